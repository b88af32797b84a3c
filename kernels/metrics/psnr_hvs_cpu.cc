// PSNR-HVS-M, one 8x8 block in each lane, so that neither the DCT nor the statistics cross lanes.
#include "kernels/features/kernel.h"
#include "kernels/spec/psnr_hvs.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "kernels/metrics/psnr_hvs_cpu.cc"
#include <hwy/foreach_target.h>

#include "kernels/simd/vector-inl.h"

HWY_BEFORE_NAMESPACE();
namespace vq::HWY_NAMESPACE {
namespace {

// The DCT is defined on integers. Floats hold them exactly at every depth, where 32-bit products
// would overflow, and adding 1.5 * 2^23 makes a multiply-add round to a whole number.
HWY_INLINE V shear(V target, V by, int index) {
  const V rounder = splat(12582912.0F);
  return fma(by, splat(static_cast<float>(kDctShears[index]) / 32768), target + rounder) - rounder;
}

template <int Index>
HWY_INLINE void rotate(V& a, V& b) {
  a = shear(a, b, 3 * Index);
  b = shear(b, a, 3 * Index + 1);
  a = shear(a, b, 3 * Index + 2);
}

HWY_INLINE V half(V value) { return hn::Trunc(value * splat(0.5F)); }

using Line = std::array<V, 8>;

// Daala's lifted 8-point DCT: butterflies that halve one of their outputs, and five rotations.
HWY_INLINE Line dct(const Line& x) {
  const V outer_difference = x[0] - x[7];
  const V outer_half = half(outer_difference);
  const V second_sum = x[1] + x[6];
  const V second_half = half(second_sum);
  const V inner_sum = x[3] + x[4];
  const V inner_half = half(inner_sum);
  V f3 = x[2] - x[5];

  V f0 = x[0] - outer_half + inner_half;
  V f6 = f0 - inner_sum;
  V f2 = second_half - (x[2] - half(f3));
  V f4 = f2 - second_sum;
  rotate<0>(f0, f4);
  rotate<1>(f6, f2);

  V f5 = x[6] - second_half;
  rotate<2>(f3, f5);
  V f7 = half(f5) - (inner_half - x[4]);
  f5 = f5 - f7;
  f3 = outer_half - f3;
  V f1 = outer_difference - f3;
  rotate<3>(f7, f1);
  rotate<4>(f5, f3);
  return {f0, f1, f2, f3, f4, f5, f6, f7};
}

using Block = std::array<Line, 8>;

struct Tables {
  std::array<float, 64> sensitivity;
  std::array<float, 64> masking;
  std::array<float, 64> threshold;  // how far a unit of masking reaches, after weighting
};

template <class T>
HWY_INLINE void gather(const SampleRows& in, int side, int plane, int y, VI offsets, Block& block) {
  constexpr int kPerWord = 4 / sizeof(T);
  constexpr int kBits = 8 * sizeof(T);
  for (int r = 0; r < 8; ++r) {
    const T* row = in.row<T>(side, plane, y + r);
    VQ_UNROLL
    for (int c = 0; c < 8; c += kPerWord) {
      VI word = hn::GatherOffset(kInts, reinterpret_cast<const int32_t*>(row + c), offsets);
      VQ_UNROLL
      for (int i = 0; i < kPerWord; ++i, word = hn::ShiftRight<kBits>(word)) {
        block[r][c + i] = hn::ConvertTo(kFloats, word & hn::Set(kInts, (1 << kBits) - 1));
      }
    }
  }
}

// The quadrants' variance over the block's: low at an edge, which masks less than texture does.
HWY_INLINE V texture_share(const Block& block) {
  std::array<V, 4> sums = {zero(), zero(), zero(), zero()};
  std::array<V, 4> squares = sums;
  VQ_UNROLL
  for (int i = 0; i < 16; ++i) {
    VQ_UNROLL
    for (int q = 0; q < 4; ++q) {
      const V value = block[q / 2 * 4 + i / 4][q % 2 * 4 + i % 4] - block[0][0];
      sums[q] = sums[q] + value;
      squares[q] = fma(value, value, squares[q]);
    }
  }
  const V energy = squares[0] + squares[1] + squares[2] + squares[3];
  const V parts = square(sums[0]) + square(sums[1]) + square(sums[2]) + square(sums[3]);
  const V whole =
      fnma(square(sums[0] + sums[1] + sums[2] + sums[3]), splat(1.0F / 64), energy) * splat(64.0F / 63);
  const V local = hn::Max(fnma(parts, splat(1.0F / 16), energy), zero()) * splat(16.0F / 15);
  return hn::IfThenElseZero(whole > zero(), local / whole);
}

// Replaces the samples by their DCT, and returns the square of the block's masking.
HWY_NOINLINE V transform(const Tables& tables, Block& block) {
  const V texture = texture_share(block);
  for (int c = 0; c < 8; c += 2) {
    // Two lines at a time, since each is one long chain of dependent steps.
    std::array<Line, 2> lines;
    VQ_UNROLL
    for (int i = 0; i < 16; ++i) lines[i / 8][i % 8] = block[i % 8][c + i / 8];
    lines = {dct(lines[0]), dct(lines[1])};
    VQ_UNROLL
    for (int i = 0; i < 16; ++i) block[i % 8][c + i / 8] = lines[i / 8][i % 8];
  }
  std::array<V, 2> energy = {zero(), zero()};
  for (int r = 0; r < 8; r += 2) {
    const std::array<Line, 2> lines = {dct(block[r]), dct(block[r + 1])};
    VQ_UNROLL
    for (int i = 0; i < 16; ++i) {
      const V value = block[r + i % 2][i / 2] = lines[i % 2][i / 2];
      energy[i % 2] = fma(square(value), splat(tables.masking[(r + i % 2) * 8 + i / 2]), energy[i % 2]);
    }
  }
  return (energy[0] + energy[1]) * texture;
}

HWY_INLINE V block_error(const Tables& tables, Block& a, Block& b) {
  const V masking = hn::Sqrt(hn::Max(transform(tables, a), transform(tables, b))) * splat(1.0F / 32);
  std::array<V, 4> sums = {zero(), zero(), zero(), zero()};
  for (int r = 0; r < 8; ++r) {
    VQ_UNROLL
    for (int c = 0; c < 8; ++c) {
      const V weighted = hn::AbsDiff(a[r][c], b[r][c]) * splat(tables.sensitivity[r * 8 + c]);
      const V visible = hn::Max(fnma(masking, splat(tables.threshold[r * 8 + c]), weighted), zero());
      sums[c % 4] = fma(visible, visible, sums[c % 4]);
    }
  }
  return sums[0] + sums[1] + sums[2] + sums[3];
}

class PsnrHvs final : public Kernel {
 public:
  explicit PsnrHvs(const FeatureTask& task) : layers_(task.layers) {
    for (int i = 0; i < 192; ++i) {
      Tables& tables = tables_[i / 64];
      const float sensitivity = kHvsSensitivity[i];
      const float masking = sensitivity * kHvsMaskScale * sensitivity * kHvsMaskScale;
      const bool dc = i % 64 == 0;  // neither masks nor is masked
      tables.sensitivity[i % 64] = sensitivity;
      tables.masking[i % 64] = dc ? 0 : masking;
      tables.threshold[i % 64] = dc ? 0 : sensitivity / masking;
    }
  }

  void advance(const Rows& rows) override {
    const SampleRows& in = *rows.samples;
    for (int p = 0; p < static_cast<int>(layers_.size()); ++p) {
      for (int& row = next_[p]; row * kHvsStep + 8 <= in.ready(p); ++row) {
        with_sample_type(in.format().bytes(), [&]<class T>(const T*) { run_row<T>(in, p, row); });
      }
    }
  }

 private:
  template <class T>
  void run_row(const SampleRows& in, int p, int row) {
    const int count = layers_[p].grid.size.width;
    const int plane = p == 0 ? in.luma() : p;
    const auto peak = static_cast<float>(in.format().peak());
    float* map = map_row(p, row);
    V sum = zero();
    for (int i = 0; i < count; i += N) {
      const VI index = hn::Min(hn::Iota(kInts, i), hn::Set(kInts, count - 1));
      const VI offsets = index * hn::Set(kInts, kHvsStep * sizeof(T));
      Block a;
      Block b;
      gather<T>(in, 0, plane, row * kHvsStep, offsets, a);
      gather<T>(in, 1, plane, row * kHvsStep, offsets, b);
      const V error = before(count, i, block_error(tables_[p], a, b));
      sum = sum + error;
      if (map != nullptr) store(error * splat(1 / (64 * peak * peak)), map + i);
    }
    sums_[p][0] += total(sum);
  }

  std::vector<Layer> layers_;
  std::array<Tables, 3> tables_{};
};

std::unique_ptr<Kernel> create(const FeatureTask& task) { return std::make_unique<PsnrHvs>(task); }

}  // namespace
}  // namespace vq::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace vq {

std::unique_ptr<Kernel> make_psnr_hvs(const FeatureTask& task) {
  return VQ_FOR_LEVEL(task.level, create)(task);
}

}  // namespace vq
#endif
