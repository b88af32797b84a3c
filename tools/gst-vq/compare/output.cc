// The results as JSON and CSV. merge/stored.cc reads the JSON.
#include "tools/gst-vq/compare/output.h"

#include "tools/gst-vq/compare/choice.h"
#include "tools/gst-vq/compare/verdict.h"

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
          {"fault-findings", findings_as_json(piece.faults, true)}};
}

Json describe_file(const Results& results, size_t index, const Choice& choice) {
  const Result& result = results.files[index];
  Json file = {{"distorted", result.path},
               {"bitrate", result.bitrate > 0 ? Json(std::llround(result.bitrate)) : Json()}};
  if (!result.series.empty()) file["series"] = result.series;
  if (!choice.hulls.empty()) {
    std::vector<std::string> metrics = result.metrics();
    std::erase_if(metrics, [&](const std::string& metric) { return !choice.on_hull(index, metric); });
    file["hull"] = metrics;
  }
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

void write_json(std::ostream& out, const Results& results) {
  const Choice choice(results);
  Json head = {{"version", 1}, {"reference", results.reference}, {"partial", results.partial}};
  if (results.shard) head["shard"] = {{"index", results.shard->index}, {"count", results.shard->count}};
  for (const auto& [path, error] : results.failed)
    head["failed"].push_back({{"distorted", path}, {"error", error}});
  if (!choice.savings.empty()) head["bd-rate"] = choice.savings_as_json();
  out << unclosed(head) << ",\"results\":[";
  for (size_t i = 0; i < results.files.size(); ++i) {
    const Result& result = results.files[i];
    out << (i > 0 ? ",\n" : "\n") << unclosed(describe_file(results, i, choice));
    write_rows(out, "frames", result.frames);
    if (result.piece) {
      write_rows(out, "pairs", result.piece->part->pairs);
      write_rows(out, "features", result.piece->features);
    }
    out << '}';
  }
  out << "]}\n";
}

void write_csv(std::ostream& out, const Results& results) {
  std::vector<std::string> names;
  for (const Result& result : results.files) {
    for (const std::string& name : result.frames.names()) {
      if (std::ranges::find(names, name) == names.end()) names.push_back(name);
    }
  }
  // Scripts count columns from either end, so version 1 has none on the coding.
  std::erase_if(names, [](const std::string& name) { return name == "bytes" || name == "key-frame"; });
  names.emplace_back("partial");
  out << "distorted";
  for (const std::string& name : names) out << ',' << name;
  out << '\n';
  for (const Result& result : results.files) {
    for (size_t i = 0; i < result.frames.size(); ++i) {
      Json row = result.frames.row(i);
      row["partial"] = results.partial ? 1 : 0;
      out << csv_path(result.path);
      for (const std::string& name : names) out << ',' << (row[name].is_null() ? "" : dump(row[name]));
      out << '\n';
    }
  }
}

}  // namespace tool
