#include "tools/gst-vq/compare/results.h"

#include <cmath>

#include "tools/gst-vq/metrics.h"

namespace tool {
namespace {

std::string frames_text(uint64_t count) {
  return std::to_string(count) + (count == 1 ? " frame" : " frames");
}

// The first scored frame from this one on, or the last.
size_t row_of(const Frames& frames, double frame) {
  size_t low = 0;
  for (size_t high = frames.size() - 1; low < high;) {
    const size_t middle = (low + high) / 2;
    frames.at("frame", middle) < frame ? low = middle + 1 : high = middle;
  }
  return low;
}

std::string place(const Result& result, uint64_t frame) {
  const Frames& frames = result.frames;
  const size_t row = row_of(frames, static_cast<double>(frame));
  const double time = frames.at("stream-time", row) - result.origin +
                      (static_cast<double>(frame) - frames.at("frame", row)) * frames.at("duration", row);
  return "frame " + std::to_string(frame) + (std::isnan(time) ? "" : " (" + clock_text(time) + ")");
}

std::string describe(const Json& event, const Result& result) {
  const std::string where = place(result, event["frame"]);
  const std::string count = frames_text(event["count"]);
  if (event["event"] == "missing") return "Dropped " + count + " of the reference before " + where + ".";
  if (event["event"] == "repeated") return "Froze for " + count + " from " + where + ".";
  return "Found nothing in the reference for " + count + " from " + where + ".";
}

}  // namespace

void Frames::add(const GstStructure* message) {
  for (Column& column : columns_) column.values.push_back(NAN);
  ++size_;
  const Json fields = to_json(message);
  for (const auto& [name, value] : fields.items()) {
    auto column = std::ranges::find(columns_, name, &Column::name);
    if (column == columns_.end())
      column = columns_.insert(column, {name, !value.is_number_float(), std::vector<double>(size_, NAN)});
    if (value.is_number()) column->values.back() = value;
  }
}

std::vector<std::string> Frames::names() const {
  std::vector<std::string> all;
  std::ranges::transform(columns_, std::back_inserter(all), &Column::name);
  return all;
}

double Frames::at(const std::string& name, size_t row) const {
  const auto column = std::ranges::find(columns_, name, &Column::name);
  return column == columns_.end() ? NAN : column->values[row];
}

Json Frames::row(size_t index) const {
  Json fields = Json::object();
  for (const Column& column : columns_) {
    const double value = column.values[index];
    if (column.whole) {
      fields[column.name] = std::isnan(value) ? Json() : Json(static_cast<uint64_t>(value));
    } else if (!std::isnan(value)) {
      fields[column.name] = value;
    }
  }
  return fields;
}

std::vector<std::string> Result::metrics() const {
  std::vector<std::string> names;
  for (const auto& metric : metric_table().items()) {
    if (summary.contains(metric.key() + "-mean")) names.push_back(metric.key());
  }
  return names;
}

std::vector<std::string> remarks(const Results& results, const Result& result, size_t most) {
  std::vector<std::string> lines;
  const Frames& frames = result.frames;
  if (frames.size() == 0) return lines;
  const double offset =
      frames.at("reference-stream-time", 0) - results.origin - (frames.at("stream-time", 0) - result.origin);
  if (std::abs(offset) > frames.at("duration", 0) / 2) {
    lines.push_back("Its pictures come " + fixed(std::abs(offset) / 1e9, 2) + " s " +
                    (offset > 0 ? "earlier" : "later") + " than in the reference" +
                    (results.ranged
                         ? "."
                         : ": frame " + fixed(frames.at("frame", 0), 0) + " shows reference frame " +
                               fixed(frames.at("reference-frame", 0), 0) + "."));
  }
  size_t events = 0;
  for (const Json& event : result.events) {
    if (event["event"] != "locked" && event["ongoing"] == false && ++events <= most)
      lines.push_back(describe(event, result));
  }
  const Json& summary = result.summary;
  if (events > most ||
      (events == 0 && (summary["missing"] > 0 || summary["repeated"] > 0 || summary["unmatched"] > 0))) {
    lines.push_back("In all: " + frames_text(summary["missing"]) + " dropped, " + dump(summary["repeated"]) +
                    " repeated, " + dump(summary["unmatched"]) + " not in the reference.");
  }
  if (summary["reference-continues"] == true && !results.partial && !results.ranged) {
    lines.push_back("It ends early: the reference goes on after its frame " +
                    fixed(frames.at("reference-frame", frames.size() - 1), 0) + ".");
  }
  return lines;
}

}  // namespace tool
