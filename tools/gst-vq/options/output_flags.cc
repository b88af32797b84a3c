#include "tools/gst-vq/options/output_flags.h"

#include <unistd.h>

#include <filesystem>
#include <set>

#include "lib/finding/rule_text.h"
#include "tools/gst-vq/input/members.h"
#include "tools/gst-vq/metrics.h"
#include "tools/gst-vq/options/values.h"

namespace tool {
namespace {

Target parse_target(const std::string& text) {
  const std::vector<std::string> parts = match(R"(^([\w-]+)\s*=\s*(\S+)$)", lower_case(text));
  const std::optional<double> score = parts.empty() ? std::nullopt : vq::parse_number(parts[1]);
  if (!score) throw Failure("--target: \"" + text + "\" is not METRIC=SCORE, such as vmaf=93");
  if (!metric_table().contains(parts[0])) throw Failure("--target: there is no metric " + parts[0]);
  return {parts[0], *score};
}

NamedFrame parse_frame(const std::string& text) {
  if (!match(R"(^(\d{1,15})$)", text).empty()) return {text, std::stoull(text)};
  try {
    return {text, std::nullopt, parse_time("--report-frames", text)};
  } catch (const Failure&) {
    throw Failure("--report-frames: \"" + text + "\" is no frame number, and no time such as 12.5s or 1:02");
  }
}

// In powers of 1000, as a file's size is usually given.
uint64_t parse_report_size(const std::string& text) {
  const std::vector<std::string> parts = match(R"(^(\d{1,3}(?:\.\d+)?)\s*mb?$)", lower_case(text));
  const double megabytes = parts.empty() ? 0 : vq::parse_number(parts[0]).value_or(0);
  if (megabytes < 1 || megabytes > 400)
    throw Failure("--report-size: \"" + text + "\" is not a size from 1M to 400M");
  return static_cast<uint64_t>(megabytes * 1e6);
}

}  // namespace

OutputFlags::OutputFlags(Flags& flags, Options& options) : options_(options) {
  flags.add("json", "FILE", "Write the summaries and every frame's scores; - for standard output",
            options.json);
  flags.add("csv", "FILE", "Write a row for each scored frame; - for standard output", options.csv);
  flags.add("csv-coding", "on|off", "Whether the CSV has bytes, key-frame, frame-type and qp; off by default",
            csv_coding_);
  flags.add("report", "FILE.html", "Write a report that works offline", options.report);
  flags.add("report-frames", "LIST",
            "Further frames for the report to show: the reference's numbers, or times such as 12.5s",
            report_frames_, true);
  flags.add("report-size", "SIZE",
            "What the report's pictures must fit in, 15M by default; more makes them exact", report_size_);
  flags.add("vmaf-log", "FILE",
            "Write VMAF and its features as libvmaf does: JSON, or for .xml and .csv those",
            options.vmaf_log);
  flags.add("target", "METRIC=SCORE", "Say at which bitrate each series reaches this mean, such as vmaf=93",
            targets_, true);
  flags.add("fail-if", "RULES",
            "Exit with 1 if a file meets a rule such as defect, ssimulacra2-p5<60 or psnr<30@2s",
            options.fail_if, true);
  flags.add("junit", "FILE", "Write the gate's verdict on each file and rule, as JUnit XML", options.junit);
}

void OutputFlags::read_values() {
  constexpr size_t kMostNamed = 100;
  options_.csv_coding = parse_switch("--csv-coding", csv_coding_);
  options_.report_bytes = parse_report_size(report_size_);
  for (const std::string& text : split(targets_, ",")) options_.targets.push_back(parse_target(text));
  if (!targets_.empty() && options_.targets.empty())
    throw Failure("--target needs METRIC=SCORE, such as vmaf=93");
  for (const std::string& text : split(report_frames_, ","))
    options_.report_frames.push_back(parse_frame(text));
  if (options_.report_frames.size() > kMostNamed)
    throw Failure("--report-frames takes at most " + counted(kMostNamed, "frame"));
  if (!report_frames_.empty() && options_.report.empty()) throw Failure("--report-frames needs --report");
}

void refuse_frame_numbers(const Options& options) {
  for (const NamedFrame& frame : options.report_frames) {
    if (frame.number)
      throw Failure("--report-frames " + frame.text +
                    ": with --start, name a frame by its time in the reference, such as 12.5s");
  }
}

// Before hours of work, and before an input is lost.
void check_outputs(const Options& options, const std::vector<std::string>& inputs) {
  const std::vector<std::string> metrics = split(options.properties.at("metrics"), "+");
  for (const Target& target : options.targets) {
    if (std::ranges::count(metrics, target.metric) == 0)
      throw Failure("--target: " + target.metric + " is not among the metrics that are scored");
  }
  std::vector<std::string> outputs = {options.json, options.csv, options.report, options.junit};
  if (options.properties.contains("log-file")) outputs.push_back(options.properties.at("log-file"));
  for (size_t i = 0; i < options.distorted.size(); ++i)
    outputs.insert(outputs.end(),
                   {options.numbered(options.heatmap, i), options.numbered(options.vmaf_log, i)});
  namespace fs = std::filesystem;
  std::set<fs::path> seen;
  std::error_code ignored;
  for (const std::string& path : outputs) {
    if (path.empty()) continue;
    if (!seen.insert(fs::weakly_canonical(fs::absolute(path), ignored)).second)
      throw Failure(path + ": two outputs cannot both go there");
    if (path == "-") continue;
    for (const std::string& input : inputs) {
      if (is_part_of_input(path, input)) throw Failure(path + ": it is an input, and would be overwritten");
    }
    if (fs::is_directory(path, ignored)) throw Failure(path + ": cannot write: it is a folder");
    if (access((fs::exists(path, ignored) ? fs::path(path) : fs::absolute(path).parent_path()).c_str(),
               W_OK) != 0) {
      throw Failure(path + ": cannot write: " + g_strerror(errno));
    }
  }
}

}  // namespace tool
