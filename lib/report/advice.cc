#include "lib/report/advice.h"

#include <utility>

namespace vq {
namespace {

std::optional<Notice> telecine_notice(const Decision& pair) {
  if (!pair.reference) return std::nullopt;
  const std::array frames = {&*pair.reference, &pair.distorted};
  for (const Side side : {kReference, kDistorted}) {
    if (!frames[side]->telecined ||
        !is_pulldown_of(frames[side]->running_duration, frames[1 - side]->running_duration))
      continue;
    const std::string name = kSideNames[side];
    return Notice{
        .code = Code::scan,
        .text = "The " + name +
                " side is telecined (3:2 pulldown), and the other has the film's rate. Frames that mix two "
                "film frames score too low. Undo the telecine first, as gst-vq compare does with --" +
                name + "-filter fieldmatch,decimate.",
        .topic = "telecine"};
  }
  return std::nullopt;
}

}  // namespace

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

void Advice::vote(const Notice& notice, std::vector<Notice>& told) {
  Poll& poll = polls_[notice.topic];
  if (poll.decided) return;
  if (poll.lead == 0 || notice.lead == 1) poll = {notice};
  poll.lead += notice.text == poll.leader.text ? 1 : -1;
  poll.decided = poll.lead >= poll.leader.lead;
  if (poll.decided && !poll.leader.text.empty()) told.push_back(poll.leader);
}

std::vector<Notice> Advice::add(const Outcome& outcome, bool halts) {
  std::vector<Notice> notices;
  if (outcome.setup) held_.clear();
  for (const Notice& notice : outcome.notices)
    notice.lead > 0 ? vote(notice, notices) : (notice.provisional ? held_ : notices).push_back(notice);
  if (std::optional<Notice> telecine = telecined_ ? std::nullopt : telecine_notice(outcome.pair)) {
    notices.push_back(std::move(*telecine));
    telecined_ = true;
  }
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
  for (const auto& [topic, poll] : std::exchange(polls_, {})) {
    if (!poll.decided && poll.lead > 0 && !poll.leader.text.empty()) held_.push_back(poll.leader);
  }
  return without_consequences(std::exchange(held_, {}));
}

}  // namespace vq
