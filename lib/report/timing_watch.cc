#include "lib/report/timing_watch.h"

#include <utility>

namespace vq {
namespace {

// How many reference frames last as long as some distorted ones.
uint64_t frames_in(Nanos length, uint64_t count, const Frame& reference) {
  const Nanos each = reference.running_duration;
  return each > 0 && length > 0 ? (length + each / 2) / each : count;
}

}  // namespace

void TimingWatch::Run::add(const Frame& frame) {
  if (count++ == 0) first = bare(frame);
  length += frame.running_duration;
}

void TimingWatch::tell(Code code, std::string text, const Frame& frame, uint64_t count) {
  told_.push_back(run_finding(code, std::move(text), frame.number, count));
}

std::vector<Notice> TimingWatch::add(const Decision& pair, Step step, Stillness stillness, bool live) {
  if (pair.distorted.suspended) {
    close_all();
    previous_.reset();
    std::tie(epoch_, from_the_start_) = std::pair(pair.distorted.epoch, false);
    return std::exchange(told_, {});
  }
  if (pair.abandoned || pair.still_on_screen) return {};
  live_ = live;
  const Frame& frame = pair.distorted;
  const bool jumped =
      previous_ && pair.reference && previous_->reference.value().epoch != pair.reference->epoch;
  if (epoch_ != frame.epoch || jumped) {
    close_all();
    const bool sought = frame.stream_time != kNoTime && frame.running_time != kNoTime &&
                        frame.stream_time > frame.running_time + kMillisecond;
    from_the_start_ = !epoch_ && frame.number == 0 && !sought;
    epoch_ = frame.epoch;
    previous_.reset();
    rhythm_ = {};
  }
  if (pair.reference) {
    add_paired(pair, step, stillness);
  } else if (!live || (previous_ && pair.basis == Basis::unrecognised)) {
    // A live reference that is late or silent is no fault of the distorted side.
    end_ruined();
    end_still();
    unrecognised_ = (unmatched_.count == 0 || unrecognised_) && pair.basis == Basis::unrecognised;
    unmatched_.add(frame);
    speed_.interrupt();
  }
  if (held_.count == 0) close(freezes_, frame.clock());
  close(drops_, frame.clock());
  return std::exchange(told_, {});
}

bool TimingWatch::is_held(const Decision& pair, Step step) const {
  if (!follows_pictures(align_) || !step.frozen() || !pair.reference) return false;
  // align=content does not tell the repeats that a higher rate calls for from others.
  const Nanos lasts = pair.reference.value().running_duration;
  const bool by_rate = pair.distorted.running_duration < lasts - kSameDuration &&
                       pair.distorted.clock() - shown_since_ < lasts;
  return align_ == Align::automatic || !by_rate;
}

void TimingWatch::add_paired(const Decision& pair, Step step, Stillness stillness) {
  const Frame& frame = pair.distorted;
  const Frame& reference = pair.reference.value();
  const bool held = is_held(pair, step);
  const bool interrupted = held_.count > 0 || unmatched_.count > 0;
  uint64_t missing = step.by_rate && pair.basis == Basis::rate ? 0 : step.missing;
  if (!previous_) check_start(pair);
  if (!step.repeated) shown_since_ = frame.clock();
  if (!step.repeated) end_hold(missing, true);
  end_unmatched(missing, true);
  if (held) held_.add(frame);
  pair.basis == Basis::unrecognised ? ruined_.add(frame) : end_ruined();
  stillness.lasting && !follows_pictures(align_) ? still_.add(frame) : end_still();
  follow_halts(pair, stillness.halts && pair.basis != Basis::unrecognised, held);

  if (step.by_rate) missing = 0;
  if (previous_ && (align_ != Align::automatic || interrupted || live_))
    missing -= std::min(missing, (interrupted ? 2 : 1) * left_out_by_rate(previous_->distorted, reference));
  if (missing > 0) drops_.add(frame, missing, missing, reference);
  if (held || missing > 0 || step.went_back || pair.frozen || interrupted) speed_.interrupt();
  if (!held) {
    const Nanos delay = speed_.add(pair, step, !live_);
    if (delay > 0 && previous_) {
      tell(Code::freeze,
           "Froze for " + fixed_text(static_cast<double>(delay) / kSecond, 2) +
               " s, where its timestamps leap to " + frame_text(frame) + ".",
           frame, 0);
    }
    if (live_) std::ranges::move(speed_.rate_once_known(), std::back_inserter(told_));
  }
  previous_ = {.distorted = bare(frame), .reference = bare(reference), .shown = pair.shown};
}

void TimingWatch::follow_halts(const Decision& pair, bool halts, bool held) {
  constexpr uint64_t kLongestPeriod = 12;
  constexpr int kEnoughBeats = 12;
  const uint64_t number = pair.distorted.number;
  const uint64_t since = number - rhythm_.last_beat;
  if (since > kLongestPeriod) rhythm_ = {.halting = rhythm_.halting};
  if (!std::exchange(rhythm_.halting, halts || held) && rhythm_.halting) {
    const bool steady = rhythm_.beats < 2 || (since + 1 >= rhythm_.period && since <= rhythm_.period + 1);
    if (!steady) rhythm_ = {.halting = true};
    if (++rhythm_.beats == 2) rhythm_.period = since;
    rhythm_.last_beat = number;
  }
  if (halts && !held && rhythm_.beats > 0)
    rhythm_.untold.push_back({.distorted = bare(pair.distorted), .reference = bare(pair.reference.value())});
  if (rhythm_.beats < kEnoughBeats) return;
  for (const Decision& halted : std::exchange(rhythm_.untold, {}))
    freezes_.add(halted.distorted, 1, 1, halted.reference.value());
}

void TimingWatch::check_start(const Decision& pair) {
  const Frame& reference = pair.reference.value();
  const uint64_t lost = pair.shown.value_or(reference.number);
  if (!std::exchange(from_the_start_, false) || live_ || lost <= left_out_by_rate(pair.distorted, reference))
    return;
  tell(Code::late_start,
       "It starts late: it lacks " + counted(lost, "frame") + " of the reference, and begins with its " +
           frame_text(reference) + ".",
       pair.distorted, lost);
}

void TimingWatch::end_hold(uint64_t& missing, bool resumes) {
  const Run run = std::exchange(held_, {});
  if (run.count == 0) return;
  const Frame& last = previous_.value().reference.value();
  const uint64_t passed = previous_->shown ? last.number - *previous_->shown : 0;
  const uint64_t hidden = std::min(missing, std::max(passed, frames_in(run.length, run.count, last)));
  missing -= hidden;
  // FFmpeg repeats the first picture to cover the delay that a muxer gave the video for its sound.
  if (run.first.number == 1 && hidden == 0 && resumes && run.length <= kMuxingDelay) {
    return tell(Code::offset,
                "It shows its first picture for " + counted(run.count, "frame") +
                    " longer, as a converter does to cover a delay.",
                run.first, run.count);
  }
  // Live, the partners have moved on with the time, so none is missing.
  freezes_.add(run.first, run.count, !resumes || live_ ? run.count : hidden, last);
  freezes_.lasts_until(previous_->distorted.clock());
}

void TimingWatch::end_unmatched(uint64_t& missing, bool resumes) {
  const Run run = std::exchange(unmatched_, {});
  // With no pair at all, nothing is known to have been put in.
  if (run.count == 0 || (!resumes && !previous_)) return;
  // A converter to a higher rate may round the end up, by less than a reference frame.
  if (!resumes && missing == 0 && run.first.running_duration > 0 &&
      run.length + kMillisecond < previous_.value().reference.value().running_duration)
    return;
  const std::string frames = counted(run.count, "frame") + " from " + frame_text(run.first);
  // align=auto gives a partner to frames that stand where reference frames should be.
  if (unrecognised_ && missing > 0 && previous_ && align_ != Align::automatic) {
    missing -= std::min(missing, frames_in(run.length, run.count, previous_->reference.value()));
    return tell(Code::ruined, "Could not recognise " + frames + ".", run.first, run.count);
  }
  tell(Code::insert, "Found nothing in the reference for " + frames + ".", run.first, run.count);
}

void TimingWatch::end_ruined() {
  const Run run = std::exchange(ruined_, {});
  if (run.count == 0) return;
  tell(Code::ruined,
       "Could not recognise " + counted(run.count, "frame") + " from " + frame_text(run.first) +
           ", and scored each against the reference frame that was due.",
       run.first, run.count);
}

// A starved encoder may stand still for a moment.
void TimingWatch::end_still() {
  const Run run = std::exchange(still_, {});
  if (run.length < kSecond / 2) return;
  tell(Code::freeze,
       "Froze for at least " + counted(run.count, "frame") + " from " + frame_text(run.first) + ".",
       run.first, run.count);
}

void TimingWatch::close(Episode& episode, Nanos now) {
  if (std::optional<Notice> notice = episode.close_if_over(now, live_)) told_.push_back(std::move(*notice));
}

void TimingWatch::close_all() {
  uint64_t missing = 0;
  end_hold(missing, false);
  end_unmatched(missing, false);
  end_ruined();
  end_still();
  close(freezes_, kNever);
  close(drops_, kNever);
  speed_.interrupt();
}

std::vector<Notice> TimingWatch::finish(bool reference_continues) {
  // Ruined frames at the end may stand for all that is left of the reference.
  uint64_t left = reference_continues ? 1 : 0;
  if (held_.count == 0) end_unmatched(left, false);
  close_all();
  std::ranges::move(speed_.finish(), std::back_inserter(told_));
  if (left > 0 && previous_ && !live_) {
    tell(Code::early_end,
         "It ends early: the reference goes on after its " + frame_text(previous_->reference.value()) + ".",
         previous_->distorted, 0);
  }
  previous_.reset();
  return std::exchange(told_, {});
}

}  // namespace vq
