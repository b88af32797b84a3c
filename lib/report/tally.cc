#include "lib/report/tally.h"

#include <algorithm>

namespace vq {

void Tally::add(const Outcome& outcome, Step step) {
  ++(outcome.fate == Fate::scored ? scored_ : outcome.fate == Fate::unmatched ? unmatched_ : skipped_);
  missing_ += step.missing;
  repeated_ += step.repeated ? 1 : 0;
  const Scores& scores = outcome.measurement.scores;
  for (int field = 0; field < static_cast<int>(fields().size()); ++field) {
    if (!scores.has(field)) continue;
    fields_[field].add(scores[field], outcome.pair.distorted.number);
    // A model without a floor may go below zero.
    reciprocals_[field] += 1 / (std::max(scores[field], 0.0) + 1);
  }
  for (size_t p = 0; p < weighted_errors_.size(); ++p)
    weighted_errors_[p] += outcome.measurement.weighted_errors[p];
  weighted_depth_ = std::max(weighted_depth_, outcome.measurement.weighted_depth);
  const SquaredError& error = outcome.measurement.squared_error;
  all_frames_.all += error.all;
  all_frames_.depth = std::max(all_frames_.depth, error.depth);
  if (scores.has(field_index(Metric::psnr, "-y"))) all_frames_.first_plane += error.first_plane;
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
    const bool higher_is_better = info(fields()[field].metric).higher_is_better;
    record.add(name + "-worst-frame", higher_is_better ? values.min_frame() : values.max_frame());
    const auto count = static_cast<double>(values.count());
    if (info(fields()[field].metric).scale == Scale::points)
      record.add(name + "-harmonic-mean", count / reciprocals_[field] - 1);
    if (const int plane = static_cast<int>(field) - field_index(Metric::xpsnr, "-y"); plane >= 0 && plane < 3)
      record.add(name + "-global", xpsnr_of(weighted_errors_[plane] / count, weighted_depth_));
  }
  const auto add_global = [&](std::string_view suffix, double sum) {
    const uint64_t count = fields_[field_index(Metric::psnr, suffix)].count();
    if (count == 0) return;
    record.add("psnr" + std::string(suffix) + "-global",
               psnr_of(sum / static_cast<double>(count), all_frames_.depth));
  };
  add_global("", all_frames_.all);
  add_global("-y", all_frames_.first_plane);
  return record;
}

}  // namespace vq
