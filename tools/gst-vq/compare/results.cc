#include "tools/gst-vq/compare/results.h"

#include <cmath>

#include "tools/gst-vq/metrics.h"

namespace tool {
namespace {

std::string place(const Result& result, uint64_t frame) {
  const Frames& frames = result.frames;
  const size_t row = std::min(frames.lower_bound("frame", static_cast<double>(frame)), frames.size() - 1);
  const double time = frames.at("stream-time", row) +
                      (static_cast<double>(frame) - frames.at("frame", row)) * frames.at("duration", row);
  return "frame " + std::to_string(frame) + (std::isnan(time) ? "" : " (" + clock_text(time) + ")");
}

std::string describe(const Json& event, const Result& result) {
  const std::string where = place(result, event["frame"]);
  const std::string count = counted(event["count"], "frame");
  if (event["event"] == "missing") return "Dropped " + count + " of the reference before " + where + ".";
  if (event["event"] == "repeated") return "Froze for " + count + " from " + where + ".";
  if (event.value("scored", false))
    return "Could not recognise " + count + " from " + where +
           ", and scored each against the reference frame that was due.";
  return "Found nothing in the reference for " + count + " from " + where + ".";
}

std::string compared_size(const Json& setup, size_t side) {
  const std::vector<std::string> parts = split(setup[kSides[side] + std::string("-crop")], ":");
  return parts[0] + 'x' + parts[1];
}

std::vector<std::string> describe_framing(const Json& setup) {
  std::vector<std::string> lines;
  for (size_t side = 0; side < 2; ++side) {
    const std::string flag = kSides[side] + std::string("-crop");
    if (setup[flag + "-from"] != "given" && is_cropped(setup, side)) {
      lines.push_back((side == 0 ? "The reference" : "It") +
                      std::string(" is cropped to the part that both show: --") + flag + ' ' +
                      setup[flag].get<std::string>());
    }
  }
  const std::array sizes = {compared_size(setup, 0), compared_size(setup, 1)};
  if (sizes[0] != sizes[1] && setup["analysis-size"] == "none")
    lines.push_back("It is scaled from " + sizes[1] + " to " + sizes[0] + " (" +
                    setup["scaler"].get<std::string>() + ").");
  return lines;
}

bool rates_differ(const Timing& first, const Timing& second) {
  return first.rate > 0 && second.rate > 0 && std::abs(first.rate / second.rate - 1) > 1e-4;
}

// The reference also continues after a foreign tail, and after the last frame of a lower rate.
bool ends_early(const Results& results, const Result& result) {
  if (result.summary["reference-continues"] != true || results.partial || result.fills_range) return false;
  const bool foreign_tail = std::ranges::any_of(result.events, [&](const Json& event) {
    return event["event"] == "lost" && !event.value("scored", false) &&
           event["frame"].get<uint64_t>() + event["count"].get<uint64_t>() == result.summary["frames"];
  });
  if (!foreign_tail && !rates_differ(result.reference_timing, result.timing)) return true;
  return result.timing.length + 1e9 / std::max(result.timing.rate, 1.0) / 2 < result.reference_timing.length;
}

}  // namespace

bool is_cropped(const Json& setup, size_t side) {
  return compared_size(setup, side) != setup[kSides[side] + std::string("-size")].get<std::string>();
}

std::string concealment(size_t side, uint64_t frames) {
  return (side == 0 ? "The reference: " : "") + std::string("The decoder concealed damage in ") +
         counted(frames, "frame") + ". They are scored as it shows them.";
}

std::vector<std::string> Result::metrics() const {
  std::vector<std::string> names;
  for (const auto& metric : metric_table().items()) {
    if (summary.contains(metric.key() + "-mean")) names.push_back(metric.key());
  }
  return names;
}

const Json& Result::setup_at(uint64_t frame) const {
  const auto later = std::ranges::upper_bound(
      setups, frame, {}, [](const Json& setup) { return setup["frame"].get<uint64_t>(); });
  return later == setups.begin() ? *later : *(later - 1);
}

std::vector<std::string> remarks(const Results& results, const Result& result, size_t most) {
  if (result.stored_remarks) return *result.stored_remarks;
  std::vector<std::string> lines = result.notes;
  const Frames& frames = result.frames;
  if (frames.size() == 0) return lines;
  for (const Json& setup : result.setups) {
    for (const std::string& line : describe_framing(setup)) add_once(lines, line);
  }
  // A range may begin in the middle of its first frame.
  const size_t first = result.ranged && frames.size() > 1 ? 1 : 0;
  const double offset = frames.at("reference-stream-time", first) - frames.at("stream-time", first);
  const bool converted = rates_differ(result.reference_timing, result.timing);
  if (converted) {
    lines.push_back("It has " + fixed(result.timing.rate, 2) + " frames a second, and the reference " +
                    fixed(result.reference_timing.rate, 2) + ".");
  }
  if (std::abs(offset) >
      std::max(frames.at("duration", first) / 2, converted ? 1e9 / result.reference_timing.rate : 0)) {
    lines.push_back("Its pictures come " + fixed(std::abs(offset) / 1e9, 2) + " s " +
                    (offset > 0 ? "earlier" : "later") + " than in the reference" +
                    (result.ranged
                         ? "."
                         : ": frame " + fixed(frames.at("frame", 0), 0) + " shows reference frame " +
                               fixed(frames.at("reference-frame", 0), 0) + "."));
  }
  // What a change of rate explains is only counted.
  const auto [slower, faster] = std::minmax(result.timing.rate, result.reference_timing.rate);
  const double step = converted && !result.automatic ? std::ceil(faster / slower - 1.01) : 0;
  size_t events = 0;
  for (const Json& event : result.events) {
    if (converted && event["event"] != "lost" && event["count"] <= step) continue;
    if (event["event"] != "locked" && event["ongoing"] == false && ++events <= most)
      lines.push_back(describe(event, result));
  }
  const Json& summary = result.summary;
  // Under align=auto, what no event told of is the work of the rates.
  if (events > most || (events == 0 && !result.automatic &&
                        (summary["missing"] > 0 || summary["repeated"] > 0 || summary["unmatched"] > 0))) {
    lines.push_back("In all: " + counted(summary["missing"], "frame") + " dropped, " +
                    dump(summary["repeated"]) + " repeated, " + dump(summary["unmatched"]) +
                    " not in the reference.");
  }
  if (events == 0 && result.automatic && !converted && (summary["missing"] > 0 || summary["repeated"] > 0)) {
    lines.push_back("The rate of one side varies: it leaves out " +
                    counted(summary["missing"], "reference frame") + ", and repeats " +
                    dump(summary["repeated"]) + ".");
  }
  if (ends_early(results, result)) {
    lines.push_back("It ends early: the reference goes on after its frame " +
                    fixed(frames.at("reference-frame", frames.size() - 1), 0) + ".");
  }
  return lines;
}

}  // namespace tool
