// The sum of the highest of many values.
#if defined(VQ_FEATURES_TOP_SUM_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef VQ_FEATURES_TOP_SUM_INL_H
#undef VQ_FEATURES_TOP_SUM_INL_H
#else
#define VQ_FEATURES_TOP_SUM_INL_H
#endif

#include <cmath>
#include <span>
#include <vector>

#include "kernels/simd/vector-inl.h"

HWY_BEFORE_NAMESPACE();
namespace vq::HWY_NAMESPACE {

// For any t, the `count` highest add up to no more than count t + the sum of max(value - t, 0), and to just
// that when t is the least of them. So only t is sought, among the few values that a sample does not rule
// out.
class TopSum {
 public:
  // Calls with up to `most` values allocate nothing.
  explicit TopSum(size_t most) { near_.reserve(room_for(most)); }

  // The values are positive, and have a vector's room after them.
  double operator()(std::span<float> values, size_t count) {
    seal(values.data(), static_cast<int>(values.size()));
    const float least = values.size() > count ? least_of_top(values, count) : 0;
    double sum = double{least} * static_cast<double>(count);
    for (size_t first = 0; first < values.size(); first += kRun) {
      V run = zero();
      for (size_t i = first; i < std::min(first + kRun, values.size()); i += N)
        run = run + hn::Max(load(values.data() + i) - splat(least), zero());
      sum += total(run);
    }
    return sum;
  }

 private:
  static constexpr size_t kRun = size_t{256} * N;  // added in single precision
  static constexpr size_t kSampled = 4096;
  static constexpr ptrdiff_t kDoubt = 96;  // three deviations of a rank in the sample
  static constexpr size_t kScatter = 2654435761;

  static size_t room_for(size_t values) { return values / 8 + kSampled + kRun; }

  static float nth_highest(std::span<float> values, size_t n) {
    std::nth_element(values.begin(), values.begin() + static_cast<ptrdiff_t>(n), values.end(),
                     std::greater());
    return values[n];
  }

  float least_of_top(std::span<float> values, size_t count) {
    near_.resize(std::max(near_.size(), room_for(values.size())));
    if (values.size() <= kSampled)
      return nth_highest({near_.data(), std::ranges::copy(values, near_.data()).out}, count - 1);
    for (size_t i = 0; i < kSampled; ++i) near_[i] = values[i * kScatter % values.size()];
    const auto bound = [&](ptrdiff_t shift, float beyond) {
      const auto rank = static_cast<size_t>(static_cast<ptrdiff_t>(count * kSampled / values.size()) + shift);
      return rank < kSampled ? nth_highest({near_.data(), kSampled}, rank) : beyond;
    };
    const float high = bound(-kDoubt, HUGE_VALF);
    const float low = bound(kDoubt, std::numeric_limits<float>::min());

    size_t above = 0;
    size_t from_high = 0;
    size_t between = 0;
    size_t from_low = 0;
    for (size_t i = 0; i < values.size(); i += N) {
      if (between + N > near_.size()) return nth_highest(values, count - 1);
      const V value = load(values.data() + i);
      above += hn::CountTrue(kFloats, value > splat(high));
      from_high += hn::CountTrue(kFloats, value >= splat(high));
      from_low += hn::CountTrue(kFloats, value >= splat(low));
      between += hn::CompressStore(value, hn::And(value > splat(low), value < splat(high)), kFloats,
                                   &near_[between]);
    }
    if (count <= above || count > from_low) return nth_highest(values, count - 1);
    if (count <= from_high) return high;
    return count <= from_high + between ? nth_highest({near_.data(), between}, count - from_high - 1) : low;
  }

  std::vector<float> near_;
};

}  // namespace vq::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
