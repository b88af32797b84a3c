#include "tools/gst-vq/results/verdict.h"

#include <cmath>

namespace tool {
namespace {

std::optional<Finding> offset_of(const Result& result) {
  const Frames& frames = result.frames;
  if (frames.size() == 0) return std::nullopt;
  // A range may begin in the middle of its first frame.
  const size_t first = result.ranged && frames.size() > 1 ? 1 : 0;
  const double offset = frames.at("reference-stream-time", first) - frames.at("stream-time", first);
  const double rounding =
      rates_differ(result.reference_timing, result.timing) ? 1e9 / result.reference_timing.rate : 0;
  if (!(std::abs(offset) > std::max(frames.at("duration", first) / 2, rounding))) return std::nullopt;
  const std::string frame = fixed(frames.at("frame", 0), 0);
  const std::string shows =
      ": frame " + frame + " shows reference frame " + fixed(frames.at("reference-frame", 0), 0);
  return Finding{Code::offset, "Its pictures come " + fixed(std::abs(offset) / 1e9, 2) + " s " +
                                   (offset > 0 ? "earlier" : "later") + " than in the reference" +
                                   (result.ranged ? "." : shows + ".")};
}

// The engine does not know how the program has read the files.
bool is_moot(const Finding& finding, const Results& results, const Result& result) {
  const std::array timings = {result.reference_timing, result.timing};
  switch (finding.code) {
    case Code::early_end: return results.partial || result.fills_range;
    case Code::speed: return timings[0].assumed || timings[1].assumed;
    case Code::rate: return timings[0].rate == 0 || timings[1].rate == 0;
    default: return false;
  }
}

}  // namespace

std::vector<Finding> findings_of(const Results& results, const Result& result) {
  if (result.stored_findings) return *result.stored_findings;
  std::vector<Finding> all = result.findings;
  std::erase_if(all, [&](const Finding& finding) { return is_moot(finding, results, result); });
  all.insert(all.end(), result.faults.begin(), result.faults.end());
  if (const std::optional<Finding> offset = offset_of(result)) all.push_back(*offset);
  sort_findings(all);
  return all;
}

std::vector<Finding> abridged(const std::vector<Finding>& findings, size_t most) {
  std::vector<Finding> kept;
  std::map<Code, size_t> seen;
  std::map<Code, size_t> last;  // the index of the last that is kept, which stands for the rest
  for (const Finding& finding : findings) {
    if (++seen[finding.code] <= most + 1) {
      last[finding.code] = kept.size();
      kept.push_back(finding);
    } else {
      Finding& sum = kept[last[finding.code]];
      sum.count += finding.count;
      sum.text = "And " + std::to_string(seen[finding.code] - most) + " more like these" +
                 (sum.count > 0 ? ", with " + counted(sum.count, "frame") + " in all." : ".");
    }
  }
  return kept;
}

std::vector<std::string> remarks(const Results& results, const Result& result, size_t most) {
  if (result.stored_remarks) return *result.stored_remarks;
  std::vector<std::string> lines;
  for (const Finding& finding : abridged(findings_of(results, result), most)) {
    if (!finding.warned) lines.push_back(finding.text);
  }
  return lines;
}

std::string error_in(const Results& results, const Result& result) {
  if (!result.faults.empty()) return result.faults[0].text;
  // A shard's stretch may lie inside an insert, or between two frames.
  const bool excused = result.piece || results.partial;
  return result.frames.size() == 0 && !excused ? result.name() + ": no frame could be scored" : "";
}

bool lacks_a_part(const Results& results, const Result& result) {
  uint64_t lost = 0;
  for (const Finding& finding : findings_of(results, result)) {
    if (finding.code == Code::early_end || finding.code == Code::cropped) return true;
    if (finding.code == Code::dropped || finding.code == Code::late_start || finding.code == Code::insert)
      lost += finding.count;
  }
  const auto is_own = [](const Finding& fault) { return fault.code != Code::bad_reference; };
  return std::ranges::any_of(result.faults, is_own) ||
         100 * lost > result.summary.value("frames", uint64_t{0});
}

bool has_lower_rate(const Results& results, const Result& result) {
  if (result.properties.contains("timeline") && result.properties.at("timeline") == "reference") return false;
  uint64_t left_out = 0;
  for (const Finding& finding : findings_of(results, result))
    left_out += finding.code == Code::rate ? finding.count : 0;
  // 29.97 against 30 is no lower rate to speak of.
  return 100 * left_out > result.summary.value("frames", uint64_t{0});
}

Json findings_as_json(const std::vector<Finding>& findings, bool whole) {
  Json list = Json::array();
  for (const Finding& finding : findings) {
    list.push_back({{"code", name_of(finding.code)},
                    {"level", name_of(finding.level())},
                    {"frame", finding.frame},
                    {"count", finding.count},
                    {"text", finding.text}});
    if (whole) list.back().update({{"topic", finding.topic}, {"warned", finding.warned}});
  }
  return list;
}

Finding finding_from(const Json& fields) {
  const std::optional<Code> code = vq::code_named(fields.at("code").get<std::string>());
  if (!code) throw Failure("it has a finding that this gst-vq does not know, " + dump(fields["code"]));
  const auto number = [&](const char* name) {
    const double value = fields.at(name);
    if (!(value >= 0 && value < 0x1p62)) throw Failure(std::string("a finding has no valid ") + name);
    return static_cast<uint64_t>(value);
  };
  return {*code,           fields.at("text"),         number("frame"),
          number("count"), fields.value("topic", ""), fields.value("warned", false)};
}

}  // namespace tool
