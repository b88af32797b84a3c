// Local moments of two pictures a and b, the stuff of every SSIM.
//
// They are taken of s = a + b and d = a - b. The variance of d is the structural error itself, so it
// does not drown in the cancellation of two large terms, and four moments do the work of five.
#if defined(VQ_METRICS_MOMENTS_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef VQ_METRICS_MOMENTS_INL_H
#undef VQ_METRICS_MOMENTS_INL_H
#else
#define VQ_METRICS_MOMENTS_INL_H
#endif

#include "kernels/picture/row_ring.h"
#include "kernels/prepare/sample_rows.h"
#include "kernels/simd/filter-inl.h"
#include "kernels/simd/pack-inl.h"
#include "kernels/spec/ssim.h"

HWY_BEFORE_NAMESPACE();
namespace vq::HWY_NAMESPACE {

// Sums or means of s, d, s^2 and d^2.
struct Moments {
  V s, d, ss, dd;
  HWY_INLINE V variance_s() const { return fnma(s, s, ss); }
  HWY_INLINE V variance_d() const { return fnma(d, d, dd); }
  HWY_INLINE Moments operator+(const Moments& o) const { return {s + o.s, d + o.d, ss + o.ss, dd + o.dd}; }
  HWY_INLINE Moments operator*(V gain) const { return {s * gain, d * gain, ss * gain, dd * gain}; }
};

// 1 - SSIM of means. With l = 1 - p / q and cs = 1 - u / v, that is (p (v - u) + u q) / (q v).
HWY_INLINE V ssim_error(const Moments& m, float c1, float c2) {
  const V half_p = square(m.d);
  const V q = fma(m.s, m.s, half_p + splat(2 * c1));
  const V half_u = m.variance_d();
  const V rest = m.variance_s() + splat(2 * c2);
  const V half = fma(half_p, rest - half_u, half_u * q) / (q * (rest + half_u));
  return half + half;
}

// A row of moments in memory.
class MomentRow {
 public:
  explicit MomentRow(int width) : ring_(width, 4, 4, 4 * kMaxLanes) {}
  struct View {
    std::array<float*, 4> rows;
    HWY_INLINE Moments at(int x) const {
      return {load(rows[0] + x), load(rows[1] + x), load(rows[2] + x), load(rows[3] + x)};
    }
    HWY_INLINE void put(int x, const Moments& m) const {
      store(m.s, rows[0] + x);
      store(m.d, rows[1] + x);
      store(m.ss, rows[2] + x);
      store(m.dd, rows[3] + x);
    }
  };
  View view() { return {{ring_.row(0), ring_.row(1), ring_.row(2), ring_.row(3)}}; }

 private:
  RowRing ring_;
};

// Up to Count rows of both pictures.
template <class T, int Count>
class RowPairs {
 public:
  RowPairs(const SampleRows& rows, int plane, int first, int count)
      : count_(count), ahead_{Count * rows.stride(0, plane), Count * rows.stride(1, plane)} {
    for (int i = 0; i < count; ++i) {
      a_[i] = rows.row<T>(0, plane, first + i);
      b_[i] = rows.row<T>(1, plane, first + i);
    }
  }

  // For each vector of the rows, asks for a share of the next Count rows, in the order of memory.
  HWY_INLINE void fetch_next(int x) const {
    constexpr int kShare = Count * N * sizeof(T);
    VQ_UNROLL
    for (int i = 0; i < kShare; i += kAlignment) {
      fetch_ahead(a_[0], ahead_[0] + x * Count * sizeof(T) + i);
      fetch_ahead(b_[0], ahead_[1] + x * Count * sizeof(T) + i);
    }
  }

  // Sums down each column.
  template <class Loader>
  HWY_INLINE Moments column_sums(int x, Loader loader) const {
    fetch_next(x);
    Moments sums = {zero(), zero(), zero(), zero()};
    const auto add = [&](int i) VQ_LAMBDA {
      const V a = samples(loader, a_[i] + x);
      const V b = samples(loader, b_[i] + x);
      const V s = a + b;
      const V d = a - b;
      sums = {sums.s + s, sums.d + d, fma(s, s, sums.ss), fma(d, d, sums.dd)};
    };
    if (std::is_same_v<Loader, Whole> && count_ == Count) {
      VQ_UNROLL
      for (int i = 0; i < Count; ++i) add(i);
    } else {
      for (int i = 0; i < count_; ++i) add(i);
    }
    return sums;
  }

 private:
  int count_;
  std::array<ptrdiff_t, 2> ahead_;
  std::array<const T*, Count> a_{};
  std::array<const T*, Count> b_{};
};

// Gaussian-weighted means around every pixel of a plane, with zeros outside it.
template <int Radius, bool WithProduct = false>
class GaussianWindows {
 public:
  static constexpr int kBatch = 4;
  static constexpr int kStretch = 160;

  GaussianWindows(Size size, const float* taps)
      : size_(size),
        sum_(size.width, size.height, kRows),
        difference_(size.width, size.height, kRows),
        columns_(static_cast<size_t>(kBatch) * kQuantities * kPitch) {
    // The pass down carries the weight of the outermost tap along, which then needs no multiplication.
    for (int k = 0; k <= Radius; ++k) {
      down_[k] = taps[k] * taps[Radius];
      along_[k] = taps[k] / taps[Radius];
    }
  }

  RowRing& sum() { return sum_; }
  RowRing& difference() { return difference_; }

  // Fills row y from code values.
  template <class T>
  void put(int y, const T* a, const T* b) {
    float* s = sum_.row(y);
    float* d = difference_.row(y);
    for_vectors(size_.width, [=](int x, auto loader) VQ_LAMBDA {
      fetch_ahead(a + x, kFarAhead);
      fetch_ahead(b + x, kFarAhead);
      const V va = samples(loader, a + x);
      const V vb = samples(loader, b + x);
      store(va + vb, s + x);
      store(va - vb, d + x);
    });
  }

  // Whether the batch that starts at row y can run once `ready` rows are in.
  bool can_run(int y, int ready) const { return ready >= std::min(y + kBatch + Radius, size_.height); }

  // One row's means for a stretch of columns.
  struct Span {
    Taps<Radius> taps;
    const float* columns;
    int y;
    int begin;
    int end;
    HWY_INLINE V mean(int quantity, int x) const {
      const float* centre = columns + quantity * kPitch + (x - begin);
      static_assert(Radius >= 4);
      const std::array near = {held(load(centre - 4)), held(load(centre)), held(load(centre + 4))};
      const std::array pairs = {near[1], between<3>(near[0], near[1]) + between<1>(near[1], near[2]),
                                between<2>(near[0], near[1]) + between<2>(near[1], near[2])};
      V sum = fma(near[1], taps[0],
                  Radius == 4 ? near[0] + near[2] : load(centre - Radius) + load(centre + Radius));
      VQ_UNROLL
      for (int k = Radius - 1; k > 0; --k)
        sum = fma(k < 3 ? pairs[k] : load(centre - k) + load(centre + k), taps[k], sum);
      return sum;
    }
    HWY_INLINE Moments at(int x) const { return {mean(0, x), mean(1, x), mean(2, x), mean(3, x)}; }
    HWY_INLINE V product_at(int x) const { return mean(4, x); }  // of s * d
  };

  // Calls visit(span) for rows [y, min(y + kBatch, end)). Works in stretches that fit the L1 cache.
  template <class Visit>
  HWY_INLINE void run(int y, int end, Visit visit) {
    const Taps<Radius> taps = splat_taps<Radius>(along_.data());
    const auto s = sum_.window<kRows>(y - Radius);
    const auto d = difference_.window<kRows>(y - Radius);
    float* const columns = columns_.data() + kMaxLanes;
    const int width = round_up(size_.width, Wide::kLanes);
    const int rows = std::min(kBatch, end - y);

    filter_down(down_.data(), s, d, -kReach, kReach, columns - kReach);
    for (int begin = 0; begin < width; begin += kStretch) {
      const int stop = std::min(begin + kStretch, width);
      filter_down(down_.data(), s, d, begin + kReach, stop + kReach, columns + kReach);
      for (int r = 0; r < rows; ++r)
        visit(Span{taps, columns + r * kQuantities * kPitch, y + r, begin, stop});
      for (int i = 0; i < kBatch * kQuantities; ++i) {
        float* row = columns + i * kPitch;
        for (int x = -kReach; x < kReach; x += N) store(load(row + kStretch + x), row + x);
      }
    }
  }

 private:
  static constexpr int kRows = kBatch + 2 * Radius;
  static constexpr int kQuantities = WithProduct ? 5 : 4;
  static constexpr int kPitch = kStretch + 3 * kMaxLanes;
  static constexpr int kReach = round_up(Radius, N);
  using Window = std::array<const float*, kRows>;

  static HWY_NOINLINE void filter_down(const float* weights, const Window& s, const Window& d, int begin,
                                       int end, float* HWY_RESTRICT to) {
    const auto put_rows = [&](const std::array<V, kBatch>& values, int quantity, ptrdiff_t x) VQ_LAMBDA {
      VQ_UNROLL
      for (int r = 0; r < kBatch; ++r)
        store(values[r], to + (r * kQuantities + quantity) * kPitch + (x - begin));
    };
    for (int quantity = 0; quantity < 2; ++quantity) {
      const Window rows = quantity == 0 ? s : d;
      for (ptrdiff_t x = begin; x < end; x += N) {
        const auto values = make_pack<kRows>([&](int i) VQ_LAMBDA { return load(rows[i] + x); });
        put_rows(filter_folded<Radius, kBatch>(weights, [&](int i) VQ_LAMBDA { return values.v[i]; }),
                 quantity, x);
        put_rows(filter_folded<Radius, kBatch>(weights, [&](int i) VQ_LAMBDA { return square(values.v[i]); }),
                 quantity + 2, x);
      }
    }
    if constexpr (WithProduct) {
      for (int x = begin; x < end; x += N) {
        put_rows(filter_folded<Radius, kBatch>(
                     weights, [&](int i) VQ_LAMBDA { return load(s[i] + x) * load(d[i] + x); }),
                 4, x);
      }
    }
  }

  Size size_;
  std::array<float, Radius + 1> down_{};
  std::array<float, Radius + 1> along_{};
  RowRing sum_;
  RowRing difference_;
  AlignedVector<float> columns_;
};

// 1 for the columns in [margin, width - margin), and 0 for the rest of the row's vectors.
inline AlignedVector<float> counted_columns(int width, int margin) {
  AlignedVector<float> counted(round_up(width, 2 * kMaxLanes));
  std::fill(counted.begin() + margin, counted.begin() + width - margin, 1.0F);
  return counted;
}

}  // namespace vq::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
