#include "lib/report/dead_air.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "lib/pairing/evidence.h"

namespace vq {
namespace {

constexpr int kCells = Fingerprint::kSide * Fingerprint::kSide;

// Noise and a key frame's pulse move all cells a little. A cut, or something that moves, moves some of them
// far.
bool has_changed(const Fingerprint& now, const Fingerprint& before) {
  constexpr float kLeastLevels = 3;
  constexpr float kMostNoise = 1.25F;
  constexpr int kLeastCells = 6;  // a small clock has fewer
  constexpr float kOtherPicture = 0.15F;
  if (distance(now, before) > kOtherPicture + distance_floor(now)) return true;
  std::array<float, kCells> changes{};
  float capped = 0;
  for (int i = 0; i < kCells; ++i) {
    changes[i] = std::abs(now.level(i) - before.level(i));
    capped += std::min(changes[i], 2 * kMostNoise);
  }
  const float limit = kLeastLevels + 4 * std::min(capped / kCells, kMostNoise);
  return std::ranges::count_if(changes, [&](float change) { return change > limit; }) >= kLeastCells;
}

// In a slow pan or fade, two steps in a row go the same way and are of like size. Those of noise undo each
// other, and a pulse is one step alone.
bool drifts(const Sequence& frames) {
  constexpr float kLeastChange = 0.001F;  // squared levels
  constexpr float kSameWay = 0.25F;
  const Course course = course_of(frames);
  const float greater = std::max(course_of({frames[0], frames[1], frames[0]}).change,
                                 course_of({frames[1], frames[2], frames[1]}).change);
  return course.change > std::max(kLeastChange, greater / 5) && course.cosine > kSameWay;
}

}  // namespace

std::optional<Air> DeadAirWatch::add(const Frame& frame) {
  constexpr Nanos kShortStep = 120 * kMillisecond;
  constexpr size_t kLongSteps = 4;
  if (!frame.print) return std::nullopt;
  if (std::exchange(epoch_, frame.epoch) != frame.epoch) history_.clear();
  const auto step =
      static_cast<size_t>(frame.running_duration > 0
                              ? std::clamp<Nanos>((kShortStep + kMillisecond) / frame.running_duration, 1, 16)
                              : 3);
  history_.push_front(frame.print);
  history_.resize(std::min(history_.size(), 2 * kLongSteps * step + 1));
  if (frame.print->black) return Air::black;
  if (history_.size() == 1) return Air::moving;
  const auto drifts_over = [&](size_t span) {
    return 2 * span < history_.size() &&
           drifts({history_[0].get(), history_[span].get(), history_[2 * span].get()});
  };
  const bool moves = has_changed(*frame.print, *history_[std::min(step, history_.size() - 1)]) ||
                     drifts_over(step) || drifts_over(kLongSteps * step);
  return moves ? Air::moving : Air::still;
}

}  // namespace vq
