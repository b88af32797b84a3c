#include "tools/gst-vq/compare/excerpts.h"

namespace tool {
namespace {

constexpr double kSecondLong = GST_SECOND;
// The search needs so many frames to settle, before a seam and after it.
constexpr int kSettling = 4 * Stretch::kSeam;
constexpr double kWider = 5;
constexpr double kSlack = kSecondLong / 2;

GstClockTime to_time(double nanoseconds) {
  return static_cast<GstClockTime>(std::clamp(nanoseconds, 0.0, 0x1p62));
}

double settling_at(double rate) { return kSecondLong * std::max(1.0, rate > 0 ? kSettling / rate : 0); }

// A file that is shorter still gives its last frames.
double within(double time, const Timing& timing) {
  return timing.length > 0 ? std::min(time, timing.length - 2 * kSecondLong) : time;
}

}  // namespace

GstClockTime usual_lead(double rate) { return to_time(settling_at(rate) + kSlack); }

Excerpts plan_excerpts(const Options& options, const Pass& pass, const Results& results, GstClockTime window,
                       int64_t shift) {
  const Stretch& stretch = *pass.stretch;
  const Margins margins = pass.files[0].margins;
  const bool surveyed = pass.purpose != Pass::Purpose::score;
  const auto search = static_cast<double>(window);
  const Timing& reference = results.files[0].reference_timing;
  Excerpts excerpts;
  double reference_entry = HUGE_VAL;
  double reference_stop = 0;
  for (const Result& result : results.files) {
    const double settling = settling_at(result.timing.rate) * (margins == Margins::near ? 1 : kWider);
    double entry = within(static_cast<double>(stretch.from) - settling, result.timing);
    if (entry < static_cast<double>(options.start) + kSecondLong) entry = 0;
    // One frame is scored by both neighbours, to show that they see the same. A heatmap would have it twice.
    excerpts.distorted.push_back({.entry = to_time(entry),
                                  .from = stretch.from,
                                  .until = stretch.until,
                                  .tail = Stretch::kSeam + kSettling,
                                  .overlap = options.heatmap.empty() ? 1 : 0});

    // As a rule, the edits before a stretch have moved it by no more than the two lengths differ.
    const bool guessing = window > 0 && !stretch.shift && reference.length > 0 && result.timing.length > 0;
    const double longer = guessing ? result.timing.length - reference.length : 0;
    const double back = surveyed                   ? search + std::max(longer, 0.0)
                        : margins == Margins::near ? std::clamp(longer, 0.0, search)
                                                   : search;
    const double due = entry + static_cast<double>(shift);
    reference_entry = std::min(reference_entry, entry > 0 ? due - back - kSlack : 0);
    reference_stop = static_cast<double>(stretch.until) + static_cast<double>(shift) + 2 * settling + search +
                     std::max(-longer, 0.0);
  }
  const bool whole = margins == Margins::whole_reference;
  excerpts.reference = {.entry = whole ? 0 : to_time(within(reference_entry, reference)),
                        .from = stretch.from,
                        .until = stretch.until};
  // Only a survey reads the reference further than it needs.
  if (pass.purpose == Pass::Purpose::survey && !whole && stretch.until != GST_CLOCK_TIME_NONE)
    excerpts.reference_stop = std::max(to_time(reference_stop), excerpts.reference.entry + GST_SECOND);
  return excerpts;
}

bool is_locked_at_start(const Part& part) {
  const Frames& pairs = part.pairs;
  const size_t before = pairs.lower_bound("stream-time", static_cast<double>(part.from));
  if (pairs.at("frame", 0) == 0 && part.reference_from == 0) return true;
  if (before < size_t{2} * Stretch::kSeam && pairs.at("frame", 0) > 0) return false;
  if (part.align != "auto" && part.align != "content") return true;
  for (size_t row = before - std::min<size_t>(before, Stretch::kSeam); row <= before; ++row) {
    // A partner at the very start of what was read may stand in for one that lies before.
    const bool clear = part.reference_from == 0 || pairs.at("reference-stream-time", row) >
                                                       static_cast<double>(part.reference_from) + kSecondLong;
    // A hold that began before the first frame that was read has hidden more than can be seen here.
    const bool held_throughout = pairs.at("shown-frame", row) == pairs.at("reference-frame", 0);
    if (pairs.at("recognised", row) != 1 || !clear || held_throughout) return false;
  }
  return true;
}

}  // namespace tool
