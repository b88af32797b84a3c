// CAMBI's value of each pixel: how much of the window around it has its level, and how much a nearby one.
//
// Bands are runs of one level. A run adds a trapezoid to that level's counts across a strip of columns, which
// is the difference of two ramps, so the cost goes by runs and not by pixels or the width of the window.
#if defined(VQ_METRICS_CAMBI_BANDS_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef VQ_METRICS_CAMBI_BANDS_INL_H
#undef VQ_METRICS_CAMBI_BANDS_INL_H
#else
#define VQ_METRICS_CAMBI_BANDS_INL_H
#endif

#include "kernels/features/rows-inl.h"
#include "kernels/metrics/cambi.h"

HWY_BEFORE_NAMESPACE();
namespace vq::HWY_NAMESPACE {

using Levels = hn::ScalableTag<uint16_t>;
using VL = hn::Vec<Levels>;
inline constexpr Levels kLevels;
inline constexpr int kLevelLanes = 2 * N;
inline constexpr int kStrip = 2 * kMaxLanes;
inline constexpr uint16_t kNoLevel = kCambiLevels;  // of a pixel that is not flat, or too bright to matter

HWY_INLINE VL load(const uint16_t* from) { return hn::LoadU(kLevels, from); }
HWY_INLINE void store(VL value, uint16_t* to) { hn::StoreU(value, kLevels, to); }
HWY_INLINE VL level(int value) { return hn::Set(kLevels, static_cast<uint16_t>(value)); }

// Rows of 16-bit samples, with a strip's room on either side.
class LevelRows {
 public:
  LevelRows(int width, int count)
      : count_(count),
        stride_((round_up(width, kStrip) + 2 * kStrip) | kStrip),
        memory_(static_cast<size_t>(stride_) * count) {}
  uint16_t* row(int y) { return memory_.data() + static_cast<ptrdiff_t>(y % count_) * stride_ + kStrip; }

 private:
  int count_;
  int stride_;
  AlignedVector<uint16_t> memory_;
};

class BandCounter {
 public:
  // For scales up to that width.
  BandCounter(int width, const CambiGeometry& geometry)
      : geometry_(geometry),
        radius_(geometry.radius),
        levels_(width, radius_ + 1),
        runs_(2 * radius_ + 2, std::vector<Run>(width + 2)),
        ramps_(static_cast<size_t>(kStrip + 2 * radius_ + 1) * kStrip),
        counts_(static_cast<size_t>(divide_up(width, kStrip)) * kCountsPerStrip) {
    for (size_t i = 0; i < ramps_.size(); ++i) {
      const auto before = static_cast<int>(i / kStrip) - static_cast<int>(i % kStrip);
      ramps_[i] = static_cast<uint16_t>(std::clamp(before, 0, 2 * radius_ + 1));
    }
  }

  // The values that are not zero go to `values`, which needs room for a strip more than the pixels.
  void start(Size size, float* values, Map* map) {
    size_ = size;
    values_ = values;
    map_ = map;
  }
  uint16_t* row(int y) { return levels_.row(y); }

  // Row y has been written.
  void take(int y) {
    find_runs(y);
    slide(y);
    if (y + 1 < size_.height) return;
    // Until the window has left the picture, so that the counts are zero again.
    for (int beyond = y + 1; beyond <= y + 2 * radius_ + 1; ++beyond) slide(beyond);
  }
  float* end() const { return values_; }

 private:
  struct Run {
    uint16_t begin;
    uint16_t end;
    int32_t offset;  // of its level's counts
  };
  static constexpr Run kEndOfRow = {UINT16_MAX, UINT16_MAX, 0};
  // With room for steps beyond either end, and an odd number of cache lines.
  static constexpr int kCountsPerStrip = (kCambiLevels + 2 * kCambiSteps + 1) * kStrip;

  Run* runs(int y) { return runs_[y % runs_.size()].data(); }
  uint16_t* counts(int left) {
    return counts_.data() + left / kStrip * kCountsPerStrip + kCambiSteps * kStrip;
  }

  void find_runs(int y) {
    uint16_t* levels = row(y);
    const int width = size_.width;
    levels[-1] = kNoLevel;
    std::fill_n(levels + width, kStrip, kNoLevel);
    Run* run = runs(y);
    int begin = 0;
    int current = kNoLevel;
    for (int first = 0; first <= width; first += kLevelLanes) {
      uint64_t changes = 0;
      hn::StoreMaskBits(kLevels, hn::Not(load(levels + first) == load(levels + first - 1)),
                        reinterpret_cast<uint8_t*>(&changes));
      for (; changes != 0; changes &= changes - 1) {
        const int x = first + std::countr_zero(changes);
        *run = {static_cast<uint16_t>(begin), static_cast<uint16_t>(x), current * kStrip};
        run += current != kNoLevel ? 1 : 0;
        begin = x;
        current = levels[x];
      }
    }
    *run = kEndOfRow;
  }

  // Moves the window's last row to y.
  void slide(int y) {
    if (y < size_.height) count<true>(runs(y));
    if (const int gone = y - 2 * radius_ - 1; gone >= 0) count<false>(runs(gone));
    if (const int centre = y - radius_; centre >= 0 && centre < size_.height) judge(centre);
  }

  template <bool Adds>
  HWY_NOINLINE void count(const Run* first) {
    const int span = kStrip + 2 * radius_;
    const uint16_t* ramps = ramps_.data();
    for (int left = 0, width = size_.width; left < width && first->begin != kEndOfRow.begin; left += kStrip) {
      const int from = left - radius_;
      uint16_t* strip = counts(left);
      const Run* run = first;
      for (; run->begin < from + span; ++run) {
        const uint16_t* rise = ramps + std::min(run->end - from, span) * kStrip;
        const uint16_t* fall = ramps + std::max(run->begin - from, 0) * kStrip;
        uint16_t* own = strip + run->offset;
        first += run->end <= from + kStrip ? 1 : 0;
        VQ_UNROLL
        for (int x = 0; x < kStrip; x += kLevelLanes) {
          const VL share = load(rise + x) - load(fall + x);
          store(Adds ? load(own + x) + share : load(own + x) - share, own + x);
        }
      }
    }
  }

  HWY_NOINLINE void judge(int y) {
    const uint16_t* levels = row(y);
    float* map = map_ != nullptr ? map_->row(y) : nullptr;
    if (map != nullptr) std::fill_n(map, size_.width, 0.0F);
    const Run* first = runs(y);
    for (int left = 0, width = size_.width; left < width; left += kLevelLanes) {
      if (first->begin >= left + kLevelLanes) continue;
      const uint16_t* strip = counts(left) + left % kStrip;
      // The count of each pixel's level, and then for each step the greater of those above and below.
      std::array<VL, kCambiSteps + 1> found;
      found.fill(level(0));
      const auto columns = hn::Iota(kSigned, static_cast<int16_t>(left + 1));
      for (const Run* run = first; run->begin < left + kLevelLanes; ++run) {
        first += run->end <= left + kLevelLanes ? 1 : 0;
        const auto reached =
            hn::RebindMask(kLevels, columns > hn::Set(kSigned, static_cast<int16_t>(run->begin)));
        const uint16_t* own = strip + run->offset;
        found[0] = hn::IfThenElse(reached, load(own), found[0]);
        VQ_UNROLL
        for (int d = 1; d <= kCambiSteps; ++d)
          found[d] =
              hn::IfThenElse(reached, hn::Max(load(own + d * kStrip), load(own - d * kStrip)), found[d]);
      }
      const VL own_levels = load(levels + left);
      VL any = level(0);
      VQ_UNROLL
      for (int d = 0; d < kCambiSteps; ++d) {
        const VL visible =
            hn::Min(hn::Max(own_levels, level(geometry_.lowest[d])), level(geometry_.highest[d]));
        found[d + 1] = hn::IfThenElseZero(visible == own_levels, found[d + 1]);
        any = any | found[d + 1];
      }
      if (hn::AllTrue(kLevels, any == level(0))) continue;
      std::array<std::array<uint16_t, kLevelLanes>, kCambiSteps + 1> lanes;
      VQ_UNROLL
      for (int d = 0; d <= kCambiSteps; ++d) store(found[d], lanes[d].data());
      VQ_UNROLL
      for (int half = 0; half < kLevelLanes; half += N) {
        const V value = strongest([&](int d) VQ_LAMBDA { return samples(Whole{}, lanes[d].data() + half); });
        values_ += hn::CompressStore(value, value > zero(), kFloats, values_);
        if (map != nullptr) store(value, map + left + half);
      }
    }
  }

  // The most of d p q / (p + q) among the steps d, relative to the window's area.
  template <class Count>
  HWY_INLINE V strongest(Count count) const {
    const V own = hn::Max(count(0), splat(1));
    V above = count(1);
    V below = own + above;
    VQ_UNROLL
    for (int d = 2; d <= kCambiSteps; ++d) {
      const V other = count(d);
      const V weighted = other * splat(static_cast<float>(d));
      const auto stronger = weighted * below > above * (own + other);
      above = hn::IfThenElse(stronger, weighted, above);
      below = hn::IfThenElse(stronger, own + other, below);
    }
    return own * above / (below * splat(static_cast<float>((2 * radius_ + 1) * (2 * radius_ + 1))));
  }

  static constexpr hn::RebindToSigned<Levels> kSigned{};

  const CambiGeometry& geometry_;
  int radius_;
  LevelRows levels_;
  std::vector<std::vector<Run>> runs_;
  AlignedVector<uint16_t> ramps_;  // row p: how many of the first p pixels lie in each column's window
  AlignedVector<uint16_t> counts_;
  Size size_;
  float* values_ = nullptr;
  Map* map_ = nullptr;
};

}  // namespace vq::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
