#include "tools/gst-vq/compare/output.h"

#include "tools/gst-vq/metrics.h"

namespace tool {
namespace {

constexpr size_t kMostEvents = 8;

using Row = std::vector<std::string>;

std::vector<Row> rows_of(const Result& result) {
  const Json& summary = result.summary;
  const std::string rate = result.bitrate > 0 ? fixed(result.bitrate / 1000, 0) + " kb/s" : "-";
  const std::string scored = dump(summary["scored"]) +
                             (summary["scored"] != summary["frames"] ? " of " + dump(summary["frames"]) : "");
  std::vector<Row> rows;
  for (const std::string& name : result.metrics()) {
    const Json& metric = metric_table()[name];
    const bool higher = metric["higher-is-better"];
    const auto statistic = [&](const char* suffix) {
      return fixed(summary[name + suffix], metric["decimals"]);
    };
    rows.push_back({"", "", "", metric["label"], statistic("-mean"), statistic(higher ? "-p5" : "-p95"),
                    statistic(higher ? "-min" : "-max"), dump(summary[name + "-worst-frame"])});
  }
  if (rows.empty()) rows.emplace_back(8, "-");
  std::tie(rows[0][0], rows[0][1], rows[0][2]) = std::tuple(printable(result.path), rate, scored);
  return rows;
}

size_t width_of(const std::string& text) {
  size_t width = 0;
  for (const char* at = text.c_str(); *at != 0; at = g_utf8_next_char(at)) {
    width += g_unichar_iszerowidth(g_utf8_get_char(at)) ? 0 : g_unichar_iswide(g_utf8_get_char(at)) ? 2 : 1;
  }
  return width;
}

// A spreadsheet would run a name that begins like a formula; with "./" it is the same file.
std::string csv_path(const std::string& path) {
  std::string cell = path.find_first_of("=+-@\t\r") == 0 ? "\"./" : "\"";
  for (const char c : path) cell += c == '"' ? "\"\"" : std::string(1, c);
  return cell + '"';
}

}  // namespace

void write_table(std::ostream& out, const Results& results) {
  std::vector<Row> rows = {{"File", "Bitrate", "Frames", "Metric", "Mean", "Worst 5%", "Worst", "At frame"}};
  for (const Result& result : results.files) std::ranges::move(rows_of(result), std::back_inserter(rows));
  std::vector<size_t> widths(rows[0].size());
  for (const Row& row : rows)
    std::ranges::transform(row, widths, widths.begin(), [](const std::string& cell, size_t width) {
      return std::max(width, width_of(cell));
    });
  for (const Row& row : rows) {
    for (size_t i = 0; i < row.size(); ++i) {
      const std::string padding(widths[i] - width_of(row[i]), ' ');
      out << (i > 0 ? "  " : "") << (i == 0 || i == 3 ? row[i] + padding : padding + row[i]);
    }
    out << '\n';
  }
  for (const Result& result : results.files) {
    const std::vector<std::string> lines = remarks(results, result, kMostEvents);
    if (!lines.empty()) out << '\n' << printable(result.path) << ":\n";
    for (const std::string& line : lines) out << "  " << line << '\n';
  }
  if (results.partial) out << "\nPartial: the comparison was interrupted.\n";
}

void write_json(std::ostream& out, const Results& results) {
  const auto unclosed = [](const Json& object) {
    const std::string text = dump(object);
    return text.substr(0, text.size() - 1);
  };
  out << unclosed({{"version", 1}, {"reference", results.reference}, {"partial", results.partial}})
      << ",\"results\":[";
  for (const Result& result : results.files) {
    const Json bitrate = result.bitrate > 0 ? Json(std::llround(result.bitrate)) : Json();
    out << (&result == results.files.data() ? "\n" : ",\n")
        << unclosed({{"distorted", result.path},
                     {"bitrate", bitrate},
                     {"summary", result.summary},
                     {"setup", result.setups},
                     {"alignment", result.events},
                     {"warnings", result.warnings},
                     {"remarks", remarks(results, result, kMostEvents)}})
        << ",\"frames\":[";
    for (size_t i = 0; i < result.frames.size(); ++i)
      out << (i > 0 ? ",\n" : "\n") << dump(result.frames.row(i));
    out << "]}";
  }
  out << "]}\n";
}

void write_csv(std::ostream& out, const Results& results) {
  std::vector<std::string> names;
  out << "distorted";
  for (const Result& result : results.files) {
    for (const std::string& name : result.frames.names()) {
      if (std::ranges::find(names, name) == names.end()) out << ',' << names.emplace_back(name);
    }
  }
  out << ",partial\n";
  for (const Result& result : results.files) {
    for (size_t i = 0; i < result.frames.size(); ++i) {
      Json row = result.frames.row(i);
      out << csv_path(result.path);
      for (const std::string& name : names) out << ',' << (row[name].is_null() ? "" : dump(row[name]));
      out << (results.partial ? ",1\n" : ",0\n");
    }
  }
}

}  // namespace tool
