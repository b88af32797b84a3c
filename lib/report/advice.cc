#include "lib/report/advice.h"

#include <utility>

namespace vq {

Notice turn_notice(Turn turn) {
  // What has been done to it, and the method of videoflip that undoes that.
  constexpr std::array<std::pair<const char*, const char*>, 8> kWords = {{
      {"unchanged", "none"},
      {"mirrored left to right", "horizontal-flip"},
      {"mirrored upside down", "vertical-flip"},
      {"rotated by 180 degrees", "rotate-180"},
      {"rotated and mirrored", "upper-left-diagonal"},
      {"rotated 90 degrees anticlockwise", "clockwise"},
      {"rotated 90 degrees clockwise", "counterclockwise"},
      {"rotated and mirrored", "upper-right-diagonal"},
  }};
  const auto [done, method] =
      kWords[(turn.transposed ? 4 : 0) + (turn.mirror_y ? 2 : 0) + (turn.mirror_x ? 1 : 0)];
  return {.code = Code::misplaced,
          .text = std::string("The distorted picture is the reference ") + done +
                  ". Correct its rotation tag, or turn it back first, as videoflip method=" + method +
                  " does.",
          .topic = kTurned};
}

std::vector<Notice> Advice::without_consequences(std::vector<Notice> notices) {
  turned_ = turned_ || std::ranges::find(notices, kTurned, &Notice::topic) != notices.end();
  std::erase_if(notices, [&](const Notice& notice) { return turned_ && notice.code == Code::aspect; });
  return notices;
}

std::vector<Notice> Advice::add(const Outcome& outcome, bool halts) {
  std::vector<Notice> notices;
  if (outcome.setup) held_.clear();
  for (const Notice& notice : outcome.notices) (notice.provisional ? held_ : notices).push_back(notice);
  if (outcome.pair.turn) notices.push_back(turn_notice(*outcome.pair.turn));
  constexpr int kStutterLasts = 12;  // frames
  stutters_for_ = halts ? kStutterLasts : std::max(stutters_for_ - 1, 0);
  if (stutters_for_ > 0 && suspicion_.topic == kShifted) suspicion_ = {};
  if (const std::optional<Notice>& verdict = outcome.diagnosis;
      verdict && !(stutters_for_ > 0 && verdict->topic == kShifted)) {
    clean_ += verdict->text.empty() ? 1 : 0;
    if (std::exchange(suspicion_, *verdict).text == verdict->text && !verdict->text.empty())
      notices.push_back(*verdict);
  }
  return without_consequences(std::move(notices));
}

// An image, or a short clip, has no second pair to confirm the first.
std::vector<Notice> Advice::finish() {
  if (!suspicion_.text.empty() && clean_ == 0) held_.push_back(suspicion_);
  return without_consequences(std::exchange(held_, {}));
}

}  // namespace vq
