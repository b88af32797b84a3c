#include "lib/report/episode.h"

#include "lib/report/speed_watch.h"

namespace vq {

void Episode::add(const Frame& at, uint64_t count, uint64_t lost, const Frame& reference) {
  const bool in_order = events_ == 0 || at.number > ends_[1].number;
  if (events_ > 0) {
    const uint64_t gap = in_order ? at.number - ends_[1].number : 0;
    shortest_gap_ = std::min(shortest_gap_, gap);
    longest_gap_ = std::max(longest_gap_, gap);
  }
  if (events_++ == 0 || at.number < ends_[0].number)
    std::tie(ends_[0], partners_[0]) = std::pair(bare(at), reference.clock());
  if (in_order)
    std::tie(ends_[1], partners_[1], until_) = std::tuple(bare(at), reference.clock(), at.clock());
  count_ += count;
  lost_ += lost;
}

std::optional<Notice> Episode::close_if_over(Nanos now, bool live) {
  constexpr Nanos kApart = 3 * kSecond / 2;
  constexpr Nanos kLongestLive = 10 * kSecond;  // on air, trouble that goes on must be heard of meanwhile
  if (events_ == 0 || !(now > until_ + kApart || (live && now > ends_[0].clock() + kLongestLive)))
    return std::nullopt;
  Notice notice = describe();
  *this = Episode(code_);
  return notice;
}

Notice Episode::describe() const {
  constexpr uint64_t kRhythm = 8;  // events
  const Frame& first = ends_[0];
  const std::string frames = counted(count_, "frame");
  const auto finding = [&](Code code, std::string text) {
    return run_finding(code, std::move(text), first.number, count_);
  };
  if (events_ == 1 && code_ == Code::dropped)
    return finding(code_, "Dropped " + frames + " of the reference before " + frame_text(first) + ".");
  if (events_ == 1) {
    return finding(code_, "Froze for " + frames + " from " + frame_text(first) +
                              (lost_ == 0 ? ", and went on where it had stopped." : "."));
  }

  // A converter drops or repeats frames in a steady rhythm, to change the speed or the rate.
  const std::string span = " from " + frame_text(first) + " to " + frame_text(ends_[1]);
  const Nanos played = ends_[1].clock() - first.clock();
  if (events_ >= kRhythm && longest_gap_ <= shortest_gap_ + 1 && played > 0) {
    const double speed = static_cast<double>(partners_[1] - partners_[0]) / static_cast<double>(played);
    if (std::abs(speed - 1) > 0.01) {
      return finding(Code::speed, speed_text(speed) + span + ": it " +
                                      (code_ == Code::dropped ? "leaves out " : "repeats ") + frames + ".");
    }
    if (code_ == Code::dropped && count_ <= events_ * kRhythm)
      return finding(Code::rate, "Its timestamps show a lower rate" + span + ": it leaves out " + frames +
                                     ". " + kLowerRateAdvice);
  }
  const std::string times = std::to_string(events_) + " times" + span;
  return finding(code_, code_ == Code::dropped
                            ? "Dropped " + frames + " of the reference, " + times + "."
                            : "Stutters: it froze " + times + ", for " + frames + " in all.");
}

}  // namespace vq
