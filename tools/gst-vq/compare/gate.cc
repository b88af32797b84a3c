#include "tools/gst-vq/compare/gate.h"

#include "tools/gst-vq/metrics.h"

namespace tool {

Gate::Gate(const Options& options) {
  const std::vector<std::string> enabled =
      split(options.properties.contains("metrics") ? options.properties.at("metrics") : "", "+,");
  for (const std::string& text : split(options.fail_if, ",")) {
    const auto fail = [&](const std::string& why) { return Failure("--fail-if \"" + text + "\": " + why); };
    const auto parts = match(R"(^([\w-]+)\s*([<>]=?)\s*(-?\d*\.?\d+)$)", lower_case(text));
    if (parts.empty()) throw fail("expected FIELD<NUMBER or FIELD>NUMBER, such as ssimulacra2-p5<60");
    rules_.push_back({text, parts[0], parts[1], g_ascii_strtod(parts[2].c_str(), nullptr)});
    if (!match("^(frames|scored|skipped|unmatched|missing|repeated|reference-continues)$", parts[0]).empty())
      continue;
    const auto score =
        match("^(.*?)-(harmonic-mean|mean|min|max|stddev|p1|p5|median|p95|p99|global)$", parts[0]);
    const Json* metric = score.empty() ? nullptr : metric_of_field(score[0]);
    if (metric == nullptr || (score[1] == "harmonic-mean" && !score[0].starts_with("vmaf")))
      throw fail(
          "the summary has no such field; it has counts, and scores with -mean, -min, -max, -p5 and so on");
    const std::string name = (*metric)["fields"][0];
    if (std::ranges::find(enabled, name) == enabled.end()) throw fail(name + " is not in --metrics");
  }
  if (!options.fail_if.empty() && rules_.empty()) throw Failure("--fail-if has no rule");
}

std::vector<std::string> Gate::breaches(const Results& results) const {
  std::vector<std::string> lines;
  for (const Result& result : results.files) {
    for (const Rule& rule : rules_) {
      if (!result.summary.contains(rule.field) && results.shard && result.frames.size() == 0) continue;
      if (!result.summary.contains(rule.field))
        throw Failure(result.path + ": --fail-if \"" + rule.text + "\" cannot be judged: there is no " +
                      rule.field);
      const Json& field = result.summary[rule.field];
      const double value = field.is_boolean() ? (field == true ? 1 : 0) : field.get<double>();
      const bool met = (rule.relation[0] == '<' ? value < rule.limit : value > rule.limit) ||
                       (rule.relation.size() > 1 && value == rule.limit);
      if (met)
        lines.push_back(result.path + ": " + rule.field + " is " + dump(field) +
                        ", which meets --fail-if \"" + rule.text + '"');
    }
  }
  return lines;
}

std::vector<std::string> Gate::blind_spots(const Results& results) const {
  std::vector<std::string> lines;
  if (rules_.empty() || std::ranges::find(rules_, "unmatched", &Rule::field) != rules_.end()) return lines;
  for (const Result& result : results.files) {
    if (result.summary["unmatched"] == 0) continue;
    lines.push_back(result.path + ": --fail-if has not judged the " + dump(result.summary["unmatched"]) +
                    " frames that have no partner in the reference. Add the rule unmatched>0.");
  }
  return lines;
}

}  // namespace tool
