// ADM: splits the distorted picture's wavelet coefficients into restored detail and added damage, lets each
// mask the other, and sums the cubes of what stays visible.
#include "kernels/features/adm.h"
#include "kernels/features/kernel.h"
#include "kernels/features/plain_rows.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "kernels/features/adm_cpu.cc"
#include <hwy/foreach_target.h>

#include "kernels/features/wavelet-inl.h"

HWY_BEFORE_NAMESPACE();
namespace vq::HWY_NAMESPACE {
namespace {

// Rows and columns of a scale.
struct Area {
  int top, bottom, left, right;
  Area within(Size size) const {
    return {std::max(top, 0), std::min(bottom, size.height), std::max(left, 0), std::min(right, size.width)};
  }
  Stretch columns() const { return {left / N * N, round_up(right, N)}; }
};

// One variant at one scale. Its rings hold magnitudes, weighted by the eye's sensitivity.
class Masking {
 public:
  Masking(Size size, const FeatureOptions& options, int scale, bool adds_damage)
      : size_(size),
        gain_limit_(static_cast<float>(options[kAdmGainLimit])),
        sensitivities_(adm_sensitivities(options)[scale]),
        parts_(adds_damage ? 2 : 1),
        columns_(size.width, 1, 1) {
    for (int part = 0; part < parts_; ++part) {
      for (RowRing& band : bands_[part]) band = RowRing(size.width, size.height, 2);
      maskers_[part] = RowRing(size.width, size.height, 3);
    }
  }

  void separate(int y, Stretch stretch, const BandRows& reference, const BandRows& distorted) {
    constexpr std::array kWays = {&Masking::separate<false, false>, &Masking::separate<false, true>,
                                  &Masking::separate<true, false>, &Masking::separate<true, true>};
    (this->*kWays[(gain_limit_ > 1 ? 2 : 0) + parts_ - 1])(y, stretch, reference, distorted);
  }

  // Needs the row below. `visible`, if not null, is left with the sum of the restored bands, less that of the
  // added ones.
  void mask(int y, Stretch stretch, const float* counted, double* sums, float* visible) {
    for (int part = 0; part < parts_; ++part) {
      RowRing& masker = maskers_[part];
      const float* above = masker.row(wavelet_index(y - 1, size_.height));
      const float* own = masker.row(y);
      const float* below = masker.row(wavelet_index(y + 1, size_.height));
      float* down = columns_.row(0);
      for (int x = stretch.begin; x < stretch.end; x += N)
        store(load(above + x) + load(own + x) + load(below + x), down + x);
      extend_row(down, size_.width);
      const std::array bands = {bands_[part][0].row(y), bands_[part][1].row(y), bands_[part][2].row(y)};
      Triple cubes = {zero(), zero(), zero()};
      for (int x = stretch.begin; x < stretch.end; x += N) {
        const V around = (load(down + x - 1) + load(down + x + 1)) + (load(down + x) + load(own + x));
        V sum = zero();
        VQ_UNROLL
        for (int b = 0; b < 3; ++b) {
          const V left = hn::Max(fnma(around, splat(kAdmMaskShare), load(bands[b] + x)), zero());
          cubes[b] = fma(left * load(counted + x), square(left), cubes[b]);
          sum = sum + left;
        }
        if (visible != nullptr) store(part == 0 ? sum : load(visible + x) - sum, visible + x);
      }
      for (int b = 0; sums != nullptr && b < 3; ++b) sums[3 * part + b] += total(cubes[b]);
    }
  }

  float sensitivity(int band) const { return sensitivities_[band / 2]; }

 private:
  template <bool Enhances, bool AddsDamage>
  void separate(int y, Stretch stretch, const BandRows& reference, const BandRows& distorted) {
    const auto rows_of = [&](int part) {
      return BandRows{bands_[part][0].row(y), bands_[part][1].row(y), bands_[part][2].row(y),
                      maskers_[part].row(y)};
    };
    const std::array<BandRows, 4> rows = {reference, distorted, rows_of(0), rows_of(AddsDamage ? 1 : 0)};
    const Triple weights = {splat(sensitivity(0)), splat(sensitivity(1)), splat(sensitivity(2))};
    const V gain_limit = splat(gain_limit_);
    for (int x = stretch.begin; x < stretch.end; x += N) {
      const Triple o = {load(rows[0][0] + x), load(rows[0][1] + x), load(rows[0][2] + x)};
      const Triple t = {load(rows[1][0] + x), load(rows[1][1] + x), load(rows[1][2] + x)};
      V gain = splat(1);
      if constexpr (Enhances) {
        // What points the same way within a degree is the same detail, however much stronger.
        const V dot = fma(o[0], t[0], o[1] * t[1]);
        const V lengths = fma(o[0], o[0], square(o[1])) * fma(t[0], t[0], square(t[1]));
        gain = hn::IfThenElse(dot * hn::Abs(dot) >= lengths * splat(kAdmCosSquared), gain_limit, gain);
      }
      V all_restored = zero();
      V all_added = zero();
      VQ_UNROLL
      for (int b = 0; b < 3; ++b) {
        const V along = hn::Xor(t[b], hn::And(o[b], splat(-0.0F)));
        const V restored = clamp(along, zero(), Enhances ? hn::Abs(o[b]) * gain : hn::Abs(o[b]));
        const V added = hn::Abs(along - restored) * weights[b];
        store(restored * weights[b], rows[2][b] + x);
        if (AddsDamage) store(added, rows[3][b] + x);
        all_restored = fma(restored, weights[b], all_restored);
        all_added = all_added + added;
      }
      store(all_added, rows[2][3] + x);
      if (AddsDamage) store(all_restored, rows[3][3] + x);
    }
  }

  Size size_;
  float gain_limit_;
  std::array<float, 2> sensitivities_;
  int parts_;                                    // restored detail, and perhaps added damage
  std::array<std::array<RowRing, 3>, 2> bands_;  // of each part
  std::array<RowRing, 2> maskers_;               // for each part, the sum of the other's bands
  RowRing columns_;
};

// Judges the bands of one scale, row by row.
class Scale {
 public:
  Scale(const FeatureTask& task, int index)
      : index_(index),
        square_steps_(kAdmSquareSteps[index]),
        size_(task.layers[index].grid.size),
        region_(adm_region(size_)),
        counted_(round_up(size_.width, N)),
        rows_(size_.width, 8, 8) {
    std::fill_n(counted_.begin() + region_.x, region_.size.width, 1.0F);
    variants_.reserve(task.variants.size());
    for (const FeatureOptions& options : task.variants)
      variants_.emplace_back(size_, options, index, adm_adds_damage(task));
  }

  // Returns what it needs: the region that counts and what masks that, or for a map everything. That
  // goes only for its `own` rows.
  Area start(Map* map, int mapped_variant, Sums* bands, RowSpan own) {
    map_ = map;
    mapped_variant_ = mapped_variant;
    bands_ = bands;
    const auto [x, y, size] = map != nullptr ? Rect{0, 0, size_} : region_;
    shown_ = {std::clamp(y, own.top, own.bottom), std::clamp(y + size.height, own.top, own.bottom)};
    return judged_ = Area{shown_.top - 1, shown_.bottom + 1, x - 1, x + size.width + 1}.within(size_);
  }

  // Without a next scale, the approximation goes nowhere.
  BandRows rows(int side, float* approximation) {
    return {rows_.row(3 * side), rows_.row(3 * side + 1), rows_.row(3 * side + 2),
            approximation != nullptr ? approximation : rows_.row(6)};
  }

  void judge(int y) {
    if (y < judged_.top || y >= judged_.bottom) return;
    const BandRows reference = rows(0, nullptr);
    if (counts(y)) add_reference(reference, sums_at(y));
    if (map_ != nullptr && shown_.has(y)) draw_reference(reference, map_->row(y));
    for (Masking& variant : variants_) variant.separate(y, judged_.columns(), reference, rows(1, nullptr));
    mask(y - 1);
    if (y + 1 == size_.height) mask(y);
  }

 private:
  bool counts(int y) const { return shown_.has(y) && y >= region_.y && y < region_.y + region_.size.height; }

  LayerSums& sums_at(int y) const { return bands_[(y << (index_ + 1)) / kBandRows][index_]; }

  void add_reference(const BandRows& bands, LayerSums& sums) {
    const auto [begin, end] = judged_.columns();
    const float* counted = counted_.data();
    const float steps = square_steps_;
    for (int b = 0; b < 3; ++b) {
      V sum = zero();
      for (int x = begin; x < end; x += N) {
        const V value = hn::Abs(load(bands[b] + x));
        const V squared = steps == 0 ? square(value) : hn::Floor(square(value) * splat(steps)) + splat(1);
        sum = fma(value * load(counted + x), squared, sum);
      }
      sums[b] += total(sum) / std::max(steps, 1.0F);
    }
  }

  void draw_reference(const BandRows& bands, float* row) const {
    for (int x = 0; x < size_.width; x += N) {
      V sum = zero();
      for (int b = 0; b < 3; ++b)
        sum = fma(hn::Abs(load(bands[b] + x)), splat(variants_[mapped_variant_].sensitivity(b)), sum);
      store(sum, row + x);
    }
  }

  // The map holds the detail that is lost or masked, and the damage that shows.
  void mask(int y) {
    if (!shown_.has(y)) return;
    for (int v = 0; v < std::ssize(variants_); ++v) {
      float* visible = map_ != nullptr && v == mapped_variant_ ? rows_.row(7) : nullptr;
      variants_[v].mask(y, judged_.columns(), counted_.data(),
                        counts(y) ? &sums_at(y)[adm_restored(v)] : nullptr, visible);
      for (int x = 0; visible != nullptr && x < size_.width; x += N)
        store(hn::Max(load(map_->row(y) + x) - load(visible + x), zero()), map_->row(y) + x);
    }
  }

  int index_;
  float square_steps_;
  Size size_;
  Rect region_;
  AlignedVector<float> counted_;
  RowRing rows_;
  std::vector<Masking> variants_;
  Map* map_ = nullptr;
  int mapped_variant_ = 0;
  Sums* bands_ = nullptr;
  RowSpan shown_;
  Area judged_{};
};

class Adm final : public Kernel {
 public:
  Adm(Simd level, const FeatureTask& task)
      : task_(task), first_{FirstLevel(level, task.format.size), FirstLevel(level, task.format.size)} {
    scales_.reserve(kAdmScales);
    later_.reserve(kAdmScales);
    for (int s = 0; s < kAdmScales; ++s) {
      scales_.emplace_back(task, s);
      if (s > 0)
        later_.push_back(
            {LaterLevel(task.layers[s - 1].grid.size), LaterLevel(task.layers[s - 1].grid.size)});
    }
  }

  void finish(Renditions& pictures) override {
    for (int s = kAdmScales - 1; s >= 0; --s) {
      Area& area = areas_[s] =
          scales_[s].start(map_of(s), mapped_variant(), share_.bands,
                           own_rows(s + 1, task_.layers[s].grid.size.height, task_.format.size.height));
      if (s + 1 == kAdmScales) continue;
      const Area& next = areas_[s + 1];
      area = Area{std::min(area.top, 2 * next.top - 1), std::max(area.bottom, 2 * next.bottom + 1),
                  std::min(area.left, 2 * next.left - 1), std::max(area.right, 2 * next.right + 1)}
                 .within(task_.layers[s].grid.size);
    }
    const PicturePair& pair = pictures.pair(task_.rendition);
    for (FirstLevel& side : first_) side.start();
    for (int y = areas_[0].top; y < areas_[0].bottom; ++y) {
      for (int side = 0; side < 2; ++side)
        first_[side].split(pair[side], y, areas_[0].columns(), rows(0, side, y));
      pass_on(0, y);
    }
  }

 private:
  BandRows rows(int s, int side, int y) {
    return scales_[s].rows(side, s + 1 < kAdmScales ? later_[s][side].input(y) : nullptr);
  }

  // Row `done` of scale s has been split.
  void pass_on(int s, int done) {
    scales_[s].judge(done);
    if (s + 1 == kAdmScales) return;
    Area& next = areas_[s + 1];
    for (int& y = next.top;
         y < next.bottom && done >= std::min(2 * y + 2, task_.layers[s].grid.size.height - 1); ++y) {
      for (int side = 0; side < 2; ++side) later_[s][side].split(y, next.columns(), rows(s + 1, side, y));
      pass_on(s + 1, y);
    }
  }

  const FeatureTask& task_;
  std::array<FirstLevel, 2> first_;
  std::vector<std::array<LaterLevel, 2>> later_;
  std::vector<Scale> scales_;
  std::array<Area, kAdmScales> areas_{};  // what is still to be split
};

std::unique_ptr<Kernel> create(const FeatureTask& task) { return std::make_unique<Adm>(task.level, task); }

}  // namespace
}  // namespace vq::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace vq {

std::unique_ptr<Kernel> make_adm(const FeatureTask& task) { return VQ_FOR_LEVEL(task.level, create)(task); }

}  // namespace vq
#endif
