// One level of ADM's wavelet transform, row by row.
#if defined(VQ_FEATURES_WAVELET_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef VQ_FEATURES_WAVELET_INL_H
#undef VQ_FEATURES_WAVELET_INL_H
#else
#define VQ_FEATURES_WAVELET_INL_H
#endif

#include "kernels/features/rows-inl.h"
#include "kernels/spec/adm.h"

HWY_BEFORE_NAMESPACE();
namespace vq::HWY_NAMESPACE {

// The wavelet reflects about the first sample, but repeats the last.
constexpr int wavelet_index(int index, int count) { return index < 0 ? -index : mirror(index, count); }

template <class T>
HWY_INLINE void extend_row(T* row, int width) {
  for (const int x : {-1, width, width + 1}) row[x] = row[wavelet_index(x, width)];
}

// Where a row of output goes: the horizontal, vertical and diagonal details, and the approximation.
using BandRows = std::array<float*, 4>;

// Output columns, in whole vectors.
struct Stretch {
  int begin;
  int end;
};

// The first level is exact in integers, which also halves the work.
class FirstLevel {
 public:
  FirstLevel(Simd level, Size size)
      : size_(size),
        rows_(level),
        stride_(round_up(size.width, 2 * N) + 2 * kMargin),
        memory_(size_t{6} * stride_) {}

  void start() { held_ = {-1, -1, -1, -1}; }

  void split(const Picture& picture, int y, Stretch stretch, const BandRows& to) {
    std::array<const int16_t*, 4> rows;
    for (int k = 0; k < 4; ++k) rows[k] = centred(picture, wavelet_index(2 * y - 1 + k, size_.height));
    int16_t* low = slot(4);
    int16_t* high = slot(5);
    const int depth = picture.format.depth;
    for (int x = std::max(2 * (stretch.begin - N), 0); x < std::min(2 * stretch.end + 1, size_.width);
         x += 2 * N) {
      const auto [even01, odd01] = paired(rows[0] + x, rows[1] + x);
      const auto [even23, odd23] = paired(rows[2] + x, rows[3] + x);
      const auto put = [&, even01 = even01, odd01 = odd01, even23 = even23, odd23 = odd23](
                           const int* taps, int16_t* row) VQ_LAMBDA {
        const VI odd = hn::ShiftLeft<16>(filtered(odd01, odd23, taps, depth));
        const VI even = filtered(even01, even23, taps, depth);
        hn::StoreU(hn::OddEven(words(odd), words(even)), kWords, row + x);
      };
      put(kAdmLow, low);
      put(kAdmHigh, high);
    }
    extend_row(low, size_.width);
    extend_row(high, size_.width);
    for (int x = stretch.begin; x < stretch.end; x += N) {
      const auto put = [&](const int16_t* row, const int* taps, float* band) VQ_LAMBDA {
        const VI sum =
            filtered(hn::LoadU(kWords, row + 2 * x - 1), hn::LoadU(kWords, row + 2 * x + 1), taps, 16);
        store(hn::ConvertTo(kFloats, sum) * splat(kAdmFirstUnit), band + x);
      };
      put(high, kAdmLow, to[0]);
      put(low, kAdmHigh, to[1]);
      put(high, kAdmHigh, to[2]);
      put(low, kAdmLow, to[3]);
    }
  }

 private:
  using Words = hn::ScalableTag<int16_t>;
  using VW = hn::Vec<Words>;
  static constexpr Words kWords{};
  static constexpr int kMargin = 2 * kMaxLanes;

  template <class Vector>
  static HWY_INLINE VW words(Vector vector) {
    return hn::BitCast(kWords, vector);
  }
  // For the even and for the odd columns, the upper sample beside the lower.
  static HWY_INLINE std::array<VW, 2> paired(const int16_t* upper, const int16_t* lower) {
    const VW first = hn::LoadU(kWords, upper);
    const VW second = hn::LoadU(kWords, lower);
    return {hn::OddEven(words(hn::ShiftLeft<16>(hn::BitCast(kInts, second))), first),
            hn::OddEven(second, words(hn::ShiftRight<16>(hn::BitCast(kInts, first))))};
  }
  // Of the two pairs in each lane, rounded.
  static HWY_INLINE VI filtered(VW first, VW second, const int* taps, int shift) {
    const auto pair = [&](int k) VQ_LAMBDA {
      return words(hn::Set(kInts, taps[k + 1] * 65536 + (taps[k] & 0xFFFF)));
    };
    VI odd = hn::Zero(kInts);
    VI even = hn::ReorderWidenMulAccumulate(kInts, first, pair(0), hn::Zero(kInts), odd);
    even = hn::ReorderWidenMulAccumulate(kInts, second, pair(2), even, odd);
    return hn::ShiftRightSame(hn::RearrangeToOddPlusEven(even, odd) + hn::Set(kInts, 1 << (shift - 1)),
                              shift);
  }

  int16_t* slot(int index) { return memory_.data() + index * stride_ + kMargin; }

  const int16_t* centred(const Picture& picture, int y) {
    int16_t* row = slot(y % 4);
    if (std::exchange(held_[y % 4], y) == y) return row;
    const hn::RebindToUnsigned<Words> codes;
    const auto middle = hn::Set(codes, static_cast<uint16_t>(1 << (picture.format.depth - 1)));
    with_sample_type(picture.format.bytes(), [&]<class T>(const T*) VQ_LAMBDA {
      const T* from = rows_.row<T>(picture, 0, y);
      for_vectors<2 * N>(size_.width, [=](int x, auto loader) VQ_LAMBDA {
        fetch_ahead(from + x, kFarAhead);
        hn::StoreU(words(sample_words(loader, from + x) - middle), kWords, row + x);
      });
    });
    return row;
  }

  Size size_;
  PlainRows rows_;
  int stride_;
  AlignedVector<int16_t> memory_;
  std::array<int, 4> held_{};
};

class LaterLevel {
 public:
  explicit LaterLevel(Size size)
      : size_(size), input_(size.width, size.height, 4), columns_(size.width, 2, 2, 4 * kMaxLanes) {}

  float* input(int y) { return input_.row(y); }

  void split(int y, Stretch stretch, const BandRows& to) {
    std::array<const float*, 4> rows;
    for (int k = 0; k < 4; ++k) rows[k] = input_.row(wavelet_index(2 * y - 1 + k, size_.height));
    float* low = columns_.row(0);
    float* high = columns_.row(1);
    for (int x = std::max(2 * stretch.begin - N, 0); x < std::min(2 * stretch.end + 1, size_.width); x += N) {
      const std::array values = {load(rows[0] + x), load(rows[1] + x), load(rows[2] + x), load(rows[3] + x)};
      store(filtered(values, kAdmLow), low + x);
      store(filtered(values, kAdmHigh), high + x);
    }
    extend_row(low, size_.width);
    extend_row(high, size_.width);
    for (int x = stretch.begin; x < stretch.end; x += N) {
      const std::array<V, 4> lows = four_from(low + 2 * x - 1);
      const std::array<V, 4> highs = four_from(high + 2 * x - 1);
      store(filtered(highs, kAdmLow), to[0] + x);
      store(filtered(lows, kAdmHigh), to[1] + x);
      store(filtered(highs, kAdmHigh), to[2] + x);
      store(filtered(lows, kAdmLow), to[3] + x);
    }
  }

 private:
  static HWY_INLINE V filtered(const std::array<V, 4>& values, const int* taps) {
    V sum = values[0] * splat(static_cast<float>(taps[0]) * kAdmTapUnit);
    VQ_UNROLL
    for (int k = 1; k < 4; ++k) sum = fma(values[k], splat(static_cast<float>(taps[k]) * kAdmTapUnit), sum);
    return sum;
  }
  // Lane i of vector k is sample 2 i + k.
  static HWY_INLINE std::array<V, 4> four_from(const float* at) {
    const std::array parts = {load(at), load(at + N), load(at + 2), load(at + 2 + N)};
    return {hn::ConcatEven(kFloats, parts[1], parts[0]), hn::ConcatOdd(kFloats, parts[1], parts[0]),
            hn::ConcatEven(kFloats, parts[3], parts[2]), hn::ConcatOdd(kFloats, parts[3], parts[2])};
  }

  Size size_;
  RowRing input_;
  RowRing columns_;
};

}  // namespace vq::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
