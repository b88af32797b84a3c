// CAMBI: finds the flat pixels, and cleans their levels at each scale for the counting of bands.
#include "kernels/features/kernel.h"
#include "kernels/features/plain_rows.h"
#include "kernels/metrics/cambi.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "kernels/metrics/cambi_cpu.cc"
#include <hwy/foreach_target.h>

#include "kernels/features/top_sum-inl.h"
#include "kernels/metrics/cambi_bands-inl.h"

HWY_BEFORE_NAMESPACE();
namespace vq::HWY_NAMESPACE {
namespace {

constexpr int kFlat = 0x8000;  // marks a level

// The value that most of the three have, or else the least.
HWY_INLINE VL mode(VL a, VL b, VL c) {
  return hn::IfThenElse(hn::Or(a == b, a == c), a, hn::IfThenElse(b == c, b, hn::Min(hn::Min(a, b), c)));
}

// Keeps the even columns. It may work in place.
void halve_row(const uint16_t* from, int width, uint16_t* to) {
  for (int x = 0; x < width; x += 2 * kLevelLanes)
    store(hn::ConcatEven(kLevels, load(from + x + kLevelLanes), load(from + x)), to + x / 2);
}

// The picture at 10 bits, row by row, with its flat pixels marked.
class FlatRows {
 public:
  FlatRows(Simd level, const FeatureTask& task, const CambiGeometry& geometry)
      : size_(task.format.size),
        dithered_(geometry.dithered),
        least_flat_(geometry.least_flat),
        rows_(level),
        codes_(size_.width, 2),
        levels_(size_.width, kRing),
        even_(size_.width, kRing),
        sums_(size_.width, 1) {}

  void start(const Picture& picture) {
    picture_ = &picture;
    leveled_ = 0;
    summed_ = 0;
    std::fill_n(sums_.row(0), round_up(size_.width, kStrip), 0);
    for (int y = 0; y < kRing; ++y) std::fill_n(even_.row(y), round_up(size_.width, kStrip), 0);
  }

  // In rising order of y.
  void read(int y, uint16_t* to) {
    for (; summed_ <= y + kCambiMaskRadius; ++summed_) slide_sums(summed_);
    const uint16_t* sums = sums_.row(0);
    const uint16_t* levels = levels_.row(y);
    const VL least = level(least_flat_);
    for (int x = 0, width = size_.width; x < width; x += kLevelLanes) {
      VL sum = load(sums + x);
      VQ_UNROLL
      for (int k = 1; k <= kCambiMaskRadius; ++k) sum = sum + load(sums + x - k) + load(sums + x + k);
      store(load(levels + x) | hn::AndNot(sum - least, level(kFlat)), to + x);
    }
  }

 private:
  static constexpr int kRing = 2 * kCambiMaskRadius + 1;

  // Down each column, the count of pixels that equal their right and lower neighbours, up to row y.
  void slide_sums(int y) {
    for (; leveled_ < std::min(y + 2, size_.height); ++leveled_) make_levels(leveled_);
    const uint16_t* own = levels_.row(y);
    const uint16_t* below = levels_.row(y + 1 < size_.height ? y + 1 : y);
    uint16_t* even = even_.row(y);
    uint16_t* sums = sums_.row(0);
    const int width = size_.width;
    const VL one = level(y < size_.height ? 1 : 0);
    for (int x = 0; x < width; x += kLevelLanes) {
      const VL value = load(own + x);
      const VL now = hn::IfThenElseZero(hn::And(value == load(own + x + 1), value == load(below + x)), one);
      store(load(sums + x) + now - load(even + x), sums + x);
      store(now, even + x);
    }
    std::fill_n(sums + width, kCambiMaskRadius, 0);
  }

  void make_levels(int y) {
    uint16_t* to = levels_.row(y);
    if (!dithered_) return convert(y, to);
    if (y == 0) convert(0, codes_.row(0));
    const int next = std::min(y + 1, size_.height - 1);
    if (next > y) convert(next, codes_.row(next));
    const uint16_t* own = codes_.row(y);
    const uint16_t* below = codes_.row(next);
    const int width = size_.width;
    for (int x = 0; x < width; x += kLevelLanes)
      store(hn::ShiftRight<2>(load(own + x) + load(own + x + 1) + load(below + x) + load(below + x + 1)),
            to + x);
    to[width] = to[width - 1];
  }

  void convert(int y, uint16_t* to) {
    const int excess = picture_->format.depth - kCambiDepth;
    with_sample_type(picture_->format.bytes(), [&]<class T>(const T*) VQ_LAMBDA {
      const T* from = rows_.row<T>(*picture_, 0, y);
      for_vectors<kLevelLanes>(size_.width, [=](int x, auto loader) VQ_LAMBDA {
        fetch_ahead(from + x, kFarAhead);
        const VL code = sample_words(loader, from + x);
        const VL scaled = excess <= 0 ? hn::ShiftLeftSame(code, -excess)
                                      : hn::AverageRound(hn::ShiftRightSame(code, excess - 1), level(0));
        store(sizeof(T) == 1 ? scaled : hn::Min(scaled, level(1 << kCambiDepth)), to + x);
      });
    });
    to[size_.width] = to[size_.width - 1];
  }

  Size size_;
  bool dithered_;
  int least_flat_;
  PlainRows rows_;
  LevelRows codes_;
  LevelRows levels_;
  LevelRows even_;
  LevelRows sums_;
  const Picture* picture_ = nullptr;
  int leveled_ = 0;
  int summed_ = 0;
};

class Cambi final : public Kernel {
 public:
  Cambi(Simd level, const FeatureTask& task)
      : task_(task),
        geometry_(task),
        flat_(level, task, geometry_),
        marked_(task.format.size.width + kStrip, 2),
        across_(task.layers[0].grid.size.width, 3),
        cleaned_(task.layers[0].grid.size.width + kStrip, 1),
        halved_(task.layers[1].grid.size.width, task.layers[1].grid.size.height),
        counter_(task.layers[0].grid.size.width, geometry_),
        values_(static_cast<size_t>(task.layers[0].grid.size.area()) + kStrip),
        top_sum_(values_.size()) {}

  void finish(Renditions& pictures) override {
    flat_.start(pictures.pair(task_.rendition).distorted);
    for (int s = 0; s < kCambiScales; ++s) {
      const Size size = task_.layers[s].grid.size;
      counter_.start(size, values_.data(), map_of(s));
      for (int y = 0; y <= size.height; ++y) {
        if (y < size.height) read(s, y);
        if (y > 0) clean(size, y - 1);
      }
      sums_[s][0] = top_sum_({values_.data(), counter_.end()}, cambi_top_count(task_, s));
    }
  }

 private:
  // Takes the mode along the row.
  void read(int scale, int y) {
    const int width = task_.layers[scale].grid.size.width;
    uint16_t* marked = marked_.row(y);
    if (scale > 0) {
      std::copy_n(halved_.row(y), width, marked);
    } else {
      flat_.read(geometry_.halved ? 2 * y : y, marked);
      if (geometry_.halved) halve_row(marked, task_.format.size.width, marked);
    }
    uint16_t* across = across_.row(y);
    const VL bits = level(kFlat - 1);
    for (int x = 0; x < width; x += kLevelLanes)
      store(mode(load(marked + x - 1) & bits, load(marked + x) & bits, load(marked + x + 1) & bits),
            across + x);
    for (const int x : {0, width - 1}) across[x] = marked[x] & (kFlat - 1);
  }

  // Takes the mode down the columns. The first and last rows stay as they came.
  void clean(Size size, int y) {
    const bool edge = y == 0 || y + 1 == size.height;
    const uint16_t* marked = marked_.row(y);
    const std::array rows = {across_.row(y + 2), across_.row(y), across_.row(y + 1)};
    uint16_t* cleaned = cleaned_.row(0);
    uint16_t* counted = counter_.row(y);
    for (int x = 0; x < size.width; x += kLevelLanes) {
      const VL came = load(marked + x);
      const VL value =
          edge ? came : mode(load(rows[0] + x), load(rows[1] + x), load(rows[2] + x)) | (came & level(kFlat));
      store(value, cleaned + x);
      store(hn::Min(value ^ level(kFlat), level(kNoLevel)), counted + x);
    }
    // This overwrites rows that have been read.
    if (y % 2 == 0) halve_row(cleaned, size.width, halved_.row(y / 2));
    counter_.take(y);
  }

  const FeatureTask& task_;
  CambiGeometry geometry_;
  FlatRows flat_;
  LevelRows marked_;
  LevelRows across_;
  LevelRows cleaned_;
  LevelRows halved_;
  BandCounter counter_;
  AlignedVector<float> values_;
  TopSum top_sum_;
};

std::unique_ptr<Kernel> create(const FeatureTask& task) { return std::make_unique<Cambi>(task.level, task); }

}  // namespace
}  // namespace vq::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace vq {

std::unique_ptr<Kernel> make_cambi(const FeatureTask& task) { return VQ_FOR_LEVEL(task.level, create)(task); }

}  // namespace vq
#endif
