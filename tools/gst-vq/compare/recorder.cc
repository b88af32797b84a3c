#include "tools/gst-vq/compare/recorder.h"

#include "tools/gst-vq/compare/excerpts.h"
#include "tools/gst-vq/compare/verdict.h"

namespace tool {

std::string Recorder::subject(size_t index) const {
  return index < results_.files.size() ? results_.files[index].path + ": " : "";
}

void Recorder::add_message(GstMessage* message, size_t index) {
  // After an interrupt, a warning may only be due to the early end.
  if (message->type == GST_MESSAGE_WARNING && !interrupted()) add_warning(message, index);
  if (message->type == GST_MESSAGE_ELEMENT && index < results_.files.size())
    add_fields(gst_message_get_structure(message), index);
}

// Our elements post the finding first, and repeat it in their warning's details.
void Recorder::add_warning(GstMessage* message, size_t index) {
  const GstStructure* details = nullptr;
  gst_message_parse_warning_details(message, &details);
  const std::string text = problem_text(message);
  if (details == nullptr || !gst_structure_has_name(details, "vq-finding") || index >= results_.files.size())
    return add({.code = Code::failure, .text = text, .topic = text, .warned = true}, index);
  std::vector<Finding>& findings = results_.files[index].findings;
  if (const auto own = std::ranges::find(findings, finding_from(to_json(details))); own != findings.end())
    own->warned = true;
  warn(text, index);
}

void Recorder::add(const Finding& finding, size_t index) {
  if (index < results_.files.size()) add_once(results_.files[index].findings, finding);
  if (finding.warned) warn(finding.text, index);
}

void Recorder::add_alarm(const Json& alarm, size_t index) {
  const double time = alarm["running-time"].is_null()
                          ? NAN
                          : alarm["running-time"].get<double>() + static_cast<double>(options_.start);
  add({.code = Code::alarm,
       .text = "The alarm " + dump(alarm["rule"]) +
               (alarm["active"] == true ? " is raised at " : " is cleared at ") +
               vq::frame_text(alarm["frame"], time) + ".",
       .frame = alarm["frame"],
       .warned = true},
      index);
}

void Recorder::add_fields(const GstStructure* fields, size_t index) {
  Result& result = results_.files[index];
  const std::string_view name = gst_structure_get_name(fields);
  const Json said = to_json(fields);
  if (name == "vq-frame") return result.frames.add(said);
  if (name == "vq-features") return result.features.add(said);
  if (name == "vq-pair") return add_pair(said, index);
  if (name == "vq-align") result.events.push_back(said);
  if (name == "vq-summary") result.summary = said;
  if (name == "vq-survey") result.survey = said;
  if (name == "vq-setup") add_setup(said, index);
  if (name == "vq-alarm") add_alarm(said, index);
  if (name == "vq-finding") {
    Finding finding = finding_from(said);
    if (finding.code == Code::bars || (finding.code == Code::cropped && finding.topic != "zoom"))
      finding = crop_finding(finding.code, finding.topic, finding.frame);
    if (!interrupted() || finding.level() != Level::warning) result.findings.push_back(finding);
  }
  if (name == "vq-doubt") {
    const double time = said["stream-time"].is_null() ? NAN : said["stream-time"].get<double>();
    give_up(index, Result::Redo::survey, {said["reference-crop"], said["distorted-crop"]},
            {Code::doubt,
             "Around " + vq::frame_text(said["frame"], time) +
                 " the pairing is in doubt, and a pipe cannot be searched beyond --search-window.",
             said["frame"]});
  }
}

void Recorder::add_pair(const Json& pair, size_t index) {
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
  const bool tried = why == Result::Redo::reframe && pass_.files[index].crops != Crops{};
  if (!result.reading || !results_.reading || tried) return add(if_it_cannot, index);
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

void Recorder::warn(const std::string& text, size_t index) {
  if (pass_.purpose == Pass::Purpose::survey) return;
  if (index < results_.files.size()) {
    if (results_.files[index].redo != Result::Redo::no) return;
    add_once(results_.files[index].warnings, text);
  }
  // Those of a part are printed when it is assembled.
  if (pass_.stretch || !printed_.insert(subject(index) + text).second) return;
  progress_.clear();
  std::cerr << "gst-vq: warning: " << printable(subject(index) + text) << '\n';
}

}  // namespace tool
