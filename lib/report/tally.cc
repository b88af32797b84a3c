#include "lib/report/tally.h"

#include <algorithm>

namespace vq {

// A hole in the timestamps is part of the period, but what a seek jumps over is not.
void Tally::add_time(const Frame& frame) {
  const bool timed = frame.running_time != kNoTime;
  const Nanos end = timed ? frame.running_time + frame.running_duration : kNoTime;
  const bool runs_on = timed && end_ != kNoTime && frame.epoch == epoch_ && end >= end_;
  if (frame.coding) {
    coded_bytes_ += frame.coding->bytes;
    coded_time_ += runs_on ? end - end_ : frame.running_duration;
  }
  if (!timed) return;
  if (start_ == kNoTime) start_ = std::max<Nanos>(frame.running_time, 0);
  std::tie(end_, epoch_) = std::pair(end, frame.epoch);
}

void Tally::add(const Outcome& outcome, Step step) {
  ++(outcome.fate == Fate::scored ? scored_ : outcome.fate == Fate::unmatched ? unmatched_ : skipped_);
  if (!outcome.pair.still_on_screen) add_time(outcome.pair.distorted);
  by_interval_ += outcome.fate == Fate::between_intervals ? 1 : 0;
  by_overload_ += outcome.fate == Fate::overload ? 1 : 0;
  for_memory_ += outcome.fate == Fate::no_room ? 1 : 0;
  suspended_ += outcome.pair.distorted.suspended ? 1 : 0;
  missing_ += step.missing;
  missing_by_rate_ += missing_by_rate(outcome.pair, step);
  repeated_ += step.repeated ? 1 : 0;
  const Scores& scores = outcome.measurement.scores;
  for (int field = 0; field < static_cast<int>(fields().size()); ++field) {
    if (!scores.has(field)) continue;
    fields_[field].add(scores[field], outcome.pair.distorted.number);
    // A model without a floor may go below zero.
    reciprocals_[field] += 1 / (std::max(scores[field], 0.0) + 1);
  }
  const auto& terms = outcome.measurement.terms;
  for (int i = 0; const ClipTerm& term : clip_terms()) {
    if (!term.field) {
      int& depth = depths_[static_cast<int>(term.metric)];
      depth = std::max(depth, static_cast<int>(terms[i]));
    } else if (scores.has(*term.field)) {
      term_sums_[i] += terms[i];
    }
    ++i;
  }
}

void Tally::add_global(int field, Record& record) const {
  const auto term = std::ranges::find(clip_terms(), std::optional(field), &ClipTerm::field);
  const auto count = static_cast<double>(fields_[field].count());
  if (term == clip_terms().end() || count == 0) return;
  const double mean = term_sums_[term - clip_terms().begin()] / count;
  record.add(fields()[field].name + "-global",
             info(term->metric).clip.score(mean, depths_[static_cast<int>(term->metric)]));
}

Record Tally::summary(bool final, const std::string& backend, bool reference_continues) {
  Record record = {Message::summary};
  record.add("final", final)
      .add("backend", backend.empty() ? "none" : backend)
      .add("frames", frames())
      .add("scored", scored_);
  record.add("skipped", skipped_)
      .add("unmatched", unmatched_)
      .add("missing", missing_)
      .add("repeated", repeated_);
  record.add("reference-continues", reference_continues);
  for (size_t field = 0; field < fields().size(); ++field) {
    Distribution& values = fields_[field];
    if (values.count() == 0) continue;
    const std::string& name = fields()[field].name;
    record.add(name + "-mean", values.mean())
        .add(name + "-min", values.min())
        .add(name + "-max", values.max());
    record.add(name + "-stddev", values.stddev());
    for (const int percent : {1, 5, 50, 95, 99}) {
      record.add(name + (percent == 50 ? "-median" : "-p" + std::to_string(percent)),
                 values.percentile(percent));
    }
    const MetricInfo& metric = info(fields()[field].metric);
    record.add(name + "-worst-frame", metric.higher_is_better ? values.min_frame() : values.max_frame());
    if (metric.clip.harmonic_mean)
      record.add(name + "-harmonic-mean", static_cast<double>(values.count()) / reciprocals_[field] - 1);
    if (!metric.clip.ends_summary) add_global(static_cast<int>(field), record);
  }
  for (const ClipTerm& term : clip_terms()) {
    if (term.field && info(term.metric).clip.ends_summary) add_global(*term.field, record);
  }
  record.add("start", Time{start_}).add("end", Time{end_});
  record.add("missing-by-rate", missing_by_rate_)
      .add("skipped-by-interval", by_interval_)
      .add("skipped-by-overload", by_overload_);
  record.add("skipped-for-memory", for_memory_).add("skipped-while-suspended", suspended_);
  if (coded_time_ > 0)
    record.add("bytes", coded_bytes_)
        .add("bitrate", 8.0 * kSecond * static_cast<double>(coded_bytes_) / static_cast<double>(coded_time_));
  return record;
}

}  // namespace vq
