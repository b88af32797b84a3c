#include "tools/gst-vq/compare/recorder.h"

#include "tools/gst-vq/compare/excerpts.h"
#include "tools/gst-vq/results/verdict.h"

namespace tool {
namespace {

Finding finding_of(const vq::Notice& notice, const Result& result) {
  if (notice.is_found_crop)
    return crop_finding(notice.code, notice.topic, notice.frame,
                        result.corners[notice.topic.starts_with(kSides[0]) ? 0 : 1]);
  return {notice.code, notice.text, notice.frame, notice.count, notice.topic};
}

}  // namespace

std::string Recorder::subject(size_t index) const { return results_.files[index].name() + ": "; }

// After an interrupt, a warning may only be due to the early end.
void Recorder::add_notice(const vq::Notice& notice, size_t index) {
  if (!interrupted() || vq::level_of(notice.code) != Level::warning)
    results_.files[index].findings.push_back(finding_of(notice, results_.files[index]));
}

void Recorder::add_warning(const vq::Notice& notice, size_t index) {
  if (interrupted()) return;
  std::vector<Finding>& findings = results_.files[index].findings;
  if (const auto own = std::ranges::find(findings, finding_of(notice, results_.files[index]));
      own != findings.end())
    own->warned = true;
  warn(notice.code, notice.text, index);
}

void Recorder::add(const Finding& finding, size_t index) {
  add_once(results_.files[index].findings, finding);
  if (finding.warned) warn(finding.code, finding.text, index);
}

void Recorder::add_result(const vq::Record& record, size_t index) {
  Result& result = results_.files[index];
  using enum vq::Message;
  switch (record.kind) {
    case frame: result.frames.add(record); break;
    case features: result.features.add(record); break;
    case pair: add_pair(record, index); break;
    case align: result.events.push_back(to_json(record)); break;
    case summary: result.summary = to_json(record); break;
    case survey: result.survey = {record.get<std::string>("plan"), record.get<bool>("doubtful")}; break;
    case setup: add_setup(to_json(record), index); break;
    case alarm: add_alarm(record, index); break;
    case doubt: add_doubt(record, index); break;
    default: break;
  }
}

void Recorder::add_alarm(const vq::Record& alarm, size_t index) {
  const uint64_t frame = alarm.get<uint64_t>("frame");
  const double time =
      vq::to_number(alarm.get<vq::Time>("running-time")) + static_cast<double>(options_.start);
  add({.code = Code::alarm,
       .text = "The alarm " + dump(alarm.get<std::string>("rule")) +
               (alarm.get<bool>("active") ? " is raised at " : " is cleared at ") +
               vq::frame_text(frame, time) + ".",
       .frame = frame,
       .warned = true},
      index);
}

void Recorder::add_doubt(const vq::Record& doubt, size_t index) {
  const uint64_t frame = doubt.get<uint64_t>("frame");
  const std::string where = vq::frame_text(frame, vq::to_number(doubt.get<vq::Time>("stream-time")));
  const char* why = pass_.files[index].surveyed ? "a search of the whole did not settle it."
                                                : "a pipe cannot be searched beyond --search-window.";
  give_up(index, Result::Redo::survey,
          {doubt.get<std::string>("reference-crop"), doubt.get<std::string>("distorted-crop")},
          {Code::doubt, "Around " + where + " the pairing is in doubt, and " + why, frame});
}

void Recorder::add_pair(const vq::Record& pair, size_t index) {
  Result& result = results_.files[index];
  Part& part = *result.part;
  const auto is_own = [&](size_t row) {
    return part.pairs.at("stream-time", row) >= static_cast<double>(part.from);
  };
  part.pairs.add(pair);
  const size_t row = part.pairs.size() - 1;
  const bool may_widen = pass_.purpose == Pass::Purpose::score && pass_.files[index].margins == Margins::near;
  if (may_widen && is_own(row) && (row == 0 || !is_own(row - 1)) && !is_locked_at_start(part))
    give_up(index, Result::Redo::widen, {}, {Code::doubt, "The shard could not be paired at its start."});
}

// Frames that were scored with another crop, before this one was found or confirmed, are scored again.
void Recorder::add_setup(Json setup, size_t index) {
  Result& result = results_.files[index];
  for (const char* name : {"reference-filter", "distorted-filter"}) {
    if (options_.settings.contains(name)) setup[name] = options_.settings.at(name);
  }
  const auto without_crops = [](Json fields) {
    for (const char* name :
         {"frame", "reference-crop", "reference-crop-from", "distorted-crop", "distorted-crop-from"})
      fields.erase(name);
    return fields;
  };
  bool changed = false;
  for (auto earlier = result.setups.rbegin(); earlier != result.setups.rend(); ++earlier) {
    const bool same_sizes = (*earlier)["reference-size"] == setup["reference-size"] &&
                            (*earlier)["distorted-size"] == setup["distorted-size"];
    if (is_pending(*earlier) ? !same_sizes : without_crops(*earlier) != without_crops(setup)) break;
    changed = changed || found_crops(*earlier) != found_crops(setup);
  }
  if (changed && !is_pending(setup)) {
    give_up(index, Result::Redo::reframe, found_crops(setup),
            {Code::doubt, "Before frame " + dump(setup["frame"]) +
                              " the crop was not yet known, and those frames are scored without it."});
  }
  result.setups.push_back(std::move(setup));
}

void Recorder::give_up(size_t index, Result::Redo why, const Crops& crops, const Finding& if_it_cannot) {
  Result& result = results_.files[index];
  // Each remedy is tried once, so that the passes come to an end.
  const Pass::File& file = pass_.files[index];
  const bool tried = (why == Result::Redo::reframe && file.crops != Crops{}) ||
                     (why == Result::Redo::survey && file.surveyed);
  if (!result.reading || !result.reference_reading || tried) return add(if_it_cannot, index);
  if (result.redo == Result::Redo::no) std::tie(result.redo, result.crops) = std::tie(why, crops);
}

void Recorder::add_findings(const std::string& name, const Findings& findings, bool of_reference,
                            size_t index) {
  Result& result = results_.files[index];
  const auto code_of = [&](Code code) {
    return of_reference && vq::level_of(code) == Level::defect ? Code::bad_reference : code;
  };
  for (const bool warned : {false, true}) {
    for (const Finding& found : warned ? findings.warnings : findings.remarks) {
      const std::string whose = of_reference ? "The reference: " : "";
      add({.code = code_of(found.code),
           .text = whose + found.text,
           .topic = whose + (found.topic.empty() ? found.text : found.topic),
           .warned = warned},
          index);
    }
  }
  const size_t side = of_reference ? 0 : 1;
  if (result.part) result.part->concealed[side] = findings.concealed;
  if (!result.part && findings.concealed > 0) add(concealment(side, findings.concealed), index);
  if (findings.fault.empty()) return;
  result.faults.push_back(
      {.code = code_of(findings.fault_code), .text = name + ": " + findings.fault, .warned = true});
  if (!result.part) result.warnings.push_back(result.faults.back().text);
}

void Recorder::warn(Code code, const std::string& text, size_t index) {
  if (pass_.purpose == Pass::Purpose::survey) return;
  if (results_.files[index].redo != Result::Redo::no) return;
  add_once(results_.files[index].warnings, text);
  // Those of a part are printed when it is assembled.
  if (pass_.stretch || !printed_.insert(subject(index) + text).second) return;
  progress_.clear();
  // In one piece, since other titles may be printing too.
  std::cerr << "gst-vq: warning: " + printable(subject(index) + text) + " [" + name_of(code) + "]\n";
}

}  // namespace tool
