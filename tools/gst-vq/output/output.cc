// The results as JSON and CSV. merge/stored.cc reads the JSON.
#include "tools/gst-vq/output/output.h"

#include "tools/gst-vq/results/scenes.h"
#include "tools/gst-vq/results/verdict.h"

namespace tool {
namespace {

// A spreadsheet would run a name that begins like a formula; with "./" it is the same file.
std::string csv_path(const std::string& path) {
  std::string cell = path.find_first_of("=+-@\t\r") == 0 ? "\"./" : "\"";
  for (const char c : path) cell += c == '"' ? "\"\"" : std::string(1, c);
  return cell + '"';
}

// The tables follow, row by row.
std::string unclosed(const Json& object) {
  const std::string text = dump(object);
  return text.substr(0, text.size() - 1);
}

void write_rows(std::ostream& out, const char* name, const Frames& table) {
  out << ",\"" << name << "\":[";
  for (size_t i = 0; i < table.size(); ++i) out << (i > 0 ? ",\n" : "\n") << dump(table.row(i));
  out << ']';
}

std::vector<std::string> texts_of(const std::vector<Finding>& findings, bool warned) {
  std::vector<std::string> texts;
  for (const Finding& finding : findings) {
    if (finding.warned == warned) texts.push_back(finding.text);
  }
  return texts;
}

Json describe_piece(const Result& piece) {
  const Part& part = *piece.part;
  const auto timing = [](const Timing& of) {
    return Json{{"length", of.length}, {"rate", of.rate}, {"assumed", of.assumed}};
  };
  return {{"from", part.from},
          {"until", part.until != GST_CLOCK_TIME_NONE ? Json(part.until) : Json()},
          {"pairs", part.pairs.size()},
          {"features", piece.features.size()},
          {"ended", part.ended},
          {"fills-range", piece.fills_range},
          {"reference-continues", piece.summary["reference-continues"]},
          {"align", part.align},
          {"backend", piece.summary["backend"]},
          {"folder", part.folder},
          {"seconds", piece.seconds},
          {"reference", timing(piece.reference_timing)},
          {"distorted", timing(piece.timing)},
          {"bytes", part.bytes},
          {"concealed", part.concealed},
          {"setup", piece.setups},
          {"notes", texts_of(piece.findings, false)},
          {"warnings", piece.warnings},
          {"faults", texts_of(piece.faults, true)},
          {"findings", findings_as_json(piece.findings, true)},
          {"fault-findings", findings_as_json(piece.faults, true)},
          {"cuts", piece.cuts.value().times},
          {"reference-frames", piece.cuts->end ? Json(*piece.cuts->end) : Json()},
          {"sound-bitrate", piece.declared.sound},
          {"target-duration", piece.declared.segment},
          {"min-buffer-time", piece.declared.buffer}};
}

// Those of every title, each with its name.
template <class Entry>
Json by_title(const Results& results, const Choice& choice, std::vector<Entry> TitleChoice::* list) {
  Json all = Json::array();
  for (const TitleChoice& title : choice.titles) {
    for (const Json& entry : choice.as_json(title.*list)) {
      all.push_back(results.folders.empty() ? Json::object()
                                            : Json{{"title", results.files[title.first].title}});
      all.back().update(entry);
    }
  }
  return all;
}

Json describe_file(const Results& results, size_t index, const Choice& choice) {
  const Result& result = results.files[index];
  Json file = {{"distorted", result.path},
               {"bitrate", result.bitrate > 0 ? Json(std::llround(result.bitrate)) : Json()}};
  file["peak-bitrate"] = result.peak_bitrate > 0 ? Json(std::llround(result.peak_bitrate)) : Json();
  if (result.declared.bandwidth > 0) file["declared-bandwidth"] = std::llround(result.declared.bandwidth);
  if (result.image_bytes > 0)
    file.update({{"bytes", result.image_bytes}, {"bits-per-pixel", result.bits_per_pixel()}});
  if (result.stream) file["stream"] = *result.stream;
  if (!results.folders.empty())
    file.update({{"title", result.title}, {"reference", result.reference}, {"folder", result.folder}});
  if (!result.series.empty()) file["series"] = result.series;
  if (!choice.title_of(index).hulls.empty()) {
    file["hull"] = Json::array();
    file["series-hull"] = Json::array();
    for (const std::string& metric : result.metrics()) {
      if (choice.on_hull(index, metric)) file["hull"].push_back(metric);
      if (choice.on_series_hull(index, metric)) file["series-hull"].push_back(metric);
    }
  }
  if (Json types = means_by_frame_type(result); !types.empty()) file["frame-types"] = std::move(types);
  file.update({{"summary", result.summary},
               {"setup", result.setups},
               {"alignment", result.events},
               {"warnings", result.warnings},
               {"faults", texts_of(result.faults, true)},
               {"remarks", remarks(results, result, kMostEvents)},
               {"findings", findings_as_json(findings_of(results, result))}});
  for (const Code code : result.not_sought) file["not-sought"].push_back(name_of(code));
  if (const Origin& origin = result.origin; !origin.version.empty()) {
    file["origin"] = {{"version", origin.version},
                      {"reference", origin.identities[0]},
                      {"distorted", origin.identities[1]},
                      {"settings", origin.settings}};
    if (!origin.digests.empty()) file["origin"]["digests"] = origin.digests;
  }
  if (result.piece) file["stretch"] = describe_piece(*result.piece);
  return file;
}

}  // namespace

void write_json(std::ostream& out, const Results& results, const Choice& choice) {
  Json head = {{"version", 1}, {"reference", results.reference}, {"partial", results.partial}};
  if (results.shard) head["shard"] = {{"index", results.shard->index}, {"count", results.shard->count}};
  for (const auto& [path, error] : results.failed)
    head["failed"].push_back({{"distorted", path}, {"error", error}});
  if (!results.folders.empty()) head.update({{"folders", results.folders}, {"unpaired", Json::array()}});
  for (const auto& [path, reason] : results.unpaired)
    head["unpaired"].push_back({{"file", path}, {"reason", reason}});
  if (!choice.savings.empty()) head["bd-rate"] = choice.as_json(choice.savings);
  if (!choice.savings.empty() && !results.folders.empty())
    head["bd-rate-by-title"] = by_title(results, choice, &TitleChoice::savings);
  if (Json targets = by_title(results, choice, &TitleChoice::reaches); !targets.empty())
    head["targets"] = std::move(targets);
  out << unclosed(head) << ",\"results\":[";
  for (size_t i = 0; i < results.files.size(); ++i) {
    const Result& result = results.files[i];
    out << (i > 0 ? ",\n" : "\n") << unclosed(describe_file(results, i, choice));
    if (result.scenes) write_rows(out, "scenes", *result.scenes);
    write_rows(out, "frames", result.frames);
    if (result.piece) {
      write_rows(out, "pairs", result.piece->part->pairs);
      write_rows(out, "features", result.piece->features);
    }
    out << '}';
  }
  out << "]}\n";
}

void write_csv(std::ostream& out, const Results& results, bool with_coding) {
  std::vector<std::string> names;
  for (const Result& result : results.files) {
    for (const std::string& name : result.frames.names()) {
      if (std::ranges::find(names, name) == names.end()) names.push_back(name);
    }
  }
  // Scripts count columns from either end, so those on the coding are there only on request.
  constexpr std::array kCoding = {"bytes", "key-frame", "frame-type", "qp"};
  std::erase_if(names, [&](const std::string& name) { return std::ranges::count(kCoding, name) > 0; });
  if (with_coding) names.insert(names.end(), kCoding.begin(), kCoding.end());
  names.emplace_back("partial");
  out << "distorted";
  for (const std::string& name : names) out << ',' << name;
  out << '\n';
  for (const Result& result : results.files) {
    for (size_t i = 0; i < result.frames.size(); ++i) {
      Json row = result.frames.row(i);
      row["partial"] = results.partial ? 1 : 0;
      out << csv_path(result.name());
      for (const std::string& name : names) out << ',' << (row[name].is_null() ? "" : dump(row[name]));
      out << '\n';
    }
  }
}

}  // namespace tool
