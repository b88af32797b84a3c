// XPSNR's sums for each block. They are kept by column until a row of blocks is through.
#include <numeric>

#include "kernels/features/kernel.h"
#include "kernels/features/plain_rows.h"
#include "kernels/metrics/xpsnr.h"
#include "kernels/spec/psnr.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "kernels/metrics/xpsnr_cpu.cc"
#include <hwy/foreach_target.h>

#include "kernels/features/rows-inl.h"

HWY_BEFORE_NAMESPACE();
namespace vq::HWY_NAMESPACE {
namespace {

class Xpsnr final : public Kernel {
 public:
  Xpsnr(Simd level, const FeatureTask& task)
      : format_(task.format),
        geometry_(format_.size),
        width_(format_.size.width),
        height_(format_.size.height),
        high_rate_(xpsnr_has_high_rate(task.rate)),
        rows_(level),
        both_{PlainRows(level), PlainRows(level)},
        reference_(width_, height_, 3 * geometry_.cell),
        scratch_(width_, 5, 5),
        columns_(width_, kXpsnrSums + 1, kXpsnrSums + 1) {}

  void finish(Renditions& pictures) override {
    const PicturePair& pair = pictures.pair(Rendition::compared);
    for (int back = 1; back <= 2; ++back) {
      const bool read = pictures.neighbours().has(-back) && (back == 1 || high_rate_);
      earlier_[back - 1] = read ? &pictures.reference_at(-back) : nullptr;
    }
    const int block = geometry_.block;
    const int cell = geometry_.cell;
    int ready = 0;
    for (int top = 0; top < height_; top += block) {
      const int bottom = std::min(top + block, height_);
      for (int y = top; y < bottom; ++y) {
        for (; ready < std::min(y + 2 * cell, height_); ++ready)
          read_row(rows_, pair.reference, 0, ready, gain(pair.reference), reference_.row(ready));
        add_errors(pair.distorted, 0, y, reference_.row(y), columns_.row(0));
        if (map_of(0) != nullptr) add_to_map(pair.distorted, y, *map_of(0));
        add_change(y);
        if (y % cell == 0 && y >= cell && y < height_ - cell)
          cell == 1 ? add_detail(y) : add_coarse_detail(y);
      }
      for (int p = 1; p < format_.planes(); ++p) {
        for (int y = top >> format_.sub_y; y < (bottom + format_.sub_y) >> format_.sub_y; ++y) {
          float* sums = columns_.row(p);
          for_differences(both_, pair, p, y, format_.depth, [=](int x, V apart) VQ_LAMBDA {
            store(fma(apart, apart, load(sums + x)), sums + x);
          });
        }
      }
      close_blocks(&result_cells()[static_cast<size_t>(top / block) * geometry_.blocks.width * kXpsnrSums]);
    }
  }

 private:
  static constexpr int kMapColumns = kXpsnrSums;

  float gain(const Picture& picture) const {
    return static_cast<float>(1 << (format_.depth - picture.format.depth));
  }

  void add_errors(const Picture& distorted, int plane, int y, const float* reference, float* sums) {
    const V factor = splat(gain(distorted));
    for_samples(rows_, distorted, plane, y, [=](int x, V value) VQ_LAMBDA {
      const V apart = fnma(value, factor, load(reference + x));
      store(fma(apart, apart, load(sums + x)), sums + x);
    });
  }

  void add_to_map(const Picture& distorted, int y, Map& map) {
    add_errors(distorted, 0, y, reference_.row(y), columns_.row(kMapColumns));
    if (y % kPsnrCell != kPsnrCell - 1 && y != height_ - 1) return;
    float* sums = columns_.row(kMapColumns);
    const auto peak = static_cast<float>(format_.peak());
    for (int x = 0; x < width_; x += kPsnrCell) {
      const int count = std::min(kPsnrCell, width_ - x);
      map.row(y / kPsnrCell)[x / kPsnrCell] = std::reduce(sums + x, sums + x + count) /
                                              (peak * peak * static_cast<float>(count * (y % kPsnrCell + 1)));
    }
    std::fill_n(sums, round_up(width_, N), 0.0F);
  }

  // The first or second difference in time. Frames before the first are zero.
  void add_change(int y) {
    const float* change = reference_.row(y);
    float* own = scratch_.row(geometry_.cell == 2 ? 3 + y % 2 : 0);
    float* sums = columns_.row(kXpsnrTime);
    for (int i = 0; i < 2 && earlier_[i] != nullptr; ++i) {
      const float weight = i == 1 ? 1.0F : high_rate_ ? -2.0F : -1.0F;
      const float factor = weight * gain(*earlier_[i]);
      if (geometry_.cell == 1 && (i == 1 || earlier_[1] == nullptr)) {
        return for_samples(rows_, *earlier_[i], 0, y, [=](int x, V value) VQ_LAMBDA {
          store(load(sums + x) + hn::Abs(fma(value, splat(factor), load(change + x))), sums + x);
        });
      }
      add_row(rows_, *earlier_[i], y, factor, change, own);
      change = own;
    }
    const int width = width_;
    if (geometry_.cell == 1) {
      for (int x = 0; x < width; x += N) store(load(sums + x) + hn::Abs(load(change + x)), sums + x);
      return;
    }
    if (y % 2 == 0) upper_change_ = change;
    if (y % 2 == 0 && y != height_ - 1) return;
    float* pairs = scratch_.row(0);
    const float* upper = upper_change_;
    for (int x = 0; x < width; x += N) store(load(upper + x) + load(change + x), pairs + x);
    pairs[width] = pairs[width - 1];
    for (int x = 0; x < width; x += N)
      store(load(sums + x) + hn::Abs(load(pairs + x) + load(pairs + x + 1)), sums + x);
  }

  // 16 times the pixel, less the binomial sum of the 3x3 around it.
  void add_detail(int y) {
    const auto [above, own, below] = reference_.window<3>(y - 1);
    float* down = scratch_.row(0);
    float* sums = columns_.row(kXpsnrSpace);
    const int width = width_;
    for (int x = 0; x < width; x += N)
      store(fma(load(own + x), splat(2), load(above + x) + load(below + x)), down + x);
    for (int x = 0; x < width; x += N) {
      const V around = fma(load(down + x), splat(2), load(down + x - 1) + load(down + x + 1));
      store(load(sums + x) + hn::Abs(fnma(load(own + x), splat(16), around)), sums + x);
    }
  }

  // The like for the square of 2x2 at each column, from the 6x6 around it. Only even columns are used.
  void add_coarse_detail(int y) {
    const auto rows = reference_.mirrored_window<6>(y - 2);
    const std::array parts = {scratch_.row(0), scratch_.row(1), scratch_.row(2)};
    const int width = width_;
    for (int x = 0; x < width; x += N) {
      const V inner = load(rows[2] + x) + load(rows[3] + x);
      const V middle = load(rows[1] + x) + load(rows[4] + x);
      const V outer = load(rows[0] + x) + load(rows[5] + x);
      store(fnma(inner, splat(12), fma(middle, splat(3), outer)), parts[0] + x);
      store(fma(inner, splat(3), fma(middle, splat(2), outer)), parts[1] + x);
      store(inner + middle, parts[2] + x);
    }
    parts[2][width] = parts[2][width - 1];
    float* sums = columns_.row(kXpsnrSpace);
    for (int x = 0; x < width; x += N) {
      V sum = zero();
      for (int k = 0; k < 3; ++k) sum = sum + (load(parts[k] + x - k) + load(parts[k] + x + 1 + k));
      store(load(sums + x) + hn::Abs(sum), sums + x);
    }
  }

  void close_blocks(float* cells) {
    for (int i = 0; i < kXpsnrSums; ++i) {
      const bool chroma = i == 1 || i == 2;
      const int block = geometry_.block >> (chroma ? format_.sub_x : 0);
      const int step = i >= kXpsnrSpace ? geometry_.cell : 1;
      const int margin = i == kXpsnrSpace ? step : 0;
      const int end = format_.plane_size(chroma ? 1 : 0).width - margin;
      float* columns = columns_.row(i);
      for (int column = 0; column < geometry_.blocks.width; ++column) {
        double sum = 0;
        for (int x = std::max(column * block, margin); x < std::min((column + 1) * block, end); x += step)
          sum += columns[x];
        cells[column * kXpsnrSums + i] = static_cast<float>(sum);
      }
      std::fill_n(columns, round_up(width_, N), 0.0F);
    }
  }

  Format format_;
  XpsnrGeometry geometry_;
  int width_;
  int height_;
  bool high_rate_;
  PlainRows rows_;
  std::array<PlainRows, 2> both_;
  RowRing reference_;
  RowRing scratch_;
  RowRing columns_;
  std::array<const Picture*, 2> earlier_{};
  const float* upper_change_ = nullptr;
};

std::unique_ptr<Kernel> create(const FeatureTask& task) { return std::make_unique<Xpsnr>(task.level, task); }

}  // namespace
}  // namespace vq::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace vq {

std::unique_ptr<Kernel> make_xpsnr(const FeatureTask& task) { return VQ_FOR_LEVEL(task.level, create)(task); }

}  // namespace vq
#endif
