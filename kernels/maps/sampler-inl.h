// Bilinear resampling of a map onto another grid, row by row.
#if defined(VQ_MAPS_SAMPLER_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef VQ_MAPS_SAMPLER_INL_H
#undef VQ_MAPS_SAMPLER_INL_H
#else
#define VQ_MAPS_SAMPLER_INL_H
#endif

#include "kernels/maps/map.h"
#include "kernels/simd/vector-inl.h"

HWY_BEFORE_NAMESPACE();
namespace vq::HWY_NAMESPACE {

// Beyond the map's outermost samples, they are repeated.
class MapSampler {
 public:
  // One output row: lerp(upper, lower, share).
  struct Row {
    const float* upper;
    const float* lower;
    float share;
    HWY_INLINE V at(int x) const { return lerp(load(upper + x), load(lower + x), splat(share)); }
  };

  // Allocates only when the grid is wider than any before.
  void start(const Map& map, const Grid& target) {
    map_ = &map;
    target_ = target;
    const Grid& source = map.grid();
    in_place_ = source.size.width == target.size.width && source.step_x == target.step_x &&
                source.origin_x == target.origin_x;
    cached_ = {-1, -1};
    if (in_place_) return;
    const size_t padded = round_up(target.size.width, 2 * kMaxLanes);
    left_.resize(padded);
    shares_.resize(padded);
    for (auto& row : rows_) row.resize(padded);
    for (size_t x = 0; x < padded; ++x) {
      const double at =
          (target.origin_x + static_cast<double>(x) * target.step_x - source.origin_x) / source.step_x;
      locate(at, source.size.width, left_[x], shares_[x]);
    }
    nearby_ = true;
    for (size_t x = 0; x < padded; x += N) nearby_ = nearby_ && left_[x + N - 1] - left_[x] < N;
  }

  // Valid until the next call.
  Row row(int y) {
    const Grid& source = map_->grid();
    int upper = 0;
    float share = 0;
    locate((target_.origin_y + y * target_.step_y - source.origin_y) / source.step_y, source.size.height,
           upper, share);
    return {stretched(upper), stretched(share > 0 ? upper + 1 : upper), share};
  }

 private:
  static void locate(double at, int count, int& first, float& share) {
    at = std::clamp(at, 0.0, count - 1.0);
    first = static_cast<int>(at);
    share = static_cast<float>(at - first);
  }

  const float* stretched(int y) {
    const float* from = map_->row(y);
    if (in_place_) return from;
    float* to = rows_[y & 1].data();
    if (cached_[y & 1] == y) return to;
    cached_[y & 1] = y;
    const int32_t* left = left_.data();
    const float* shares = shares_.data();
    const int end = static_cast<int>(left_.size());
    if (nearby_) {
      for (int x = 0; x < end; x += N) {
        const VI lanes = load(left + x) - hn::Set(kInts, left[x]);
        const float* base = from + left[x];
        store(lerp(pick(load(base), lanes), pick(load(base + 1), lanes), load(shares + x)), to + x);
      }
    } else {
      for (int x = 0; x < end; x += N) {
        const VI index = load(left + x);
        store(lerp(hn::GatherIndex(kFloats, from, index), hn::GatherIndex(kFloats, from + 1, index),
                   load(shares + x)),
              to + x);
      }
    }
    return to;
  }

  const Map* map_ = nullptr;
  Grid target_;
  bool in_place_ = false;
  bool nearby_ = false;  // each output vector draws on one input vector
  std::array<int, 2> cached_{};
  AlignedVector<int32_t> left_;
  AlignedVector<float> shares_;
  std::array<AlignedVector<float>, 2> rows_;
};

}  // namespace vq::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
