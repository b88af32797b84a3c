#include "lib/report/align_events.h"

#include <utility>

namespace vq {

Record AlignEvents::event(const char* name, uint64_t frame, uint64_t count, bool ongoing) const {
  Record record = {Message::align};
  record.add("event", name)
      .add("frame", frame)
      .add("count", count)
      .add("offset", offset_)
      .add("ongoing", ongoing);
  return record;
}

Record AlignEvents::run_event(bool ongoing) const {
  if (run_.kind == Kind::repeated) return event("repeated", run_.first, run_.count, ongoing);
  return event("lost", run_.first, run_.count, ongoing)
      .add("reason", run_.kind == Kind::no_reference ? "no-reference" : "unrecognised")
      .add("scored", run_.kind == Kind::scored_unrecognised);
}

AlignEvents::Kind AlignEvents::kind_of(const Decision& pair, Step step) {
  if (pair.basis == Basis::unrecognised)
    return pair.reference ? Kind::scored_unrecognised : Kind::unrecognised;
  return !pair.reference ? Kind::no_reference : step.frozen() ? Kind::repeated : Kind::none;
}

std::vector<Record> AlignEvents::finish() {
  std::vector<Record> events;
  if (run_.kind != Kind::none) events.push_back(run_event(false));
  run_ = {};
  return events;
}

std::vector<Record> AlignEvents::add(const Decision& pair, Step step, bool live) {
  constexpr Nanos kAnnounceAfter = 500 * kMillisecond;
  if (pair.distorted.suspended) return locked_ = false, finish();
  if (pair.abandoned || pair.still_on_screen) return {};
  const Frame& frame = pair.distorted;
  const Kind kind = kind_of(pair, step);
  const bool placed = kind == Kind::none || kind == Kind::repeated;
  const bool flushed = std::exchange(epoch_, frame.epoch) != frame.epoch;
  std::vector<Record> events = kind != run_.kind || flushed ? finish() : std::vector<Record>();

  if (placed) {
    const Frame& reference = *pair.reference;
    const bool timed = frame.running_time != kNoTime && reference.running_time != kNoTime;
    if (kind == Kind::none || !locked_) offset_ = timed ? reference.running_time - frame.running_time : 0;
    if (!locked_ || flushed || step.went_back)
      events.push_back(event("locked", frame.number, 1, false).add("reference-frame", reference.number));
    if (step.missing > (live ? by_rate_ : 0) && !step.by_rate)
      events.push_back(event("missing", frame.number, step.missing, false));
    by_rate_ = left_out_by_rate(frame, reference);
  }
  locked_ = placed;

  if (kind == Kind::none) return events;
  if (run_.count++ == 0) run_ = {kind, frame.number, 1, frame.clock()};
  if (!run_.announced && frame.clock() - run_.began >= kAnnounceAfter) {
    run_.announced = true;
    events.push_back(run_event(true));
  }
  return events;
}

}  // namespace vq
