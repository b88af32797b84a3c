// PSNR: exact integer sums of squared differences.
#include "kernels/features/kernel.h"
#include "kernels/spec/psnr.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "kernels/metrics/psnr_cpu.cc"
#include <hwy/foreach_target.h>

#include "kernels/metrics/moments-inl.h"

HWY_BEFORE_NAMESPACE();
namespace vq::HWY_NAMESPACE {
namespace {

using Words = hn::ScalableTag<int16_t>;
constexpr Words kWords;
constexpr int kWordLanes = 2 * N;

// Sums of products of 16-bit lanes. Products of bytes cannot overflow within a row.
struct ProductSum {
  // A NEON vector is not zeroed by braces.
  static HWY_INLINE ProductSum none() { return {hn::Zero(kInts), hn::Zero(kInts)}; }

  HWY_INLINE void add(hn::Vec<Words> a, hn::Vec<Words> b) {
    even = hn::ReorderWidenMulAccumulate(kInts, a, b, even, odd);
  }
  HWY_INLINE uint64_t total() const {
    return static_cast<uint32_t>(hn::GetLane(hn::SumOfLanes(kInts, hn::RearrangeToOddPlusEven(even, odd))));
  }

  VI even;
  VI odd;
};

// |a - b| for a vector of samples, as the high and the low byte of each 16 bits.
template <class Loader, class T>
HWY_INLINE std::array<hn::Vec<Words>, 2> bytes_apart(Loader loader, const T* a, const T* b) {
  const hn::RebindToUnsigned<Words> words;
  fetch_ahead(a, kFarAhead);
  fetch_ahead(b, kFarAhead);
  const auto va = loader(hn::ScalableTag<T>(), a);
  const auto vb = loader(hn::ScalableTag<T>(), b);
  const auto d = hn::BitCast(words, hn::SaturatedSub(va, vb) | hn::SaturatedSub(vb, va));
  return {hn::BitCast(kWords, hn::ShiftRight<8>(d)), hn::BitCast(kWords, d & hn::Set(words, 255))};
}

// Two rows at once, to keep more of the memory system busy.
template <int Count>
uint64_t squared_error(const std::array<const uint8_t*, Count>& a, const std::array<const uint8_t*, Count>& b,
                       int width) {
  std::array<ProductSum, Count> sums;
  for (ProductSum& row : sums) row = ProductSum::none();
  for_vectors<2 * kWordLanes>(width, [&](int x, auto loader) VQ_LAMBDA {
    VQ_UNROLL
    for (int i = 0; i < Count; ++i) {
      const auto [h, l] = bytes_apart(loader, a[i] + x, b[i] + x);
      sums[i].add(h, h);
      sums[i].add(l, l);
    }
  });
  uint64_t sum = 0;
  for (const ProductSum& row : sums) sum += row.total();
  return sum;
}

// |a - b| = 256 h + l, so that 16-bit differences are squared in pieces that fit.
template <int Count>
uint64_t squared_error(const std::array<const uint16_t*, Count>& a,
                       const std::array<const uint16_t*, Count>& b, int width) {
  static_assert(uint64_t{Count} * kMaxSide * 255 * 255 <= INT32_MAX);
  ProductSum hh = ProductSum::none();
  ProductSum hl = ProductSum::none();
  ProductSum ll = ProductSum::none();
  for_vectors<kWordLanes>(width, [&](int x, auto loader) VQ_LAMBDA {
    VQ_UNROLL
    for (int i = 0; i < Count; ++i) {
      const auto [h, l] = bytes_apart(loader, a[i] + x, b[i] + x);
      hh.add(h, h);
      hl.add(h, l);
      ll.add(l, l);
    }
  });
  return (hh.total() << 16) + (hl.total() << 9) + ll.total();
}

class Psnr final : public Kernel {
 public:
  explicit Psnr(const FeatureTask& task) : columns_(task.format.size.width, 1, 1, 4 * kMaxLanes) {}

  void advance(const Rows& rows) override {
    const SampleRows& in = *rows.samples;
    with_sample_type(in.format().bytes(), [&]<class T>(const T*) {
      for (int p = 0; p < in.format().planes(); ++p) {
        const int end = in.ready(p);
        const int width = in.size(p).width;
        uint64_t sum = 0;
        int y = next_[p];
        for (; y + 2 <= end; y += 2) {
          sum += squared_error<2>({in.row<T>(0, p, y), in.row<T>(0, p, y + 1)},
                                  {in.row<T>(1, p, y), in.row<T>(1, p, y + 1)}, width);
        }
        if (y < end)
          sum += squared_error<1>(std::array{in.row<T>(0, p, y)}, std::array{in.row<T>(1, p, y)}, width);
        sums_[p][0] += static_cast<double>(sum);
        if (map_row(p, 0) != nullptr) {
          for (y = next_[p]; y < end; y += kPsnrCell) map_cells<T>(in, p, y, std::min(kPsnrCell, end - y));
        }
        next_[p] = end;
      }
    });
  }

 private:
  template <class T>
  void map_cells(const SampleRows& in, int p, int y, int height) {
    const int width = in.size(p).width;
    const RowPairs<T, kPsnrCell> pairs(in, p, y, height);
    float* columns = columns_.row(0);
    for_vectors(width,
                [&](int x, auto loader) VQ_LAMBDA { store(pairs.column_sums(x, loader).dd, columns + x); });
    seal(columns, width);
    const auto peak = static_cast<float>(in.format().peak());
    const V gain = splat(1 / (peak * peak * static_cast<float>(height * kPsnrCell)));
    float* map = map_row(p, y / kPsnrCell);
    for (int x = 0; x < width; x += 4 * N) {
      const float* at = columns + x;
      store(
          pair_sums(pair_sums(load(at), load(at + N)), pair_sums(load(at + 2 * N), load(at + 3 * N))) * gain,
          map + x / kPsnrCell);
    }
    if (const int rest = width % kPsnrCell; rest != 0)
      map[width / kPsnrCell] *= kPsnrCell / static_cast<float>(rest);
  }

  RowRing columns_;
};

std::unique_ptr<Kernel> create(const FeatureTask& task) { return std::make_unique<Psnr>(task); }

}  // namespace
}  // namespace vq::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace vq {

std::unique_ptr<Kernel> make_psnr(const FeatureTask& task) { return VQ_FOR_LEVEL(task.level, create)(task); }

}  // namespace vq
#endif
