#include "tools/gst-vq/results/gate.h"

#include "lib/finding/rule_text.h"
#include "lib/finding/stretch_mean.h"
#include "tools/gst-vq/metrics.h"
#include "tools/gst-vq/results/verdict.h"

namespace tool {

Gate::Gate(const Options& options) {
  const std::vector<std::string> metrics =
      split(options.properties.contains("metrics") ? options.properties.at("metrics") : "", "+,");
  for (const std::string& text : split(options.fail_if, ",")) rules_.push_back(parse(text, metrics));
  if (!options.fail_if.empty() && rules_.empty()) throw Failure("--fail-if has no rule");
}

Gate::Rule Gate::parse(const std::string& text, const std::vector<std::string>& metrics) {
  using enum Rule::Kind;
  const auto fail = [&](const std::string& why) { return Failure("--fail-if \"" + text + "\": " + why); };
  const std::string words = lower_case(text);
  if (std::ranges::count(vq::kLevelNames, words) > 0) return {text, level, words};
  if (vq::code_named(words)) return {text, code, words};
  const auto parts = match(R"(^([\w-]+)\s*([<>]=?)\s*(-?\d*\.?\d+[km]?)\s*(@.*)?$)", words);
  if (parts.empty()) {
    throw fail(
        "expected defect, warning, a finding's code, FIELD<NUMBER or FIELD>NUMBER, such as ssimulacra2-p5<60 "
        "or "
        "psnr<30@2s");
  }
  Rule rule = {text,
               !match("^(bitrate|peak-bitrate|bytes|bits-per-pixel)$", parts[0]).empty() ? size
               : parts[3].empty()                                                        ? summary
                                                                                         : stretch,
               parts[0], parts[1]};
  const std::optional<double> limit =
      rule.kind == size ? vq::parse_bitrate(parts[2]) : vq::parse_number(parts[2]);
  if (!limit) throw fail('"' + parts[2] + "\" is not a number");
  rule.limit = *limit;
  if (rule.kind == size && !parts[3].empty())
    throw fail("the " + rule.field + " is that of the whole file, and takes no @TIME");
  if (rule.kind == size ||
      (rule.kind == summary &&
       !match("^(frames|scored|skipped|unmatched|missing|repeated|reference-continues)$", rule.field)
            .empty()))
    return rule;

  const Json* metric = nullptr;
  if (rule.kind == stretch) {
    const std::optional<int64_t> length = vq::parse_stretch(match(R"(^@\s*(.*)$)", parts[3]).at(0));
    if (!length) throw fail(vq::kBadStretch);
    rule.stretch = *length;
    metric = metric_of_field(rule.field);
    if (metric == nullptr)
      throw fail("before @TIME comes a frame's score, such as psnr-y, with no -mean or -min");
  } else {
    const auto score =
        match("^(.*?)-(harmonic-mean|mean|min|max|stddev|p1|p5|median|p95|p99|global)$", rule.field);
    metric = score.empty() ? nullptr : metric_of_field(score[0]);
    if (metric_of_field(rule.field) != nullptr)
      throw fail("the summary has no such field; write " + rule.field +
                 (rule.field == "cvvdp" ? "-global, " : "-mean, ") + rule.field +
                 "-min, or a stretch such as " + text + "@1s");
    if (metric == nullptr || (score[1] == "harmonic-mean" && !score[0].starts_with("vmaf")))
      throw fail(
          "the summary has no such field; it has counts, and scores with -mean, -min, -max, -p5 and so on");
  }
  const std::string name = (*metric)["fields"][0];
  if (std::ranges::count(metrics, name) == 0) throw fail(name + " is not in --metrics");
  return rule;
}

bool Gate::Rule::is_met_by(double value) const {
  return (relation[0] == '<' ? value < limit : value > limit) || (relation.size() > 1 && value == limit);
}

Gate::Reading Gate::read(const Rule& rule, const Result& result, const std::vector<Finding>& findings) {
  using enum Rule::Kind;
  if (rule.kind == level || rule.kind == code) return read_findings(rule, result, findings);
  if (rule.kind == stretch) return read_stretches(rule, result);
  if (rule.kind == size) return read_size(rule, result);
  if (!result.summary.contains(rule.field)) return {.unjudged = "there is no " + rule.field};
  const Json& field = result.summary[rule.field];
  const double value = field.is_boolean() ? (field == true ? 1 : 0) : field.get<double>();
  return {rule.is_met_by(value) ? rule.field + " is " + dump(field) : ""};
}

Gate::Reading Gate::read_size(const Rule& rule, const Result& result) {
  const bool is_image = result.image_bytes > 0;
  if (rule.field.ends_with("bitrate") == is_image)
    return {.unjudged = is_image ? "it is an image, and has bytes and bits-per-pixel in place of a bitrate"
                                 : "only an image has " + rule.field};
  if (result.cost() <= 0) return {.unjudged = "it is not compressed, and has no bitrate"};
  const double value = rule.field == "peak-bitrate" ? result.peak_bitrate
                       : rule.field == "bytes"      ? static_cast<double>(result.image_bytes)
                                                    : result.cost();
  if (value <= 0)
    return {.unjudged = "an earlier gst-vq stored it without its peak; compare the videos again"};
  return {rule.is_met_by(value) ? rule.field + " is " + fixed(value, rule.field == "bits-per-pixel" ? 3 : 0)
                                : ""};
}

Gate::Reading Gate::read_findings(const Rule& rule, const Result& result,
                                  const std::vector<Finding>& findings) {
  std::vector<std::string> codes;
  for (const Finding& finding : findings) {
    if (rule.field == (rule.kind == Rule::Kind::level ? name_of(finding.level()) : name_of(finding.code)))
      add_once(codes, name_of(finding.code));
  }
  if (!codes.empty())
    return {(codes.size() > 1 ? "it has the findings " : "it has the finding ") + joined(codes, ", ")};
  const std::optional<Code> code = vq::code_named(rule.field);
  if (code == Code::bandwidth && result.declared.bandwidth <= 0)
    return {.unjudged = "no manifest declares a bandwidth for it"};
  const bool may_hide = std::ranges::any_of(result.not_sought, [&](Code other) {
    return code ? other == *code : rule.field == name_of(vq::level_of(other));
  });
  return {.unjudged = may_hide
                          ? "an earlier gst-vq stored it, and did not look for that; compare the videos again"
                          : ""};
}

// A file that is shorter than the stretch is judged whole.
Gate::Reading Gate::read_stretches(const Rule& rule, const Result& result) {
  const Frames& frames = result.frames;
  const double sign = rule.relation[0] == '<' ? 1 : -1;
  vq::StretchMean last(rule.stretch);
  std::optional<std::pair<double, int64_t>> worst;  // its mean, and when it begins
  for (size_t row = 0; row < frames.size(); ++row) {
    const double score = frames.at(rule.field, row);
    const double time = frames.at("stream-time", row);
    if (std::isnan(score) || !(time >= 0 && time < 0x1p61)) continue;
    last.add(std::llround(time),
             std::llround(std::clamp(std::fmax(frames.at("duration", row), 0), 0.0, 0x1p61)), score);
    if (last.is_whole() && (!worst || sign * last.mean() < sign * worst->first))
      worst = {last.mean(), last.begin()};
  }
  if (last.empty()) return {.unjudged = "there is no " + rule.field};
  const auto [mean, begin] = worst.value_or(std::pair(last.mean(), last.begin()));
  if (!rule.is_met_by(mean)) return {};
  return {rule.field + " has a mean of " + fixed(mean, (*metric_of_field(rule.field))["decimals"]) +
          " in the stretch from " + clock_text(static_cast<double>(begin))};
}

Gate::Judgement Gate::judge(const Results& results) const {
  Judgement judgement;
  for (const Unpaired& file : results.unpaired) {
    if (rules_.empty()) judgement.warnings.push_back(file.text());
    if (!rules_.empty()) judgement.errors.push_back(file.text() + ", so --fail-if cannot judge it");
  }
  for (const Result& result : results.files) {
    std::vector<Reading>& readings = judgement.readings.emplace_back();
    if (!result.faults.empty() || (result.frames.size() == 0 && !result.piece)) continue;
    // A shard's stretch may lie inside an insert, or between two frames.
    const bool excused = result.piece && result.frames.size() == 0;
    const std::vector<Finding> findings = findings_of(results, result);
    const size_t before = judgement.breaches.size();
    std::string unjudged;
    for (const Rule& rule : rules_) {
      Reading& reading = readings.emplace_back(read(rule, result, findings));
      reading.rule = rule.text;
      if (excused) reading.unjudged.clear();
      const std::string named = "--fail-if \"" + rule.text + '"';
      if (!reading.met.empty())
        judgement.breaches.push_back(result.name() + ": " + reading.met + ", which meets " + named);
      if (unjudged.empty() && !reading.unjudged.empty())
        unjudged = result.name() + ": " + named + " cannot be judged: " + reading.unjudged;
    }
    const bool passes = judgement.breaches.size() == before;
    if (!unjudged.empty()) (passes ? judgement.errors : judgement.warnings).push_back(unjudged);
    if (!unjudged.empty() && passes) continue;
    std::ranges::move(blind_spots(result, findings, passes), std::back_inserter(judgement.warnings));
  }
  return judgement;
}

std::vector<std::string> Gate::rules() const {
  std::vector<std::string> texts;
  std::ranges::transform(rules_, std::back_inserter(texts), &Rule::text);
  return texts;
}

std::vector<std::string> Gate::blind_spots(const Result& result, const std::vector<Finding>& findings,
                                           bool passes) const {
  std::vector<std::string> lines;
  const auto watches = [&](const char* field) { return std::ranges::count(rules_, field, &Rule::field) > 0; };
  if (rules_.empty()) return lines;
  std::vector<std::string> codes;
  for (const Finding& finding : findings) {
    if (finding.level() == Level::defect) add_once(codes, name_of(finding.code));
  }
  if (passes && !codes.empty()) {
    lines.push_back(result.name() + ": --fail-if lets it pass with a defect. The rule " +
                    joined(codes, " or ") + " would have caught it, and the rule defect catches all.");
  }
  if (result.summary["unmatched"] != 0 && !watches("unmatched") && !watches("insert") && !watches("defect")) {
    lines.push_back(result.name() + ": --fail-if has not judged the " + dump(result.summary["unmatched"]) +
                    " frames that have no partner in the reference. Add the rule unmatched>0.");
  }
  return lines;
}

}  // namespace tool
