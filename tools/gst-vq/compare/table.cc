// The results for a terminal.
#include "tools/gst-vq/compare/choice.h"
#include "tools/gst-vq/compare/output.h"
#include "tools/gst-vq/compare/verdict.h"
#include "tools/gst-vq/metrics.h"

namespace tool {
namespace {

using Row = std::vector<std::string>;

std::string frame_cell(const Result& result, const Json& frame) {
  const double time = result.time_of(frame);
  return dump(frame) + (std::isnan(time) ? "" : " (" + clock_text(time) + ")");
}

std::vector<Row> rows_of(const Result& result, const Choice& choice, size_t index) {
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
    rows.push_back({"", "", "", metric["label"], fixed(summary[headline_of(name)], metric["decimals"]),
                    statistic(higher ? "-p5" : "-p95"), statistic(higher ? "-min" : "-max"),
                    frame_cell(result, summary[name + "-worst-frame"])});
    if (!choice.hulls.empty()) rows.back().emplace_back(choice.on_hull(index, name) ? "*" : "");
  }
  if (rows.empty()) rows.emplace_back(8, "-");
  if (!choice.series.empty()) {
    rows[0].resize(choice.hulls.empty() ? 8 : 9);
    rows[0].push_back(printable(result.series));
  }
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

// The first row has the headings.
void write_rows(std::ostream& out, const std::vector<Row>& rows) {
  const auto is_text = [](const std::string& heading) {
    return !match("^(File|Metric|Hull|Series|)$", heading).empty();
  };
  std::vector<size_t> widths(rows[0].size());
  for (const Row& row : rows) {
    for (size_t i = 0; i < row.size(); ++i) widths[i] = std::max(widths[i], width_of(row[i]));
  }
  for (const Row& row : rows) {
    std::string line;
    for (size_t i = 0; i < row.size(); ++i) {
      const std::string padding(widths[i] - width_of(row[i]), ' ');
      line += (i > 0 ? "  " : "") + (is_text(rows[0][i]) ? row[i] + padding : padding + row[i]);
    }
    out << line.substr(0, line.find_last_not_of(' ') + 1) << '\n';
  }
}

// A score in JOD means nothing without its display.
void write_displays(std::ostream& out, const Results& results) {
  Row displays;
  for (const Result& result : results.files) {
    for (const Json& setup : result.setups) {
      if (setup.contains("display")) add_once(displays, printable(setup["display"]));
    }
  }
  if (displays.empty()) return;
  out << "\nColorVideoVDP is in JOD, on the display " << joined(displays, " or ")
      << ". Under Mean is the clip's score, cvvdp-global.\n";
}

void write_savings(std::ostream& out, const Choice& choice) {
  std::vector<Row> rows = {{"Series", "Metric", "BD-rate", "Overlap", ""}};
  for (const auto& [series, metric, rate] : choice.savings) {
    Row& row = rows.emplace_back(
        Row{printable(series), metric_table()[metric]["label"], "-", "-", printable(rate.reason)});
    if (!rate.percent) continue;
    row[2] = (*rate.percent > 0 ? "+" : "") + fixed(*rate.percent, 2) + '%';
    row[3] = fixed(100 * rate.overlap, 0) + '%';
  }
  out << "\nBitrate for the same quality, against " << printable(choice.series[0]) << ":\n";
  write_rows(out, rows);
}

// The defects, or else the other findings that were not printed as warnings. What holds for several files is
// said once.
void write_findings(std::ostream& out, const Results& results, bool defects) {
  using Files = std::vector<size_t>;
  std::vector<std::pair<std::string, Files>> lines;
  for (size_t i = 0; i < results.files.size(); ++i) {
    for (const Finding& finding : abridged(findings_of(results, results.files[i]), kMostEvents)) {
      if (defects != (finding.level() == Level::defect) || (!defects && finding.warned)) continue;
      const std::string line = (defects ? name_of(finding.code) + std::string(": ") : "") + finding.text;
      const auto known = std::ranges::find(lines, line, &decltype(lines)::value_type::first);
      add_once(known != lines.end() ? known->second : lines.emplace_back(line, Files()).second, i);
    }
  }
  std::ranges::stable_sort(lines, [](const auto& a, const auto& b) {
    return a.second.size() != b.second.size() ? a.second.size() > b.second.size() : a.second < b.second;
  });
  for (Files before; const auto& [line, files] : lines) {
    if (std::exchange(before, files) != files) {
      Row names;
      for (const size_t i : files) names.push_back(printable(results.files[i].path));
      const bool all = files.size() > 1 && files.size() == results.files.size();
      out << '\n'
          << (defects ? "Defects of " : "")
          << (!all      ? joined(names, ", ")
              : defects ? "every file"
                        : "Every file")
          << ":\n";
    }
    out << "  " << printable(line) << '\n';
  }
}

}  // namespace

void write_table(std::ostream& out, const Results& results) {
  const Choice choice(results);
  std::vector<Row> rows = {{"File", "Bitrate", "Frames", "Metric", "Mean", "Worst 5%", "Worst", "At frame"}};
  if (!choice.hulls.empty()) rows[0].emplace_back("Hull");
  if (!choice.series.empty()) rows[0].emplace_back("Series");
  for (size_t i = 0; i < results.files.size(); ++i)
    std::ranges::move(rows_of(results.files[i], choice, i), std::back_inserter(rows));
  write_rows(out, rows);
  write_displays(out, results);
  write_findings(out, results, true);
  if (!choice.hulls.empty()) out << "\n* On the convex hull of that metric against bitrate: worth keeping.\n";
  if (!choice.savings.empty()) write_savings(out, choice);
  write_findings(out, results, false);
  if (results.shard)
    out << "\nThis is shard " << results.shard->text() << " alone. gst-vq merge joins the shards.\n";
  if (results.partial) out << "\nPartial: the comparison was interrupted.\n";
}

}  // namespace tool
