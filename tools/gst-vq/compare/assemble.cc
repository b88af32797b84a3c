#include "tools/gst-vq/compare/assemble.h"

#include <cmath>

#include "tools/gst-vq/compare/recorder.h"

namespace tool {
namespace {

// One run tells of each thing once. Parts do so with their own numbers and details, after the same first
// clause.
void add_unless_alike(std::vector<std::string>& lines, const std::vector<std::string>& more) {
  const auto words = [](const std::string& line) {
    std::string clause = match("^((?:The reference: )?[^:]*)", line).at(0);
    std::erase_if(clause, [](char c) { return g_ascii_isdigit(c); });
    return clause;
  };
  const std::vector<std::string> known = lines;
  for (const std::string& line : more) {
    if (std::ranges::find(known, words(line), words) == known.end()) lines.push_back(line);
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

class Recount {
 public:
  Recount(const Options& options, const Result& first)
      : results_{.files = {{first.path, first.reading, first.timing, first.reference_timing, options.ranged(),
                            options.align() == "auto"}}},
        recorder_(options, pass_, printed_, results_, progress_) {
    configure(element_.get(), options.properties);
    gst_util_set_object_arg(G_OBJECT(element_.get()), "align", first.part->align.c_str());
    gst_element_set_bus(element_.get(), bus_.get());
  }

  Result& result() { return results_.files[0]; }
  void warn(const std::string& text) { recorder_.warn(text, 0); }

  void add(const Segment& segment) {
    const Frames& pairs = segment.pairs();
    const std::vector<std::string> names = pairs.names();
    const std::string backend = segment.piece->summary["backend"];
    for (size_t row = segment.row_at(segment.from), end = segment.row_at(segment.until); row < end; ++row) {
      g_autoptr(GstStructure) pair = gst_structure_new_empty("vq-pair");
      for (const std::string& name : names) {
        if (const double value = pairs.at(name, row); !std::isnan(value))
          gst_structure_set(pair, name.c_str(), G_TYPE_DOUBLE, value, nullptr);
      }
      if (backend != "none") gst_structure_set(pair, "backend", G_TYPE_STRING, backend.c_str(), nullptr);
      join(pair);
    }
  }

  void finish(bool reference_continues) {
    g_autoptr(GstStructure) summary = gst_structure_new("vq-summary", "reference-continues", G_TYPE_BOOLEAN,
                                                        reference_continues ? TRUE : FALSE, nullptr);
    join(summary);
  }

 private:
  void join(const GstStructure* fields) {
    g_signal_emit_by_name(element_.get(), "join", fields);
    while (true) {
      g_autoptr(GstMessage) message = gst_bus_pop(bus_.get());
      if (message == nullptr) return;
      if (message->type == GST_MESSAGE_ERROR) throw Failure(recorder_.subject(0) + problem_text(message));
      recorder_.add_message(message, 0);
    }
  }

  const Pass pass_ = {Pass::Purpose::replay, {{0}}};
  std::set<std::string> printed_;
  Results results_;
  Progress progress_{""};
  Recorder recorder_;
  std::shared_ptr<GstBus> bus_ = hold(gst_bus_new());
  std::shared_ptr<GstElement> element_ = hold_pipeline(gst_element_factory_make("vqcompare", nullptr));
};

void add_features(Frames& features, const Segment& segment) {
  if (segment.size() == 0) return;
  const Frames& own = segment.piece->features;
  const double first = segment.pairs().at("frame", segment.row_at(segment.from));
  const size_t end = own.lower_bound("frame", first + static_cast<double>(segment.size()));
  for (size_t row = own.lower_bound("frame", first); row < end; ++row) features.add(own.row(row));
}

double bitrate_of(std::span<const Segment> segments) {
  uint64_t bytes = 0;
  GstClockTime time = 0;
  for (const Segment& segment : segments) {
    for (size_t row = segment.row_at(segment.from), end = segment.row_at(segment.until); row < end; ++row) {
      bytes += segment.piece->part->bytes.at(row);
      time += static_cast<GstClockTime>(std::fmax(segment.pairs().at("duration", row), 0));
    }
  }
  return bitrate(bytes, time);
}

}  // namespace

bool is_pending(const Json& setup) { return setup["distorted-crop-from"] == "pending"; }

std::vector<Json> Segment::setups() const {
  std::vector<Json> own;
  if (size() == 0) return own;
  const auto first = static_cast<uint64_t>(pairs().at("frame", row_at(from)));
  for (const Json& setup : piece->setups) {
    if (setup["frame"] >= first + size()) break;
    if (setup["frame"] <= first) own.clear();
    own.emplace_back(setup)["frame"] = std::max(setup["frame"].get<uint64_t>(), first);
  }
  return own;
}

Result assemble(const Options& options, std::span<const Segment> segments) {
  const Result& first = *segments.front().piece;
  const Result& last = *segments.back().piece;
  Recount recount(options, first);
  Result& result = recount.result();
  std::vector<std::string> warnings;
  std::array<uint64_t, 2> concealed{};
  std::set<const Result*> seen;
  for (const Segment& segment : segments) {
    const Result& piece = *segment.piece;
    add_setups(result.setups, segment);
    add_features(result.features, segment);
    if (!seen.insert(&piece).second) continue;
    add_unless_alike(warnings, piece.warnings);
    add_unless_alike(result.notes, piece.notes);
    for (const std::string& fault : piece.faults) add_once(result.faults, fault);
    for (size_t side = 0; side < 2; ++side) concealed[side] += piece.part->concealed[side];
    result.seconds += piece.seconds;
  }
  for (const std::string& warning : warnings) recount.warn(warning);
  for (const Segment& segment : segments) recount.add(segment);
  const bool has_the_end = last.part->ended && segments.back().size() > 0 &&
                           segments.back().row_at(segments.back().until) == last.part->pairs.size();
  recount.finish(has_the_end && last.summary["reference-continues"] == true);

  for (size_t side = 0; side < 2; ++side) {
    if (concealed[side] > 0) result.notes.push_back(concealment(side, concealed[side]));
  }
  result.warnings.insert(result.warnings.end(), result.faults.begin(), result.faults.end());
  result.fills_range = last.fills_range;
  result.bitrate = bitrate_of(segments);
  std::tie(result.series, result.origin, result.properties, result.stored) =
      std::tie(first.series, first.origin, options.properties, first.stored);
  return std::move(result);
}

}  // namespace tool
