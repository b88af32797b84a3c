// ColorVideoVDP. A history of light would not fit in memory, so each row of every frame that the temporal
// filters reach is converted anew. The pairs of a run share that work: each has a pyramid, and all of those
// stream down the picture together.
#include <bit>
#include <optional>

#include "kernels/features/kernel.h"
#include "kernels/metrics/cvvdp.h"
#include "kernels/prepare/renditions.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "kernels/metrics/cvvdp_cpu.cc"
#include <hwy/foreach_target.h>

#include "kernels/metrics/cvvdp_band-inl.h"
#include "kernels/metrics/cvvdp_display-inl.h"

HWY_BEFORE_NAMESPACE();
namespace vq::HWY_NAMESPACE {
namespace {

// One pair's channels, from their rows at full size to the sums of each band.
class Pyramid {
 public:
  Pyramid(const FeatureTask& task, CvvdpCommon& common) : scratch_(&common.rows[0]), baseband_(task.cells) {
    for (const Layer& layer : task.layers) levels_.emplace_back(layer.grid.size);
    for (int layer = 0; layer + 1 < std::ssize(levels_); ++layer)
      bands_.emplace_back(common, layer, levels_[layer].size);
  }

  void restart(const std::array<Map*, kMaxLayers>& maps) {
    for (CvvdpLevel& level : levels_) level.ready = 0;
    for (size_t layer = 0; layer < bands_.size(); ++layer) bands_[layer].restart(maps[layer]);
  }
  // Where the next row goes; `commit` once all planes are written.
  float* next(int plane) { return levels_[0].planes[plane].row(levels_[0].ready); }
  void commit() { take(0); }

  void read(LayerSums* sums, float* cells) const {
    for (size_t layer = 0; layer < bands_.size(); ++layer) sums[layer] = bands_[layer].sums();
    std::ranges::copy(baseband_, cells);
  }

 private:
  void take(size_t layer) {
    CvvdpLevel& fine = levels_[layer];
    const int y = fine.ready++;
    if (layer > 0) bands_[layer - 1].advance(levels_[layer - 1], fine);
    if (layer == bands_.size()) {
      for (int i = 0; i < kCvvdpPlanes * fine.size.width; ++i)
        baseband_[kCvvdpPlanes * y * fine.size.width + i] =
            fine.planes[i % kCvvdpPlanes].row(y)[i / kCvvdpPlanes];
      return;
    }
    CvvdpLevel& coarse = levels_[layer + 1];
    while (coarse.ready < coarse.size.height && std::min(2 * coarse.ready + 2, fine.size.height - 1) <= y) {
      reduce(fine, coarse);
      take(layer + 1);
    }
  }

  HWY_NOINLINE void reduce(const CvvdpLevel& fine, CvvdpLevel& coarse) {
    const Taps<2> taps = splat_taps<2>(kCvvdpPyramidTaps);
    const auto margin = cvvdp_right_margin(fine.size);
    const int width = fine.size.width;
    float* down = scratch_->row(0);
    for (int p = 0; p < kCvvdpPlanes; ++p) {
      const auto rows = fine.planes[p].mirrored_window<5>(2 * coarse.ready - 2);
      for (int x = 0; x < width; x += N) {
        store(fma(load(rows[0] + x) + load(rows[4] + x), taps[2],
                  fma(load(rows[1] + x) + load(rows[3] + x), taps[1], load(rows[2] + x) * taps[0])),
              down + x);
      }
      mirror_margins(down, width, 2);
      for (int i = 0; i < 2; ++i)
        down[width + i] = margin[i][0] * down[width - 1] + margin[i][1] * down[width - 2];
      float* to = coarse.planes[p].row(coarse.ready);
      for (int x = 0; 2 * x < width; x += N) {
        const auto both = filter_along<2, 2>(taps, down + 2 * x);
        store(hn::ConcatEven(kFloats, both[1], both[0]), to + x);
      }
      mirror_margins(to, coarse.size.width, 1);
    }
  }

  RowRing* scratch_;
  std::vector<CvvdpLevel> levels_;
  std::vector<CvvdpBand> bands_;
  std::vector<float> baseband_;
};

class Cvvdp final : public Kernel {
 public:
  explicit Cvvdp(const FeatureTask& task) : task_(task), taps_(cvvdp_temporal_taps(task)), common_(task) {
    frames_.reserve(task.reach.distorted + 1);
  }

  void finish(Renditions& pictures) override {
    const size_t turn = pictures.neighbours().run.turn;
    const bool is_measured = turn > 0 && turn < run_ && map_of(0) == nullptr;
    if (!is_measured) measure_run(pictures);
    pyramids_[is_measured ? turn : 0].read(sums_, result_cells());
  }

 private:
  // One row of a frame's light.
  using Colours = std::array<RowRing, 3>;

  void measure_run(Renditions& pictures) {
    const Neighbours& neighbours = pictures.neighbours();
    const int earlier = std::min(task_.reach.distorted, neighbours.present.distorted);
    const std::span<const int> upcoming = neighbours.run.upcoming;
    run_ = 0;
    frames_.clear();
    for (int offset = -earlier; offset <= (upcoming.empty() ? 0 : upcoming.back()); ++offset)
      frames_.push_back(pictures.signal_at(offset));
    // Enough for the pairs to come too, which have a longer past.
    while (colours_.size() < frames_.size() + task_.reach.distorted - earlier)
      colours_.push_back(cvvdp_rings<3>({task_.format.size.width, 1}, 1));

    const size_t count = 1 + upcoming.size();
    for (size_t i = 0; i < count; ++i) {
      if (i == pyramids_.size()) pyramids_.emplace_back(task_, common_);
      std::array<Map*, kMaxLayers> maps{};
      for (int layer = 0; i == 0 && layer < std::ssize(task_.layers); ++layer) maps[layer] = map_of(layer);
      pyramids_[i].restart(maps);
      // The sequence's first frame stands in for those before it.
      const int newest = earlier + (i > 0 ? upcoming[i - 1] : 0);
      for (int c = 0; c < 3; ++c) {
        for (int age = 0; age <= task_.reach.distorted; ++age)
          windows_[i][c][age] = colours_[std::max(newest - age, 0)][c].row(0);
      }
    }

    for (int y = 0; y < task_.format.size.height; ++y) {
      for (int side = 0; side < 2; ++side) {
        convert_row(side, y);
        filter_row(side, count);
      }
      for (size_t i = 0; i < count; ++i) pyramids_[i].commit();
    }
    run_ = count;
  }

  void convert_row(int side, int y) {
    std::optional<DisplayRows>& display = displays_[side];
    if (!display) display.emplace(task_, frames_[0][side].format);
    for (size_t i = 0; i < frames_.size(); ++i)
      display->convert(frames_[i][side], y,
                       {colours_[i][0].row(0), colours_[i][1].row(0), colours_[i][2].row(0)});
  }

  // In stretches, so that the run's later pairs find the rows in the first cache.
  void filter_row(int side, size_t count) {
    constexpr int kStretch = 256;
    std::array<std::array<float*, kCvvdpChannels>, kLongestRun> to{};
    for (size_t i = 0; i < count; ++i) {
      for (int c = 0; c < kCvvdpChannels; ++c) to[i][c] = pyramids_[i].next(kCvvdpChannels * side + c);
    }
    for (int c = 0; c < 3; ++c) {
      for (int x = 0; x < task_.format.size.width; x += kStretch) {
        const int end = std::min(x + kStretch, task_.format.size.width);
        for (size_t i = 0; i < count; ++i)
          c == 0 ? filter<true>(windows_[i][c].data(), c, x, end, to[i])
                 : filter<false>(windows_[i][c].data(), c, x, end, to[i]);
      }
    }
  }

  // Luminance goes through the transient filter too.
  template <bool Luminance>
  HWY_INLINE void filter(const float* const* by_age, int c, int first, int end,
                         const std::array<float*, kCvvdpChannels>& to) const {
    constexpr int kTransient = kCvvdpChannels - 1;
    const int half = task_.reach.distorted / 2;
    const CvvdpWeights* taps = taps_.data();
    for (int x = first; x < end; x += 4 * N) {
      const auto frame = [&](int age) VQ_LAMBDA {
        const float* from = by_age[age] + x;
        return make_pack<4>([&](int i) VQ_LAMBDA { return load(from + i * N); });
      };
      const Pack<4> centre = frame(half);
      Pack<4> sustained = centre * splat(taps[0][c]);
      Pack<4> transient = centre * splat(taps[0][kTransient]);
      for (int k = 1; k <= half; ++k) {
        const Pack<4> both = frame(half - k) + frame(half + k);
        sustained = fma(both, splat(taps[k][c]), sustained);
        if constexpr (Luminance) transient = fma(both, splat(taps[k][kTransient]), transient);
      }
      store(sustained, to[c] + x);
      if constexpr (Luminance) store(transient, to[kTransient] + x);
    }
  }

  const FeatureTask& task_;
  const std::vector<CvvdpWeights> taps_;
  CvvdpCommon common_;
  std::array<std::optional<DisplayRows>, 2> displays_;
  std::vector<PicturePair> frames_;  // that the run reaches, the oldest first
  std::vector<Colours> colours_;     // for each of those
  std::vector<Pyramid> pyramids_;    // for each pair of the run
  // For each of those and each colour, the rows that its filters read, the newest first.
  std::array<std::array<std::array<const float*, kLongestReach.distorted + 1>, 3>, kLongestRun> windows_{};
  size_t run_ = 0;  // how many pyramids hold the last run's results
};

std::unique_ptr<Kernel> create(const FeatureTask& task) { return std::make_unique<Cvvdp>(task); }

}  // namespace
}  // namespace vq::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace vq {

std::unique_ptr<Kernel> make_cvvdp(const FeatureTask& task) { return VQ_FOR_LEVEL(task.level, create)(task); }

}  // namespace vq
#endif
