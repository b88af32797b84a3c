#include "lib/report/pair_record.h"

#include <cmath>

namespace vq {
namespace {

constexpr double kLargest = 0x1p61;

Time duration_of(const Frame& frame) {
  return {frame.running_duration > 0 ? frame.running_duration : kNoTime};
}

}  // namespace

Record frame_record(const Outcome& outcome) {
  const Frame& frame = outcome.pair.distorted;
  const std::optional<Frame>& reference = outcome.pair.reference;
  Record record = {Message::frame};
  record.add("frame", frame.number);
  if (reference) record.add("reference-frame", reference->number);
  record.add("timestamp", Time{frame.timestamp}).add("stream-time", Time{frame.stream_time});
  record.add("running-time", Time{frame.running_time}).add("duration", duration_of(frame));
  if (reference) record.add("reference-stream-time", Time{reference->stream_time});
  add_scores(outcome.measurement.scores, record);
  if (frame.coding) {
    static constexpr Coding kNothingNew;
    const Coding& coding = outcome.pair.still_on_screen ? kNothingNew : *frame.coding;
    record.add("bytes", coding.bytes).add("key-frame", coding.key_frame);
    if (coding.type)
      record.add("frame-type", std::string(kFrameTypeNames[static_cast<size_t>(*coding.type)]));
    if (coding.qp) record.add("qp", *coding.qp);
  }
  return record;
}

Record pair_record(const Outcome& outcome, Stillness stillness, std::optional<Air> air) {
  const Decision& pair = outcome.pair;
  const Measurement& measured = outcome.measurement;
  Record record = frame_record(outcome);
  record.kind = Message::pair;
  record.add("recognised", pair.reference && pair.basis != Basis::unrecognised);
  record.add("basis", static_cast<uint64_t>(pair.basis)).add("fate", static_cast<uint64_t>(outcome.fate));
  if (pair.reference) {
    record.add("reference-running-time", Time{pair.reference->running_time})
        .add("reference-duration", duration_of(*pair.reference));
  }
  if (!outcome.backend.empty()) record.add("backend", outcome.backend);
  if (pair.misaligned_by != 0) record.add("misaligned-by", int64_t{pair.misaligned_by});
  if (pair.shown) record.add("shown-frame", *pair.shown);
  if (pair.still_on_screen) record.add("still-on-screen", true);
  if (stillness.lasting) record.add("stands-still", true);
  if (stillness.halts) record.add("halts", true);
  if (air) record.add("air", static_cast<uint64_t>(*air));
  if (pair.reference && !pair.reference->fixed_rate) record.add("reference-rate-varies", true);
  for (int i = 0; i < std::ssize(clip_terms()); ++i) {
    if (!measured.terms.has(i)) continue;
    const ClipTerm& term = clip_terms()[i];
    const double value = measured.terms[i];
    record.add(term.name, term.field ? Record::Value(value) : Record::Value(static_cast<int64_t>(value)));
  }
  return record;
}

Outcome restore_pair(const FieldReader& field) {
  constexpr double kDeepest = 32;
  const auto whole = [&](const char* name, std::optional<int64_t> otherwise, double most = kLargest) {
    const std::optional<double> value = field(name);
    if (value ? !(*value >= 0 && *value <= most) : !otherwise)
      throw Error(std::string("A pair has no valid ") + name + ".");
    return value ? static_cast<int64_t>(*value) : *otherwise;
  };
  const auto real = [&](const std::string& name) {
    const double value = field(name).value_or(0);
    if (!(std::abs(value) < 0x1p30)) throw Error("A pair has no valid " + name + ".");
    return value;
  };

  Outcome outcome;
  Decision& pair = outcome.pair;
  pair.distorted = Frame{.number = static_cast<uint64_t>(whole("frame", {})),
                         .timestamp = whole("timestamp", kNoTime),
                         .stream_time = whole("stream-time", kNoTime),
                         .running_time = whole("running-time", kNoTime),
                         .running_duration = whole("duration", 0)};
  outcome.fate = static_cast<Fate>(whole("fate", {}, static_cast<double>(Fate::flushed)));
  if (field("reference-frame") || outcome.fate == Fate::scored) {
    pair.reference = Frame{.number = static_cast<uint64_t>(whole("reference-frame", {})),
                           .stream_time = whole("reference-stream-time", kNoTime),
                           .running_time = whole("reference-running-time", kNoTime),
                           .running_duration = whole("reference-duration", 0),
                           .fixed_rate = real("reference-rate-varies") == 0};
  }
  pair.basis = static_cast<Basis>(whole("basis", {}, static_cast<double>(Basis::unrecognised)));
  pair.abandoned = outcome.fate == Fate::flushed;
  pair.misaligned_by = static_cast<int>(real("misaligned-by"));
  if (field("shown-frame")) pair.shown = whole("shown-frame", {});
  pair.still_on_screen = real("still-on-screen") != 0;
  if (field("bytes")) {
    Coding coding = {static_cast<uint64_t>(whole("bytes", {})), real("key-frame") != 0};
    if (field("frame-type"))
      coding.type = static_cast<FrameType>(whole("frame-type", {}, kFrameTypeNames.size() - 1));
    if (field("qp")) coding.qp = real("qp");
    pair.distorted.coding = coding;
  }
  if (field("air")) outcome.air = static_cast<Air>(whole("air", {}, static_cast<double>(Air::black)));
  outcome.stillness = {real("stands-still") != 0, real("halts") != 0};

  Measurement& measured = outcome.measurement;
  for (int i = 0; i < static_cast<int>(fields().size()); ++i) {
    if (field(fields()[i].name)) measured.scores.set(i, real(fields()[i].name));
  }
  for (int i = 0; i < std::ssize(clip_terms()); ++i) {
    const ClipTerm& term = clip_terms()[i];
    if (!field(term.name)) continue;
    measured.terms.set(i, term.field ? real(term.name) : static_cast<double>(whole(term.name, {}, kDeepest)));
  }
  return outcome;
}

}  // namespace vq
