#include "tools/gst-vq/report/report.h"

#include <iostream>

#include "tools/gst-vq/metrics.h"
#include "tools/gst-vq/report/gallery.h"
#include "tools/gst-vq/report/packing.h"
#include "tools/gst-vq/report/snapshot.h"
#include "tools/gst-vq/results/scenes.h"
#include "tools/gst-vq/results/verdict.h"

namespace tool {
namespace {

// Those that are about some frames get the `span` of those in the reference, in seconds.
Json placed_findings(const Results& results, const Result& result) {
  constexpr size_t kEvents = 500;  // of one code
  const std::vector<Finding> findings = abridged(findings_of(results, result), kEvents);
  const Frames& frames = result.frames;
  const auto seconds = [&](size_t row) {
    return frames.at("reference-stream-time", std::min(row, frames.size() - 1)) / 1e9;
  };
  Json list = findings_as_json(findings);
  for (size_t i = 0; i < findings.size() && frames.size() > 0; ++i) {
    const auto [code, frame, count] = std::tuple(findings[i].code, findings[i].frame, findings[i].count);
    const bool has_place = frame > 0 || (count > 0 && code != Code::damaged && code != Code::bad_reference);
    if (findings[i].level() == Level::remark || !has_place) continue;
    const size_t row = frames.lower_bound("frame", static_cast<double>(frame));
    const size_t after = frames.lower_bound("frame", static_cast<double>(frame + count));
    const bool is_hole = code == Code::dropped || code == Code::late_start;
    const auto [from, until] = std::minmax({!is_hole  ? seconds(row)
                                            : row > 0 ? seconds(row - 1)
                                                      : 0,
                                            seconds(is_hole ? row : after)});
    if (from >= 0 && until >= 0) list[i]["span"] = {from, until};
  }
  return list;
}

Json describe_for_page(const Results& results, const Result& result,
                       const std::vector<Gate::Reading>& readings) {
  constexpr ptrdiff_t kSetups = 20;
  Json file = {{"name", result.name()},
               {"series", result.series},
               {"folder", result.folder},
               {"isImage", result.image_bytes > 0},
               {"cost", result.cost()},
               {"peak", result.peak_bitrate},
               {"declared", result.declared.bandwidth},
               {"error", error_in(results, result)},
               {"summary", result.summary},
               {"metrics", result.metrics()},
               {"lead", result.lead_metric()},
               {"setup", std::vector(result.setups.begin(),
                                     result.setups.begin() + std::min(std::ssize(result.setups), kSetups))},
               {"findings", placed_findings(results, result)},
               {"types", means_by_frame_type(result)},
               {"gate", Json::array()},
               {"worstAt", Json::object()},
               {"frames", result.frames.size() > 1 ? packed_frames(result) : Json::object()},
               {"scenes", result.frames.size() > 1 ? packed_scenes(result) : Json::object()}};
  for (const auto& [met, unjudged, rule] : readings)
    file["gate"].push_back({{"rule", rule}, {"met", met}, {"unjudged", unjudged}});
  for (const std::string& metric : result.metrics())
    file["worstAt"][metric] = result.time_of(result.summary[metric + "-worst-frame"]) / 1e9;
  if (const std::optional<size_t> worst = worst_scene(result); worst && result.scenes) {
    file["worstScene"] = result.scenes->row(*worst);
    file["worstScene"]["index"] = *worst;
  }
  return file;
}

// The page counts files within their title.
Json describe_title(const Results& results, const Choice& choice, const TitleChoice& title,
                    const Gate::Judgement& judgement) {
  const auto within = [&](std::vector<size_t> files) {
    for (size_t& file : files) file -= title.first;
    return files;
  };
  Json own = {{"name", results.files[title.first].title},
              {"reference", results.files[title.first].reference},
              {"hulls", Json::object()},
              {"seriesHulls", Json::object()},
              {"atLowerRates", within(title.at_lower_rates)},
              {"leftOut", choice.left_out(title)},
              {"savings", choice.as_json(title.savings)},
              {"targets", choice.as_json(title.reaches)}};
  for (const auto& [metric, hull] : title.hulls) own["hulls"][metric] = within(hull);
  for (const auto& [metric, hulls] : title.series_hulls) {
    for (const auto& [series, hull] : hulls)
      own["seriesHulls"][metric].push_back({{"series", series}, {"files", within(hull)}});
  }
  for (size_t i = title.first; i < title.end; ++i)
    own["files"].push_back(describe_for_page(results, results.files[i], judgement.readings[i]));
  return own;
}

std::string report_page(const Json& data) {
  return page("report/report", data,
              {"dygraph.min.js", "report/packing.js", "report/files.js", "report/verdict.js",
               "report/tracks.js", "report/timeline.js", "report/shots.js", "report/stage.js",
               "report/viewer.js", "report/curves.js", "report/tables.js"});
}

}  // namespace

void write_report(std::ostream& out, const Options& options, const Results& results, const Choice& choice,
                  const Gate::Judgement& judgement) {
  Json data = {{"reference", results.reference},
               {"partial", results.partial},
               {"shard", results.shard ? results.shard->text() : ""},
               {"rules", split(options.fail_if, ",")},
               {"metrics", metric_table()},
               {"failed", results.failed},
               {"folders", results.folders},
               {"sharedTitles", titles_in_every_folder(results)},
               {"unpaired", Json::array()},
               {"series", choice.series},
               {"savings", choice.as_json(choice.savings)},
               {"titles", Json::array()}};
  for (const Unpaired& file : results.unpaired) data["unpaired"].push_back(file.text());
  for (const TitleChoice& title : choice.titles)
    data["titles"].push_back(describe_title(results, choice, title, judgement));
  for (const Result& result : results.files) {
    const std::string lead = result.lead_metric();
    if (!lead.empty() && !data["metrics"][lead].contains("codes"))
      data["metrics"][lead]["codes"] = ErrorCodes::table(metric_named(lead));
  }
  if (std::ranges::any_of(results.files, [](const Result& result) {
        return result.stored && !(result.reading && result.reference_reading);
      }))
    std::cerr << "gst-vq: warning: the report lacks pictures, since the videos that were compared are not "
                 "all here\n";
  // The scores are never cut down. Where they leave too little, the pictures still get a quarter.
  const size_t allowed = options.report_bytes - options.report_bytes / 50;
  const size_t taken = std::min(report_page(data).size(), allowed - allowed / 4);
  add_pictures(data["titles"], options, results, choice, allowed - taken);
  out << report_page(data);
}

}  // namespace tool
