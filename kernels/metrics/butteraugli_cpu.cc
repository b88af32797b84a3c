// Butteraugli: distances at full and at half size, mixed and pooled.
#include <optional>

#include "kernels/features/kernel.h"
#include "kernels/spec/butteraugli.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "kernels/metrics/butteraugli_cpu.cc"
#include <hwy/foreach_target.h>

#include "kernels/metrics/butteraugli_strip-inl.h"

HWY_BEFORE_NAMESPACE();
namespace vq::HWY_NAMESPACE {
namespace {

// Rows that a strip works through while its rings are in cache.
constexpr int kBand = 144;
static_assert(kBand % (2 * kBatch) == 0);

class Distances {
 public:
  Distances(Size size, float nits_of_one)
      : shared_(size, nits_of_one), rows_(size.width, size.height, kBand + 2 * (Strip::kLag + kBatch)) {
    // The rings of the narrower strips fit an L2 cache of 1 MB. The width changes no distance.
    const int widest = N >= 8 && has_quick_l3() ? kWidestStrip : kWidestStrip / 2;
    const int width = round_up(divide_up(size.width, divide_up(size.width, widest)), 2 * kMaxLanes);
    for (int x = 0; x < size.width; x += width)
      strips_.emplace_back(shared_, x, std::min(width, size.width - x));
  }

  // It is to give those rows.
  void restart(RowSpan rows) {
    fed_ = std::max(rows.top - Strip::kLag, 0) / kBatch * kBatch;
    end_ = round_up(rows.bottom + Strip::kLag, kBatch);
  }
  int ready() const { return std::min(fed_ - Strip::kLag, shared_.size.height); }
  const float* row(int y) const { return rows_.row(y); }

  void advance(const LightRows& light, bool is_last) {
    const int end = is_last ? end_ : std::clamp(light.ready() / kBatch * kBatch, fed_, end_);
    for (Strip& strip : strips_) {
      for (int y = fed_; y < end; y += kBatch) strip.step(light, y, rows_);
    }
    fed_ = end;
  }

 private:
  Resolution shared_;
  RowRing rows_;
  std::vector<Strip> strips_;
  int fed_ = 0;
  int end_ = 0;
};

class Butteraugli final : public Kernel {
 public:
  explicit Butteraugli(const FeatureTask& task)
      : level_(task.level), size_(task.format.size), full_(size_, task.nits_of_one) {
    const Size half = {divide_up(size_.width, 2), divide_up(size_.height, 2)};
    if (std::min(half.width, half.height) < kButteraugliLeastSide) return;
    half_light_.emplace(half, kBand / 2 + 2 * kOpsinRadius);
    half_.emplace(half, task.nits_of_one);
  }

  int light_history() const override { return kBand + 2 * kOpsinRadius; }

  RowSpan light_rows() const override { return share_.rows.widened(2 * Strip::kLag, size_.height); }
  void add_band(const LayerSums& band, LayerSums& sums) const override {
    const double most = std::max(sums[0], band[0]);
    Kernel::add_band(band, sums);
    sums[0] = most;
  }

  void advance(const Rows& rows) override {
    if (next_[0] == share_.rows.bottom) return;
    // While the rows are in cache.
    while (half_ && half_light_->halve_from(*rows.light, level_)) {
    }
    const bool is_last = rows.light->ready() >= light_rows().bottom;
    if (rows.light->ready() % kBand != 0 && !is_last) return;
    full_.advance(*rows.light, is_last);
    int end = std::min(full_.ready(), share_.rows.bottom);
    if (half_) {
      half_->advance(*half_light_, is_last);
      end = std::min(end, 2 * half_->ready());
    }
    for (int& y = next_[0]; y < end; ++y) pool_row(y);
  }

 private:
  void restart() override {
    next_[0] = share_.rows.top;
    full_.restart(share_.rows);
    if (!half_) return;
    half_->restart(own_rows(1, half_light_->size().height, size_.height));
    half_light_->restart(light_rows().top / 2);
  }

  void pool_row(int y) {
    // A twelfth power needs the range of doubles.
    const hn::Repartition<double, Floats> doubles;
    const hn::Half<Floats> halves;
    std::array<hn::Vec<decltype(doubles)>, 3> powers = {hn::Zero(doubles), hn::Zero(doubles),
                                                        hn::Zero(doubles)};
    V most = zero();
    const VI twice = hn::ShiftRight<1>(hn::Iota(kInts, 0));
    const float* full = full_.row(y);
    const float* half = half_ ? half_->row(y / 2) : nullptr;
    float* map = map_row(0, y);
    for (int x = 0, width = size_.width; x < width; x += N) {
      V value = load(full + x);
      if (half != nullptr)
        value = fma(pick(load(half + x / 2), twice), splat(kHalfSizeShare), value * splat(kFullSizeShare));
      value = before(width, x, value);
      if (map != nullptr) store(value, map + x);
      most = hn::Max(most, value);
      const V cube = value * square(value);
      for (const auto part : {hn::LowerHalf(halves, cube), hn::UpperHalf(halves, cube)}) {
        const auto third = hn::PromoteTo(doubles, part);
        const auto sixth = third * third;
        powers = {powers[0] + third, powers[1] + sixth, hn::MulAdd(sixth, sixth, powers[2])};
      }
    }
    LayerSums& sums = band_sums(0, 0, y);
    sums[0] = std::max<double>(sums[0], hn::GetLane(hn::MaxOfLanes(kFloats, most)));
    for (int i = 0; i < 3; ++i) sums[1 + i] += hn::GetLane(hn::SumOfLanes(doubles, powers[i]));
  }

  Simd level_;
  Size size_;
  Distances full_;
  std::optional<LightRows> half_light_;
  std::optional<Distances> half_;
};

std::unique_ptr<Kernel> create(const FeatureTask& task) { return std::make_unique<Butteraugli>(task); }

}  // namespace
}  // namespace vq::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace vq {

std::unique_ptr<Kernel> make_butteraugli(const FeatureTask& task) {
  return VQ_FOR_LEVEL(task.level, create)(task);
}

}  // namespace vq
#endif
