#include "tools/gst-vq/compare/recorder.h"

#include "tools/gst-vq/compare/excerpts.h"

namespace tool {

std::string Recorder::subject(size_t index) const {
  return index < results_.files.size() ? results_.files[index].path + ": " : "";
}

void Recorder::add_message(GstMessage* message, size_t index) {
  // After an interrupt, a warning may only be due to the early end.
  if (message->type == GST_MESSAGE_WARNING && !interrupted()) warn(problem_text(message), index);
  if (index >= results_.files.size()) return;
  if (message->type == GST_MESSAGE_ELEMENT) add_fields(gst_message_get_structure(message), index);
  if (message->type != GST_MESSAGE_INFO) return;
  // The remarks tell of crops in the program's own words.
  if (const std::string text = problem_text(message); text.find("-crop=") == std::string::npos)
    add_once(results_.files[index].notes, text);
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
  if (name == "vq-alarm") {
    warn("The alarm " + dump(said["rule"]) + (said["active"] == true ? " is raised" : " is cleared") +
             " at frame " + dump(said["frame"]) + ".",
         index);
  }
  if (name == "vq-doubt") {
    give_up(index, Result::Redo::survey, {said["reference-crop"], said["distorted-crop"]},
            "Around frame " + dump(said["frame"]) +
                " the pairing is in doubt, and a pipe cannot be searched beyond --search-window.");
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
  if (may_widen && is_own(row) && (row == 0 || !is_own(row - 1)) && !has_found_its_feet(part))
    give_up(index, Result::Redo::widen, {}, "");
}

void Recorder::add_setup(Json setup, size_t index) {
  Result& result = results_.files[index];
  Crops crops;
  bool found = true;
  bool changed = false;
  for (size_t side = 0; side < 2; ++side) {
    const std::string crop = kSides[side] + std::string("-crop");
    const std::string size = kSides[side] + std::string("-size");
    // A crop from an earlier pass is given only to the element.
    if (setup[crop + "-from"] == "given" && !options_.properties.contains(crop))
      setup[crop + "-from"] = is_cropped(setup, side) ? "found" : "none";
    found = found && setup[crop + "-from"] != "pending";
    crops[side] = setup[crop].get<std::string>() + '@' + setup[size].get<std::string>();
    for (auto earlier = result.setups.rbegin(); earlier != result.setups.rend(); ++earlier) {
      if ((*earlier)[crop + "-from"] != "pending" || (*earlier)[size] != setup[size]) break;
      changed = changed || (*earlier)[crop] != setup[crop];
    }
  }
  if (found && changed) {
    give_up(index, Result::Redo::reframe, crops,
            "Before frame " + dump(setup["frame"]) +
                " the crop was not yet known, and those frames are scored without it.");
  }
  result.setups.push_back(std::move(setup));
}

void Recorder::give_up(size_t index, Result::Redo why, const Crops& crops, const std::string& if_it_cannot) {
  Result& result = results_.files[index];
  const bool tried = why == Result::Redo::reframe && pass_.files[index].crops != Crops{};
  if (!result.reading || !results_.reading || tried) return result.notes.push_back(if_it_cannot);
  if (result.redo == Result::Redo::no) std::tie(result.redo, result.crops) = std::tie(why, crops);
}

void Recorder::add_findings(const std::string& name, const Findings& findings, bool of_reference,
                            size_t index) {
  Result& result = results_.files[index];
  const std::string whose = of_reference ? "The reference: " : "";
  for (const Finding& remark : findings.remarks) result.notes.push_back(whose + remark.text);
  const size_t side = of_reference ? 0 : 1;
  if (result.part) result.part->concealed[side] = findings.concealed;
  if (!result.part && findings.concealed > 0) result.notes.push_back(concealment(side, findings.concealed));
  for (const Finding& warning : findings.warnings) warn(whose + warning.text, index);
  if (findings.fault.empty()) return;
  result.faults.push_back(name + ": " + findings.fault);
  if (!result.part) result.warnings.push_back(result.faults.back());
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
