#include "tools/gst-vq/compare/cut_finder.h"

namespace tool {
namespace {

// The correlation of the coarse layouts, less the outer blocks, which may be bars.
double layout_agreement(const vq::Fingerprint& a, const vq::Fingerprint& b) {
  constexpr int kBlocks = 8;
  constexpr double kInner = (kBlocks - 2) * (kBlocks - 2);
  constexpr double kNoise = 9;
  double sum_a = 0, sum_b = 0, aa = 0, bb = 0, ab = 0;
  for (int y = 1; y < kBlocks - 1; ++y) {
    for (int x = 1; x < kBlocks - 1; ++x) {
      const double of_a = a.blocks[y * kBlocks + x];
      const double of_b = b.blocks[y * kBlocks + x];
      sum_a += of_a, sum_b += of_b;
      aa += of_a * of_a, bb += of_b * of_b, ab += of_a * of_b;
    }
  }
  return (ab - sum_a * sum_b / kInner) /
         std::sqrt((aa - sum_a * sum_a / kInner + kNoise) * (bb - sum_b * sum_b / kInner + kNoise));
}

bool is_blank(const vq::Fingerprint& print) { return print.unit < 1.1F; }

}  // namespace

// More than twelve frames would reach beyond what a shard reads around its stretch.
CutFinder::CutFinder(double rate) : flash_(std::lround(std::clamp(rate / 4, 2.0, 12.0))) {}

void CutFinder::add(uint64_t number, GstClockTime time, std::shared_ptr<const vq::Fingerprint> print) {
  if (steps_.empty() || number != end()) {
    steps_.clear();
    first_ = number;
    decided_ = number == 0 ? 1 : number + flash_ + around_ + 1;
  }
  steps_.push_back({time, std::move(print)});
  const vq::Fingerprint& newest = *steps_.back().print;
  for (uint64_t gap = 1; gap <= std::min<uint64_t>(flash_ + 1, steps_.size() - 1); ++gap) {
    const vq::Fingerprint& earlier = *step(number - gap).print;
    // Two flashes are alike, but what lies between them is no excursion.
    if (gap > 1 && is_blank(earlier) && is_blank(newest)) continue;
    const float distance = std::min(vq::distance(earlier, newest), 0.7F);
    const float change = distance * std::sqrt(vq::block_error(earlier, newest));
    for (auto spanned = steps_.end() - static_cast<ptrdiff_t>(gap); spanned != steps_.end(); ++spanned) {
      if (change < spanned->bridge) std::tie(spanned->bridge, spanned->distance) = std::tie(change, distance);
    }
  }
  decide_until(end() - std::min(end(), flash_ + around_));
  for (; first_ + around_ + 1 < std::min(decided_, number); ++first_) steps_.pop_front();
}

void CutFinder::finish() {
  decide_until(end());
  if (!steps_.empty()) cuts_.end = end();
}

void CutFinder::decide_until(uint64_t until) {
  constexpr float kOtherPicture = 0.25F;
  for (; decided_ < until; ++decided_) {
    if (step(decided_).distance > kOtherPicture && stands_out(decided_) && !comes_back(decided_))
      cuts_.times[decided_] = step(decided_).time;
  }
}

// Several high steps in a row are one cut with a flash on it, or a flash amid motion. The motion adds up over
// them, so they must stand out all the more.
bool CutFinder::stands_out(uint64_t number) const {
  constexpr float kTimesTheMotion = 2;
  const float own = step(number).bridge;
  const uint64_t from = std::max(number - std::min(number, around_), first_ + 1);
  const uint64_t until = std::min(number + around_ + 1, end());
  uint64_t first_high = number;
  uint64_t last_high = number;
  for (uint64_t n = from; n < until; ++n) {
    if (step(n).bridge > own || (step(n).bridge == own && n < number)) return false;
    if (2 * step(n).bridge >= own) first_high = std::min(first_high, n), last_high = std::max(last_high, n);
  }
  float motion = 0;
  for (uint64_t n = from; n < until; ++n) {
    if (n < first_high || n > last_high) motion = std::max(motion, step(n).bridge);
  }
  const uint64_t run = last_high - first_high + 1;
  return run <= flash_ + 1 && own >= kTimesTheMotion * static_cast<float>(run) * motion;
}

// A jerk of the camera, or a change of light, keeps the layout.
bool CutFinder::comes_back(uint64_t number) const {
  constexpr double kSameLayout = 0.75;
  for (uint64_t before = std::max(number - std::min(number, flash_ + 1), first_); before < number; ++before) {
    for (uint64_t after = number; after < std::min(before + flash_ + 2, end()); ++after) {
      if (layout_agreement(*step(before).print, *step(after).print) > kSameLayout) return true;
    }
  }
  return false;
}

}  // namespace tool
