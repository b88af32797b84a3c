#include "lib/report/reporter.h"

#include <utility>

#include "lib/report/pair_record.h"

namespace vq {
namespace {

Notice nothing_matched(Align align) {
  if (follows_pictures(align)) {
    return {
        Code::unmatched,
        "No distorted frame resembles a reference frame, so none is scored. The videos may be unrelated, "
        "further apart than search-window, or framed differently (see reference-crop and distorted-crop)."};
  }
  return {Code::unmatched,
          "No distorted frame has a reference frame at its time, so none is scored. Set offset, or use "
          "align=auto or align=content."};
}

bool is_black_on_both_sides(const Decision& pair) {
  const auto is_black = [](const Frame& frame) { return frame.print && frame.print->black; };
  return is_black(pair.distorted) && pair.reference && is_black(*pair.reference);
}

}  // namespace

Reporter::Reporter(const Config& config)
    : align_(config.align), part_(config.part), timing_(config.align, config.timeline) {
  if (!config.log_file.empty()) log_.emplace(config.log_file);
}

Step Reporter::step_to(const Decision& pair) {
  if (!pair.reference || pair.still_on_screen) return {};
  Frame reference = {pair.shown.value_or(pair.reference->number), pair.reference->epoch};
  reference.running_time = pair.reference->running_time;
  Step step;
  // What a seek jumps over is not missing.
  if (previous_reference_ && previous_reference_->epoch == reference.epoch &&
      previous_epoch_ == pair.distorted.epoch) {
    const uint64_t previous = previous_reference_->number;
    step = {reference.number > previous ? reference.number - previous - 1 : 0, reference.number == previous,
            reference.number < previous};
    if (const Nanos before = previous_reference_->running_time;
        before != kNoTime && reference.running_time > before)
      step.spacing = (reference.running_time - before) / static_cast<Nanos>(step.missing + 1);
  }
  step.repeated = step.repeated || pair.frozen;
  step.by_rate = align_ == Align::automatic && pair.basis != Basis::plain;
  previous_reference_ = reference;
  previous_epoch_ = pair.distorted.epoch;
  return step;
}

void Reporter::follow_period(const Frame& frame, const Config& config, Listener& listener) {
  const Nanos clock = frame.clock();
  const auto interval = static_cast<Nanos>(config.summary_interval);
  const bool by_keys = config.summary_at_key_frames && frame.coding;
  if (period_began_ == kNoTime || clock < period_began_ || (interval == 0 && !by_keys)) {
    close_period(listener);
    period_began_ = clock;
  } else if (const Nanos passed = clock - period_began_ + frame.running_duration / 2;
             passed >= interval && (!by_keys || (frame.coding->key_frame && clock > period_began_))) {
    close_period(listener);
    period_began_ = by_keys ? clock : std::min(period_began_ + passed / interval * interval, clock);
  }
}

void Reporter::add(const Outcome& outcome, const Config& config, bool live, Listener& listener) {
  const Frame& frame = outcome.pair.distorted;
  follow_period(frame, config, listener);
  // What goes by meanwhile is not missing.
  if (frame.suspended)
    std::tie(previous_reference_, loss_, freeze_) = std::tuple(std::nullopt, LossMeter(), FreezeCheck());
  const Step step = step_to(outcome.pair);
  if (config.summary_interval > 0 || (config.summary_at_key_frames && frame.coding))
    period_.add(outcome, step);
  {
    const std::lock_guard lock(mutex_);
    whole_.add(outcome, step);
    follow_lock(outcome.pair, live);
    reference_continues_.reset();
    if (backend_.find(outcome.backend) == std::string::npos)
      backend_ += (backend_.empty() ? "" : "+") + outcome.backend;
  }
  if (outcome.pair.doubtful && !std::exchange(doubted_, true))
    listener.post(Record{Message::doubt}
                      .add("frame", outcome.pair.distorted.number)
                      .add("stream-time", Time{outcome.pair.distorted.stream_time})
                      .add("reference-crop", outcome.pair.outline[kReference])
                      .add("distorted-crop", outcome.pair.outline[kDistorted]));
  report_setup(outcome, config, listener);
  const bool sees_freezes =
      align_ == Align::content || (align_ == Align::automatic && !live && config.plan->empty());
  const Stillness stillness = {outcome.stillness.lasting || (!sees_freezes && !outcome.pair.still_on_screen &&
                                                             freeze_.add(outcome.pair)),
                               outcome.stillness.halts || halt_.add(outcome.pair)};
  tell_of_pictures(advice_.add(outcome, stillness.halts), listener);
  if (frame.corrupt && !frame.context && !frame.suspended) {
    listener.tell({.code = Code::damaged,
                   .text = "The decoder has met damage in " + frame_text(frame) +
                           ". Such frames are scored as it shows them.",
                   .told = Told::as_finding,
                   .frame = frame.number});
  }
  const bool watches_air =
      std::ranges::any_of(config.alarms, &AlarmRule::watches_air) && !outcome.pair.still_on_screen;
  const std::optional<Air> air = outcome.air || !watches_air ? outcome.air : air_.add(frame);
  // The rest depends on the frames before the part, so it is left to the join.
  if (part_) {
    report_features(outcome, listener);
    return listener.post(pair_record(outcome, stillness, air));
  }
  report_trouble(outcome, config, live, listener);
  // Nothing can be seen to stand still while the reference is black too.
  const bool held = timing_.is_held(outcome.pair, step) && !is_black_on_both_sides(outcome.pair);
  for (const Notice& notice : timing_.add(outcome.pair, step, stillness, live)) listener.tell(notice);
  if (follows_pictures(align_)) {
    for (const Record& event : events_.add(outcome.pair, step, live)) {
      config.log(LogCategory::pairing, LogLevel::debug, [&] { return to_string(event); });
      listener.post(event);
    }
  }
  report_features(outcome, listener);
  if (outcome.fate == Fate::scored) report_frame(outcome, config, live, listener);
  report_alarms(outcome, config,
                {held || stillness.lasting, loss_.add(outcome.pair, step, config.in_probe), air}, listener);
}

void Reporter::report_alarms(const Outcome& outcome, const Config& config, const Symptoms& symptoms,
                             Listener& listener) {
  const auto hold = static_cast<Nanos>(config.alarm_hold);
  for (const Record& change : alarms_.update(config.alarms, config.scoring.metrics, hold, outcome, symptoms))
    listener.post(change);
}

// Live, the two sides' timestamps need have nothing to do with each other, or with the clock.
void Reporter::follow_lock(const Decision& pair, bool live) {
  constexpr Nanos kJitter = 250 * kMillisecond;
  if (pair.abandoned) return;
  lock_.held = pair.reference && pair.basis != Basis::unrecognised;
  if (!lock_.held || !pair.reference) return;
  const Nanos delay = live ? pair.distorted.arrival - pair.reference->arrival
                           : pair.distorted.clock() - pair.reference->clock();
  const bool steady = live && lock_.delay != kNoTime && std::abs(delay - lock_.delay) < kJitter;
  lock_.delay = steady ? lock_.delay + (delay - lock_.delay) / 16 : delay;
}

Reporter::Lock Reporter::lock() {
  const std::lock_guard guard(mutex_);
  return lock_;
}

void Reporter::tell_of_pictures(std::vector<Notice> notices, Listener& listener) const {
  for (Notice& notice : notices) {
    notice.frame = read_alike_since_;
    listener.tell(notice);
  }
}

void Reporter::report_setup(const Outcome& outcome, const Config& config, Listener& listener) {
  if (!outcome.setup || outcome.setup == setup_) return;
  const std::shared_ptr<const Record> before = std::exchange(setup_, outcome.setup);
  if (before && before->entries == setup_->entries) return;
  const auto same_or_crop = [](const auto& old, const auto& now) {
    return old == now || old.name.ends_with("-crop") || old.name.ends_with("-crop-from");
  };
  if (before && !std::ranges::equal(before->entries, setup_->entries, same_or_crop))
    read_alike_since_ = outcome.pair.distorted.number;
  Record record = *setup_;
  record.entries.insert(record.entries.begin(), {"frame", outcome.pair.distorted.number});
  config.log(LogCategory::framing, LogLevel::info, [&] { return to_string(record); });
  listener.post(record);
}

void Reporter::report_features(const Outcome& outcome, Listener& listener) {
  if (outcome.fate != Fate::scored || outcome.measurement.features.empty()) return;
  Record features = Record{Message::features}.add("frame", outcome.pair.distorted.number);
  for (const auto& [name, value] : outcome.measurement.features) features.add(name, value);
  listener.post(features);
}

template <class Use>
void Reporter::use_log(Listener& listener, const Use& use) try {
  if (log_) use(*log_);
} catch (const Error& error) {
  listener.tell({.code = Code::failure, .text = error.what(), .fatal = true, .topic = "log"});
}

void Reporter::report_frame(const Outcome& outcome, const Config& config, bool live, Listener& listener) {
  if (!log_ && !config.frame_messages) return;
  const Record record = frame_record(outcome);
  use_log(listener, [&](FrameLog& log) {
    // First, so that an error is told in its own words.
    const bool drops = live && log.dropped() > 0;
    log.write(record, live);
    if (drops) {
      listener.tell(
          {.code = Code::failure,
           .text =
               "The log-file does not take its rows: its reader has stalled or left, or its disk is slow. "
               "They are dropped, and counted as log-dropped.",
           .topic = "log"});
    }
  });
  if (config.frame_messages) listener.post(record);
}

void Reporter::report_trouble(const Outcome& outcome, const Config& config, bool live, Listener& listener) {
  if (advice_.turned() && outcome.fate == Fate::unmatched) return;
  const Frame& frame = outcome.pair.distorted;
  if (const int shift = outcome.pair.misaligned_by; shift != 0) {
    listener.tell({.code = Code::misaligned,
                   .text = "The frames look misaligned: around distorted " + frame_text(frame) +
                           ", the reference frame " + std::to_string(std::abs(shift)) +
                           (shift > 0 ? " later" : " earlier") +
                           " than the timestamps say keeps fitting better. Use align=auto or "
                           "align=content, or set offset.",
                   .frame = frame.number});
  }
  if (outcome.pair.basis == Basis::unrecognised && outcome.pair.reference) {
    listener.tell(
        {.code = Code::ruined,
         .text =
             "Distorted " + frame_text(frame) +
             " resembles no reference frame: it may be black, corrupt or framed otherwise. Such frames are "
             "scored against the reference frame that is due.",
         .told = Told::as_warning,
         .frame = frame.number});
  }
  if (outcome.fate == Fate::overload) {
    listener.tell(
        {.code = Code::unscored,
         .text = "Scoring cannot keep up, so frames are skipped and counted. Choose cheaper metrics, or set "
                 "interval, analysis-size or overload=wait.",
         .topic = "overload",
         .frame = frame.number});
  }
  if (outcome.fate == Fate::no_room) {
    listener.tell(
        {.code = Code::skipped,
         .text = "Not every frame's pixels could be kept for the whole delay. All frames are paired, as many "
                 "as max-memory allows are scored, and the rest are skipped and counted.",
         .topic = "no-room",
         .frame = frame.number});
  }
  if (outcome.fate != Fate::unmatched) {
    unmatched_since_ = kNoTime;
    return;
  }
  if (unmatched_since_ == kNoTime) unmatched_since_ = frame.clock();
  if (follows_pictures(align_)) {
    if (!previous_reference_ && config.plan->empty() &&
        frame.clock() - unmatched_since_ > static_cast<Nanos>(config.search_window)) {
      listener.tell(nothing_matched(align_));
    }
    if (!previous_reference_) return;
  }
  if (live) {
    listener.tell(
        {.code = Code::unmatched,
         .text = "Distorted " + frame_text(frame) +
                 " has no reference frame. Such frames are counted as unmatched, and scoring resumes "
                 "by itself. If it does not, check offset, align and max-memory.",
         .frame = frame.number});
  }
}

void Reporter::close_period(Listener& listener) {
  if (period_.frames() == 0) return;
  listener.post(period_.summary(false, backend_, false));
  period_ = {};
}

void Reporter::finish(bool reference_continues, Listener& listener) {
  for (const Record& event : events_.finish()) listener.post(event);
  close_period(listener);
  period_began_ = kNoTime;
  {
    const std::lock_guard lock(mutex_);
    reference_continues_ = reference_continues;
  }
  tell_of_pictures(advice_.finish(), listener);
  for (const Notice& notice : timing_.finish(reference_continues)) listener.tell(notice);
  if (!part_ && whole_.frames() > 0 && whole_.unmatched() == whole_.frames() && !advice_.turned())
    listener.tell(nothing_matched(align_));
  use_log(listener, [](FrameLog& log) { log.flush(); });
  listener.post(stats());
}

Record Reporter::stats() {
  const std::lock_guard lock(mutex_);
  Record summary =
      whole_.summary(reference_continues_.has_value(), backend_, reference_continues_.value_or(false));
  if (log_) summary.add("log-dropped", log_->dropped());
  return summary;
}

}  // namespace vq
