#include "tools/gst-vq/merge/legacy.h"

namespace tool {
namespace {

// The first pattern that matches counts.
constexpr auto kOldTexts = std::to_array<std::pair<const char*, Code>>({
    {"^The reference: .*(damage|met an error)", Code::bad_reference},
    {"^Froze for", Code::freeze},
    {"^Dropped \\d", Code::dropped},
    {"^Found nothing in the reference", Code::insert},
    {"^Could not recognise|resembles no reference frame: it may", Code::ruined},
    {"^It ends early", Code::early_end},
    {"concealed damage|met an error|container is damaged", Code::damaged},
    {"display aspect ratios differ", Code::aspect},
    {"^A shift explains|^The distorted picture is the reference", Code::misplaced},
    {"^A wrong (range|matrix)", Code::colour_misread},
    {"^The scan differs", Code::scan},
    {"in doubt|not yet known", Code::doubt},
    {"look misaligned", Code::misaligned},
    {"^No distorted frame", Code::unmatched},
    {"is too small for", Code::too_small},
    {"^The alarm \"", Code::alarm},
    {"^It is scaled from", Code::scaled},
    {"is cropped to the part", Code::bars},
    {"frames a second, and|^The rate of one side|^In all:", Code::rate},
    {"model was trained for", Code::model_size},
    {"video streams, stream", Code::stream},
    {"^Its pictures come", Code::offset},
    {"^The report has no pictures", Code::no_pictures},
});

// Parts tell of one thing with their own numbers and details, after the same first clause.
Finding classify(const std::string& text, bool warned) {
  const auto known = std::ranges::find_if(kOldTexts, [&](const auto& old) {
    return !match(('(' + std::string(old.first) + ')').c_str(), text).empty();
  });
  std::string clause = match("^((?:The reference: )?[^:]*)", text).at(0);
  std::erase_if(clause, [](char c) { return g_ascii_isdigit(c); });
  const Code code = known != kOldTexts.end() ? known->second : warned ? Code::unsupported : Code::assumed;
  return {.code = code, .text = text, .topic = clause, .warned = warned};
}

std::string compared_size(const Json& setup, size_t side) {
  const std::vector<std::string> parts = split(setup[kSides[side] + std::string("-crop")], ":");
  return parts[0] + 'x' + parts[1];
}

void add_framing(Result& result, bool with_texts) {
  for (const Json& setup : result.setups) {
    const std::array sizes = {compared_size(setup, 0), compared_size(setup, 1)};
    for (size_t side = 0; side < 2; ++side) {
      const std::string name = kSides[side];
      if (setup[name + "-crop-from"] == "given" || sizes[side] == setup[name + "-size"].get<std::string>())
        continue;
      if (side == 0) add_once(result.not_sought, Code::cropped);
      const std::string crop = name + "-crop=" + setup[name + "-crop"].get<std::string>();
      if (with_texts) add_once(result.findings, crop_finding(Code::bars, crop, 0));
    }
    const std::string text = "It is scaled from " + sizes[1] + " to " + sizes[0] + " (" +
                             setup["scaler"].get<std::string>() + ").";
    if (with_texts && sizes[0] != sizes[1] && setup["analysis-size"] == "none")
      add_once(result.findings, {.code = Code::scaled, .text = text, .topic = text});
  }
}

void add_warnings(Result& result) {
  for (const std::string& text : result.warnings) {
    if (std::ranges::count(result.faults, text, &Finding::text) == 0)
      result.findings.push_back(classify(text, true));
  }
}

// The remarks told of only the first few events.
void add_events(Result& result) {
  for (const Json& event : result.events) {
    if (event["event"] == "locked" || event["ongoing"] == true) continue;
    const Code code = event["event"] == "missing"    ? Code::dropped
                      : event["event"] == "repeated" ? Code::freeze
                      : event.value("scored", false) ? Code::ruined
                                                     : Code::insert;
    const std::string frames = counted(event["count"], "frame");
    const std::string at = "frame " + dump(event["frame"]);
    const std::string text = code == Code::dropped  ? "Dropped " + frames + " of the reference before " + at
                             : code == Code::freeze ? "Froze for " + frames + " from " + at
                             : code == Code::ruined
                                 ? "Could not recognise " + frames + " from " + at
                                 : "Found nothing in the reference for " + frames + " from " + at;
    result.findings.push_back({code, text + '.', event["frame"], event["count"]});
  }
}

}  // namespace

void migrate_findings(Result& result) {
  result.not_sought = {Code::late_start, Code::speed};
  add_warnings(result);
  add_framing(result, !result.stored_remarks);
  if (!result.stored_remarks) {
    add_events(result);
    add_once(result.not_sought, Code::early_end);
  }
  for (const std::string& text : result.stored_remarks.value_or(std::vector<std::string>())) {
    Finding& finding = result.findings.emplace_back(classify(text, false));
    if (finding.code == Code::rate) finding.count = result.summary["missing"];
    if (text.starts_with("In all:"))
      result.not_sought.insert(result.not_sought.end(),
                               {Code::freeze, Code::dropped, Code::insert, Code::ruined});
  }
  result.stored_findings = std::move(result.findings);
  result.stored_findings->insert(result.stored_findings->end(), result.faults.begin(), result.faults.end());
  sort_findings(*result.stored_findings);
}

void migrate_part_findings(Result& result, const std::vector<std::string>& notes) {
  add_warnings(result);
  add_framing(result, true);
  for (const std::string& text : notes) result.findings.push_back(classify(text, false));
  // The reference was also said to continue after the last frame of a lower rate.
  const Timing& own = result.timing;
  if (rates_differ(result.reference_timing, own) &&
      own.length + 1e9 / own.rate / 2 >= result.reference_timing.length)
    result.summary["reference-continues"] = false;
}

}  // namespace tool
