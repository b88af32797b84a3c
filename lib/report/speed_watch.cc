#include "lib/report/speed_watch.h"

#include "lib/report/episode.h"

namespace vq {
namespace {

// Converting the rate moves a picture by up to a frame of either side.
Nanos rounding_of(const Frame& distorted, const Frame& reference) {
  return distorted.running_duration + reference.running_duration + 2 * kMillisecond;
}

}  // namespace

std::string speed_text(double speed) {
  return "It runs " + fixed_text(100 * std::abs(speed - 1), 1) + "% " + (speed > 1 ? "faster" : "slower") +
         " than the reference";
}

void SpeedWatch::Usual::vote(Nanos other) {
  if (lead == 0) duration = other;
  std::abs(other - duration) <= kSameDuration ? ++lead : --lead;
}

Nanos SpeedWatch::add(const Decision& pair, Step step, bool steady) {
  constexpr Nanos kNoticeable = kSecond / 4;
  const Frame& frame = pair.distorted;
  const Frame& reference = pair.reference.value();
  // A range may begin in the middle of its first frame.
  if (pairs_++ == 1) usual_ = {};
  usual_[kReference].vote(reference.running_duration);
  usual_[kDistorted].vote(frame.running_duration);
  if (pair.basis == Basis::rate || stretch_ || !steady)
    left_out_ += step.missing, repeated_ += step.repeated ? 1 : 0;
  if (step.repeated || !steady || frame.running_time == kNoTime || reference.running_time == kNoTime)
    return 0;

  const Mark mark = {bare(frame), bare(reference)};
  Nanos leap = 0;
  if (stretch_) {
    const Mark& last = (*stretch_)[1];
    leap = (frame.running_time - last.distorted.running_time) -
           (reference.running_time - last.reference.running_time);
    if (std::abs(leap) > rounding_of(frame, reference)) interrupt();
  }
  if (stretch_) return (*stretch_)[1] = mark, 0;
  stretch_ = {mark, mark};
  return leap > kNoticeable ? leap : 0;
}

void SpeedWatch::interrupt() {
  if (!stretch_) return;
  const auto [first, last] = *stretch_;
  stretch_.reset();
  const Nanos played = last.distorted.running_time - first.distorted.running_time;
  const Nanos covered = last.reference.running_time - first.reference.running_time;
  if (played <= 0 || std::abs(played - covered) <= std::max(rounding_of(first.distorted, first.reference),
                                                            rounding_of(last.distorted, last.reference)))
    return;
  if (!drift_from_) drift_from_ = first.distorted;
  drift_frames_ += last.distorted.number - first.distorted.number + 1;
  drift_time_[kReference] += covered;
  drift_time_[kDistorted] += played;
}

std::optional<Notice> SpeedWatch::rate_finding() const {
  const auto rate = [&](Side side) {
    return static_cast<double>(kSecond) / static_cast<double>(usual_[side].duration);
  };
  const bool known = pairs_ > 1 && usual_[kReference].duration > 0 && usual_[kDistorted].duration > 0;
  std::string text;
  if (known && std::abs(rate(kDistorted) / rate(kReference) - 1) > 1e-4) {
    text = "It has " + fixed_text(rate(kDistorted), 2) + " frames a second, and the reference " +
           fixed_text(rate(kReference), 2) + ".";
  } else if (left_out_ + repeated_ > 0) {
    text = "The rate of one side varies: it leaves out " + counted(left_out_, "reference frame") +
           ", and repeats " + std::to_string(repeated_) + ".";
  } else {
    return std::nullopt;
  }
  if (left_out_ > 0 && timeline_ == Timeline::distorted) text += std::string(" ") + kLowerRateAdvice;
  return run_finding(Code::rate, text, 0, left_out_);
}

std::vector<Notice> SpeedWatch::rate_once_known() {
  constexpr uint64_t kEnough = 50;  // pairs
  if (pairs_ != kEnough || usual_[kReference].duration == usual_[kDistorted].duration) return {};
  std::optional<Notice> rate = rate_finding();
  rate_told_ = true;
  return rate ? std::vector{std::move(*rate)} : std::vector<Notice>();
}

std::vector<Notice> SpeedWatch::finish() {
  interrupt();
  std::vector<Notice> found;
  if (drift_from_) {
    const double speed =
        static_cast<double>(drift_time_[kReference]) / static_cast<double>(drift_time_[kDistorted]);
    found.push_back(run_finding(Code::speed,
                                speed_text(speed) + ", for " + counted(drift_frames_, "frame") + " from " +
                                    frame_text(*drift_from_) + ".",
                                drift_from_->number, drift_frames_));
  }
  if (std::optional<Notice> rate = rate_told_ ? std::nullopt : rate_finding())
    found.push_back(std::move(*rate));
  *this = SpeedWatch(timeline_);
  return found;
}

}  // namespace vq
