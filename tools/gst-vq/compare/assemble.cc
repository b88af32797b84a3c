#include "tools/gst-vq/compare/assemble.h"

#include <cmath>

#include "lib/engine/joiner.h"
#include "tools/gst-vq/compare/recorder.h"
#include "tools/gst-vq/results/bitrates.h"
#include "tools/gst-vq/results/scenes.h"

namespace tool {
namespace {

// One run tells of each thing once.
void add_unless_told(std::vector<Finding>& findings, const std::vector<Finding>& more) {
  for (const Finding& finding : more) {
    const auto is_same = [&](const Finding& told) {
      return told.code == finding.code && told.topic == finding.topic;
    };
    if (std::ranges::none_of(findings, is_same)) findings.push_back(finding);
  }
}

// Each part finds the framing anew, which one run does not.
void add_setups(std::vector<Json>& setups, const Segment& segment) {
  const auto essence = [](const Json& setup) {
    nlohmann::json fields = setup;
    for (const char* name : {"frame", "reference-crop-from", "distorted-crop-from"}) fields.erase(name);
    return fields;
  };
  const bool is_first = setups.empty();
  for (Json& setup : segment.setups()) {
    const bool is_news = is_first || essence(setup) != essence(setups.back()) ||
                         (is_pending(setups.back()) && !is_pending(setup));
    if (is_news) setups.push_back(std::move(setup));
  }
}

// Nothing is scored, so the model and the display need not be on this machine.
vq::Config config_to_join(Settings properties, const Result& first) {
  properties.erase("vmaf-model");
  properties.erase("display");
  properties["align"] = first.part->align;
  vq::Config config = config_of(properties);
  config.log = log_about(first.path);
  return config;
}

class Recount final : private vq::Observer {
 public:
  Recount(const Options& options, const Result& first)
      : results_{.files = {{first.path, first.reading, first.timing, first.reference_timing, options.ranged(),
                            options.align() == "auto"}}},
        recorder_(options, pass_, printed_, results_, progress_),
        joiner_(config_to_join(options.properties, first), *this) {
    result().stream = first.stream;
  }

  Result& result() { return results_.files[0]; }
  void add(const Finding& finding) { recorder_.add(finding, 0); }

  void add(const Segment& segment) {
    const Frames& pairs = segment.pairs();
    const std::string backend = segment.piece->summary["backend"];
    for (size_t row = segment.row_at(segment.from), end = segment.row_at(segment.until); row < end; ++row) {
      const auto field = [&](const std::string& name) {
        const double value = pairs.at(name, row);
        return std::isnan(value) ? std::nullopt : std::optional(value);
      };
      joiner_.add(field, backend != "none" ? backend : "");
    }
  }

  void finish(bool reference_continues) { joiner_.finish(reference_continues); }

 private:
  void on_result(const vq::Record& result) override { recorder_.add_result(result, 0); }
  void on_finding(const vq::Notice& finding) override { recorder_.add_notice(finding, 0); }
  void on_alert(const vq::Notice& notice, vq::Severity severity) override {
    if (severity == vq::Severity::error) throw Failure(recorder_.subject(0) + notice.text);
    if (severity == vq::Severity::warning) recorder_.add_warning(notice, 0);
  }

  const Pass pass_ = {Pass::Purpose::replay, {{0}}};
  std::set<std::string> printed_;
  Results results_;
  Progress progress_{"", false};
  Recorder recorder_;
  vq::Joiner joiner_;
};

void add_features(Frames& features, const Segment& segment) {
  if (segment.size() == 0) return;
  const Frames& own = segment.piece->features;
  const auto [first, after] = segment.frames();
  const size_t end = own.lower_bound("frame", after);
  for (size_t row = own.lower_bound("frame", first); row < end; ++row) features.add(own.row(row));
}

void add_shown(Frames& shown, const Segment& segment) {
  const Frames& pairs = segment.pairs();
  const std::vector<uint32_t>& bytes = segment.piece->part->bytes;
  const bool is_coded = std::ranges::any_of(bytes, std::identity());
  for (size_t row = segment.row_at(segment.from), end = segment.row_at(segment.until); row < end; ++row) {
    vq::Record own;
    for (const char* name :
         {"reference-frame", "reference-stream-time", "stream-time", "duration", "key-frame"})
      own.add(name, pairs.at(name, row));
    if (is_coded && pairs.at("still-on-screen", row) != 1) own.add("bytes", uint64_t{bytes.at(row)});
    shown.add(own);
  }
}

// Nothing if a part was stored without them.
std::optional<Cuts> cuts_of(std::span<const Segment> segments, bool has_the_end) {
  Cuts all;
  for (const Segment& segment : segments) {
    const std::optional<Cuts>& own = segment.piece->cuts;
    if (!own) return std::nullopt;
    all.times.insert(own->times.begin(), own->times.end());
    all.end = has_the_end ? own->end : std::nullopt;
  }
  return all;
}

double bitrate_of(std::span<const Segment> segments) {
  uint64_t bytes = 0;
  GstClockTime time = 0;
  for (const Segment& segment : segments) {
    for (size_t row = segment.row_at(segment.from), end = segment.row_at(segment.until); row < end; ++row) {
      if (segment.pairs().at("still-on-screen", row) == 1) continue;
      bytes += segment.piece->part->bytes.at(row);
      time += static_cast<GstClockTime>(std::fmax(segment.pairs().at("duration", row), 0));
    }
  }
  return bitrate(bytes, time);
}

}  // namespace

std::vector<Json> Segment::setups() const {
  std::vector<Json> own;
  if (size() == 0) return own;
  const auto first = static_cast<uint64_t>(frames().first);
  for (const Json& setup : piece->setups) {
    if (setup["frame"] >= frames().second) break;
    if (setup["frame"] <= first) own.clear();
    own.emplace_back(setup)["frame"] = std::max(setup["frame"].get<uint64_t>(), first);
  }
  return own;
}

Result assemble(const Options& options, std::span<const Segment> segments) try {
  const Result& first = *segments.front().piece;
  const Result& last = *segments.back().piece;
  Recount recount(options, first);
  Result& result = recount.result();
  std::vector<Finding> findings;
  std::array<uint64_t, 2> concealed{};
  std::set<const Result*> seen;
  for (const Segment& segment : segments) {
    const Result& piece = *segment.piece;
    add_setups(result.setups, segment);
    add_features(result.features, segment);
    add_shown(result.shown, segment);
    if (!seen.insert(&piece).second) continue;
    add_unless_told(findings, piece.findings);
    for (const Finding& fault : piece.faults) add_once(result.faults, fault);
    for (const Code code : piece.not_sought) add_once(result.not_sought, code);
    for (size_t side = 0; side < 2; ++side) concealed[side] += piece.part->concealed[side];
    result.seconds += piece.seconds;
  }
  for (const Finding& finding : findings) recount.add(finding);
  for (const Segment& segment : segments) recount.add(segment);
  const bool has_the_end = last.part->ended && segments.back().size() > 0 &&
                           segments.back().row_at(segments.back().until) == last.part->pairs.size();
  recount.finish(has_the_end && last.summary["reference-continues"] == true);

  for (size_t side = 0; side < 2; ++side) {
    if (concealed[side] > 0) recount.add(concealment(side, concealed[side]));
  }
  for (const Finding& fault : result.faults) result.warnings.push_back(fault.text);
  result.index = first.index;
  result.fills_range = last.fills_range;
  result.bitrate = bitrate_of(segments);
  result.cuts = cuts_of(segments, has_the_end);
  explain(result, !result.ranged && segments.front().from == 0);
  std::tie(result.reference, result.reference_reading, result.declared, result.image_bytes) =
      std::tie(first.reference, first.reference_reading, first.declared, first.image_bytes);
  // A shard alone may have only a part of a segment.
  const bool is_whole = segments.front().from == 0 && segments.back().until == GST_CLOCK_TIME_NONE;
  if (const std::optional<Finding> finding = is_whole ? check_bandwidth(result) : std::nullopt)
    recount.add(*finding);
  result.shown = {};
  std::tie(result.series, result.origin, result.properties, result.stored) =
      std::tie(first.series, first.origin, options.properties, first.stored);
  return std::move(result);
} catch (const vq::Error& error) {
  throw Failure(segments.front().piece->name() + ": " + error.what());
}

}  // namespace tool
