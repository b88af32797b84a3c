// The results for a terminal.
#include "tools/gst-vq/metrics.h"
#include "tools/gst-vq/output/columns.h"
#include "tools/gst-vq/output/output.h"
#include "tools/gst-vq/results/bitrates.h"
#include "tools/gst-vq/results/scenes.h"
#include "tools/gst-vq/results/verdict.h"

namespace tool {
namespace {

std::string label_of(const std::string& metric) { return metric_table()[metric]["label"]; }
std::string score_text(const std::string& metric, double score) {
  return fixed(score, metric_table()[metric]["decimals"]);
}

std::string cost_text(double cost, bool of_image) {
  return !(cost > 0) ? "-" : of_image ? fixed(cost, 3) + " bpp" : bitrate_text(cost);
}

std::string frame_cell(const Result& result, const Json& frame) {
  const double time = result.time_of(frame);
  return dump(frame) + (std::isnan(time) ? "" : " (" + clock_text(time) + ")");
}

void write_scores(std::ostream& out, const Results& results, const Choice& choice) {
  std::vector<Row> rows = {{"<File", "Bitrate", "Peak", "Declared", "Frames", "<Metric", "Mean", "Worst 5%",
                            "Worst", "At frame", "<Hull", "<Series"}};
  for (size_t i = 0; i < results.files.size(); ++i) {
    const Result& result = results.files[i];
    const Json& summary = result.summary;
    const bool declares = result.declared.bandwidth > 0;
    Row row = {printable(result.name()), cost_text(result.cost(), result.image_bytes > 0),
               declares ? cost_text(result.peak_bitrate, false) : "",
               declares ? bitrate_text(result.declared.bandwidth) : "",
               dump(summary["scored"]) +
                   (summary["scored"] != summary["frames"] ? " of " + dump(summary["frames"]) : "")};
    std::string series = choice.series.empty() ? "" : printable(result.series);
    const size_t shared = row.size();
    for (const std::string& name : result.metrics()) {
      const bool higher = sign_of(name) > 0;
      row.insert(row.end(), {label_of(name), score_text(name, summary[headline_of(name)]),
                             score_text(name, summary[name + (higher ? "-p5" : "-p95")]),
                             score_text(name, summary[name + (higher ? "-min" : "-max")]),
                             frame_cell(result, summary[name + "-worst-frame"]),
                             choice.on_hull(i, name) ? "*" : "", std::exchange(series, "")});
      rows.push_back(std::exchange(row, Row(shared)));
    }
    if (row[0].empty()) continue;
    row.insert(row.end(), {"-", "-", "-", "-", "-", "", series});
    rows.push_back(row);
  }
  write_columns(out, rows);
}

// Each file counts once, however long it is.
void write_folder_means(std::ostream& out, const Results& results) {
  const std::set<std::string> shared = titles_in_every_folder(results);
  std::vector<Row> rows = {{"<Folder", "Files", "Bitrate", "<Metric", "Mean", "Worst", "<File"}};
  for (const std::string& folder : results.folders) {
    std::map<std::string, std::vector<const Result*>> by_metric;
    for (const Result& result : results.files) {
      for (const std::string& metric :
           result.folder == folder && shared.contains(result.title) ? result.metrics() : Row())
        by_metric[metric].push_back(&result);
    }
    for (std::string name = printable(folder); const auto& entry : metric_table().items()) {
      const std::string& metric = entry.key();
      const std::vector<const Result*>& files = by_metric[metric];
      if (files.empty()) continue;
      const auto score = [&](const Result* file) { return file->summary[headline_of(metric)].get<double>(); };
      const auto count = static_cast<double>(files.size());
      double mean = 0;
      double cost = 0;
      for (const Result* file : files) {
        mean += score(file) / count;
        const bool alike = file->cost() > 0 && (file->image_bytes > 0) == (files[0]->image_bytes > 0);
        cost += alike ? file->cost() / count : NAN;
      }
      const Result* worst =
          std::ranges::min(files, {}, [&](const Result* file) { return sign_of(metric) * score(file); });
      rows.push_back({std::exchange(name, ""), std::to_string(files.size()),
                      cost_text(cost, files[0]->image_bytes > 0), label_of(metric), score_text(metric, mean),
                      score_text(metric, score(worst)), printable(worst->name())});
    }
  }
  if (rows.size() == 1) return;
  out << "\nThe means over the " << counted(shared.size(), "title") << " that every folder has:\n";
  write_columns(out, rows);
}

void write_worst_shots(std::ostream& out, const Results& results) {
  std::vector<Row> rows = {
      {"<File", "<Worst shot", "<Time", "<Metric", "Mean", "Bitrate", "Against the file's mean"}};
  for (const Result& result : results.files) {
    const std::optional<size_t> worst = worst_scene(result);
    if (!worst || !result.scenes) continue;
    const auto field = [&](const std::string& name) { return result.scenes->at(name, *worst); };
    const std::string metric = result.lead_metric();
    const double begin = field("reference-stream-time");
    const bool is_coded = field("bitrate") > 0 && result.bitrate > 0;
    rows.push_back({printable(result.name()),
                    std::to_string(*worst + 1) + " of " + std::to_string(result.scenes->size()),
                    begin + field("duration") >= 0
                        ? clock_text(begin) + " to " + clock_text(begin + field("duration"))
                        : "-",
                    label_of(metric), score_text(metric, field(metric + "-mean")),
                    is_coded ? bitrate_text(field("bitrate")) : "",
                    is_coded ? fixed(100 * field("bitrate") / result.bitrate, 0) + '%' : ""});
  }
  if (rows.size() == 1) return;
  out << '\n';
  write_columns(out, rows);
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

void write_savings(std::ostream& out, const Results& results, const Choice& choice) {
  std::vector<Row> rows = {{"<Title", "<Series", "<Metric", "BD-rate", "Overlap", "<"}};
  const auto add = [&](const std::string& title, const Saving& saving) {
    const BdRate& rate = saving.rate;
    rows.push_back({title, printable(saving.series), label_of(saving.metric),
                    rate.percent ? (*rate.percent > 0 ? "+" : "") + fixed(*rate.percent, 2) + '%' : "-",
                    rate.percent ? fixed(100 * rate.overlap, 0) + '%' : "-", printable(rate.reason)});
  };
  for (const TitleChoice& title : choice.titles) {
    for (const Saving& saving : title.savings) add(printable(results.files[title.first].title), saving);
  }
  for (const Saving& mean : results.folders.empty() ? std::vector<Saving>() : choice.savings)
    add("Mean of " + counted(mean.titles, "title"), mean);
  out << "\nBitrate for the same quality, against " << printable(choice.series[0]) << ":\n";
  write_columns(out, rows);
}

void write_targets(std::ostream& out, const Results& results, const Choice& choice) {
  std::vector<Row> rows = {
      {"<Title", "<Series", "<Target", "Bitrate", "<Cheapest file that reaches it", "<"}};
  for (const TitleChoice& title : choice.titles) {
    const Result& first = results.files[title.first];
    for (const auto& [series, target, cost, file, reason] : title.reaches) {
      rows.push_back({printable(first.title), printable(series),
                      label_of(target.metric) + ' ' + score_text(target.metric, target.score),
                      cost_text(cost.value_or(0), first.image_bytes > 0),
                      file ? printable(results.files[*file].name()) : "-", reason});
    }
  }
  if (rows.size() == 1) return;
  out << "\nWhere the hull reaches the target:\n";
  write_columns(out, rows);
}

// The defects, or else the other findings that were not printed as warnings. What holds for several files is
// said once.
void write_findings(std::ostream& out, const Results& results, bool defects) {
  constexpr size_t kMostNamed = 12;
  using Files = std::vector<size_t>;
  std::vector<std::pair<std::string, Files>> lines;
  for (size_t i = 0; i < results.files.size(); ++i) {
    for (const Finding& finding : abridged(findings_of(results, results.files[i]), kMostEvents)) {
      if (defects != (finding.level() == Level::defect) || (!defects && finding.warned)) continue;
      const std::string line = name_of(finding.code) + std::string(": ") + finding.text;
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
      for (const size_t i : files) names.push_back(printable(results.files[i].name()));
      if (!defects && names.size() > kMostNamed) {
        names.resize(kMostNamed / 2);
        names.back() += " and " + std::to_string(files.size() - names.size()) + " more";
      }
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

void write_table(std::ostream& out, const Results& results, const Choice& choice) {
  if (!results.files.empty()) write_scores(out, results, choice);
  write_displays(out, results);
  write_findings(out, results, true);
  if (choice.has_hulls()) out << "\n* On the convex hull of that metric against bitrate: worth keeping.\n";
  for (const TitleChoice& title : choice.titles) {
    if (const Row names = choice.left_out(title); !names.empty())
      out << "Left off the hull, for lacking a part of the reference: " << printable(joined(names, ", "))
          << ".\n";
  }
  write_worst_shots(out, results);
  write_folder_means(out, results);
  if (!choice.savings.empty()) write_savings(out, results, choice);
  write_targets(out, results, choice);
  write_findings(out, results, false);
  if (results.shard)
    out << "\nThis is shard " << results.shard->text() << " alone. gst-vq merge joins the shards.\n";
  if (results.partial) out << "\nPartial: the comparison was interrupted.\n";
}

}  // namespace tool
