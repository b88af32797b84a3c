// ColorVideoVDP. A history of light would not fit in memory, so each row of every frame that the temporal
// filters reach is converted anew. The pairs of a run share that work: each has a pyramid, and all of those
// stream down the picture together. To stay in the cache they do so in strips, for the two finest bands.
#include <bit>

#include "kernels/features/kernel.h"
#include "kernels/metrics/cvvdp.h"
#include "kernels/prepare/renditions.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "kernels/metrics/cvvdp_cpu.cc"
#include <hwy/foreach_target.h>

#include "kernels/metrics/cvvdp_display-inl.h"
#include "kernels/metrics/cvvdp_pyramid-inl.h"

HWY_BEFORE_NAMESPACE();
namespace vq::HWY_NAMESPACE {
namespace {

constexpr int kTransient = kCvvdpChannels - 1;
constexpr int kStripBands = 2;
constexpr int kWidestStrip = 640;
// The rows that a pyramid takes in its turn. Those of a whole run do not fit in the second cache together.
constexpr int kTurnRows = 16;
// A strip is treated as a picture. What is wrong about its edges reaches no further than this into those
// bands.
constexpr int kOverlap = 24;

class Cvvdp final : public Kernel {
 public:
  explicit Cvvdp(const FeatureTask& task)
      : task_(task),
        size_(task.format.size),
        base_(static_cast<int>(task.layers.size()) - 1),
        strip_bands_(std::min(kStripBands, base_)),
        strip_(round_up(divide_up(size_.width, divide_up(size_.width, kWidestStrip)), kMaxLanes)),
        widest_(std::min(strip_ + 2 * kOverlap, size_.width)),
        common_(task),
        coarse_(task, common_, strip_bands_, base_, task.layers[strip_bands_].grid.size.width, 1) {
    frames_.reserve(task.reach.distorted + 1);
    strips_.reserve(task.reach.distorted + 1);
  }

  void finish(Renditions& pictures) override {
    std::array<Map*, kMaxLayers> maps{};
    for (int layer = 0; layer < base_; ++layer) maps[layer] = map_of(layer);
    size_t turn = pictures.neighbours().run.turn;
    if (turn == 0 || turn >= run_ || maps[0] != nullptr) {
      measure_run(pictures, maps);
      turn = 0;
    }
    std::copy_n(members_[turn].sums.begin(), strip_bands_, sums_);
    measure_coarse_bands(members_[turn].pyramid, maps);
  }

 private:
  // The filters take on the rest of the display's matrix.
  struct Side {
    Side(const FeatureTask& task, const Format& format)
        : display(task, format), taps(cvvdp_temporal_taps(task)) {
      for (int c = 0; c < kCvvdpChannels; ++c) {
        double sum = -taps[0][c];
        for (CvvdpWeights& tap : taps) {
          sum += 2.0 * tap[c];
          tap[c] = static_cast<float>(tap[c] * display.gain(c % kTransient));
        }
        offsets[c] = static_cast<float>(sum * display.offset(c % kTransient));
      }
    }
    DisplayRows display;
    std::vector<CvvdpWeights> taps;
    CvvdpWeights offsets{};
  };

  // One pair of a run.
  struct Member {
    CvvdpPyramid pyramid;
    std::array<LayerSums, kStripBands> sums{};
    // For each colour, the rows that the filters read, the newest first.
    std::array<std::array<const float*, kLongestReach.distorted + 1>, 3> window{};
  };

  // Returns the pairs of the run.
  std::span<Member> gather(Renditions& pictures) {
    const Neighbours& neighbours = pictures.neighbours();
    const int earlier = std::min(task_.reach.distorted, neighbours.present.distorted);
    const std::span<const int> upcoming = neighbours.run.upcoming;
    frames_.clear();
    for (int offset = -earlier; offset <= (upcoming.empty() ? 0 : upcoming.back()); ++offset)
      frames_.push_back(pictures.signal_at(offset));
    for (int side = static_cast<int>(sides_.size()); side < 2; ++side)
      sides_.emplace_back(task_, frames_[0][side].format);
    // Enough for the pairs to come too, which have a longer past.
    while (colours_.size() < frames_.size() + task_.reach.distorted - earlier)
      colours_.push_back(cvvdp_rings<3>({widest_, 1}, 1));
    while (members_.size() <= upcoming.size())
      members_.push_back({{task_, common_, 0, strip_bands_, widest_, kTurnRows}});

    for (size_t i = 0; i <= upcoming.size(); ++i) {
      members_[i].sums = {};
      // The sequence's first frame stands in for those before it.
      const int newest = earlier + (i > 0 ? upcoming[i - 1] : 0);
      for (int c = 0; c < 3; ++c) {
        for (int age = 0; age <= task_.reach.distorted; ++age)
          members_[i].window[c][age] = colours_[std::max(newest - age, 0)][c].row(0);
      }
    }
    return std::span(members_).first(1 + upcoming.size());
  }

  // The maps are the first pair's.
  void measure_run(Renditions& pictures, const std::array<Map*, kMaxLayers>& maps) {
    run_ = 0;
    const std::span<Member> run = gather(pictures);
    for (int x = 0; x < size_.width; x += strip_) {
      const int left = std::max(x - kOverlap, 0);
      const int width = std::min(x + strip_ + kOverlap, size_.width) - left;
      const Rect region = {left, 0, {width, size_.height}};
      strips_.clear();
      for (const PicturePair& frame : frames_)
        strips_.push_back({crop(frame.reference, region), crop(frame.distorted, region)});
      for (Member& member : run) {
        member.pyramid.restart({left, width, x - left, std::min(x + strip_, size_.width) - left},
                               &member == run.data() ? maps : std::array<Map*, kMaxLayers>{});
      }
      for (int y = 0; y < size_.height; ++y) {
        for (int side = 0; side < 2; ++side) {
          convert_row(side, y);
          filter_row(side, y, width, run);
        }
        if ((y + 1) % kTurnRows != 0 && y + 1 < size_.height) continue;
        for (Member& member : run) member.pyramid.commit(y + 1);
      }
      for (Member& member : run) member.pyramid.add_sums(member.sums.data());
    }
    run_ = run.size();
  }

  void measure_coarse_bands(const CvvdpPyramid& fine, const std::array<Map*, kMaxLayers>& maps) {
    const auto [width, height] = task_.layers[strip_bands_].grid.size;
    coarse_.restart({0, width, 0, width}, maps);
    for (int y = 0; y < height; ++y) {
      for (int p = 0; p < kCvvdpPlanes; ++p) std::copy_n(fine.rest(p, y), width, coarse_.input(p, y));
      coarse_.commit(y + 1);
    }
    coarse_.add_sums(sums_);
    const int columns = task_.layers[base_].grid.size.width;
    for (int i = 0; i < static_cast<int>(task_.cells); ++i)
      result_cells()[i] =
          coarse_.rest(i % kCvvdpPlanes, i / kCvvdpPlanes / columns)[i / kCvvdpPlanes % columns];
  }

  void convert_row(int side, int y) {
    for (size_t i = 0; i < strips_.size(); ++i)
      sides_[side].display.convert(strips_[i][side], y,
                                   {colours_[i][0].row(0), colours_[i][1].row(0), colours_[i][2].row(0)});
  }

  // Colour by colour, so that the run's later pairs find the rows in the first cache.
  HWY_NOINLINE void filter_row(int side, int y, int width, std::span<Member> run) const {
    const int first = kCvvdpChannels * side;
    for (Member& member : run)
      filter<true>(sides_[side], member.window[0].data(), 0, width, member.pyramid.input(first, y),
                   member.pyramid.input(first + kTransient, y));
    for (int c = 1; c < 3; ++c) {
      for (Member& member : run)
        filter<false>(sides_[side], member.window[c].data(), c, width, member.pyramid.input(first + c, y),
                      nullptr);
    }
  }

  // Luminance goes through the transient filter too.
  template <bool Luminance>
  HWY_INLINE void filter(const Side& side, const float* const* by_age, int c, int width, float* to,
                         float* transient_to) const {
    const int half = task_.reach.distorted / 2;
    const CvvdpWeights* taps = side.taps.data();
    for (int x = 0; x < width; x += 4 * N) {
      const auto frame = [&](int age) VQ_LAMBDA { return load_pack<4>(by_age[age] + x); };
      const Pack<4> centre = frame(half);
      Pack<4> sustained = fma(centre, splat(taps[0][c]), splat(side.offsets[c]));
      Pack<4> transient = fma(centre, splat(taps[0][kTransient]), splat(side.offsets[kTransient]));
      for (int k = 1; k <= half; ++k) {
        const Pack<4> both = frame(half - k) + frame(half + k);
        sustained = fma(both, splat(taps[k][c]), sustained);
        if constexpr (Luminance) transient = fma(both, splat(taps[k][kTransient]), transient);
      }
      store(sustained, to + x);
      if constexpr (Luminance) store(transient, transient_to + x);
    }
  }

  const FeatureTask& task_;
  const Size size_;
  const int base_;  // the baseband's layer
  const int strip_bands_;
  const int strip_;   // the columns that each strip measures
  const int widest_;  // and those that it holds
  CvvdpCommon common_;
  CvvdpPyramid coarse_;
  std::vector<Side> sides_;
  std::vector<PicturePair> frames_;              // that the run reaches, the oldest first
  std::vector<PicturePair> strips_;              // of each of those
  std::vector<std::array<RowRing, 3>> colours_;  // one row of each of those
  std::vector<Member> members_;
  size_t run_ = 0;  // how many of them hold the last run's results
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
