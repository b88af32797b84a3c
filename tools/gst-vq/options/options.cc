#include "tools/gst-vq/options/options.h"

#include <filesystem>
#include <iostream>

#include "lib/config/colorimetry.h"
#include "lib/config/model_store.h"
#include "tools/gst-vq/input/identity.h"
#include "tools/gst-vq/metrics.h"
#include "tools/gst-vq/options/flags.h"
#include "tools/gst-vq/options/output_flags.h"
#include "tools/gst-vq/options/values.h"

namespace tool {
namespace {

namespace fs = std::filesystem;

void complete_metrics(Options& options) {
  std::string& text = options.properties["metrics"];
  const std::vector<std::string> metrics = split(text, "+");
  if (!options.vmaf_log.empty()) {
    if (text.find("vmaf") == std::string::npos)
      throw Failure("--vmaf-log needs vmaf, vmaf-neg or vmaf-v1 in --metrics");
  }
  // A shard cannot know whether the merge will want them.
  if (!options.vmaf_log.empty() || options.shard) options.properties["vmaf-features"] = "true";
  // The report knows its worst frames again by a score that both pictures alone give.
  if (!options.report.empty() && std::ranges::none_of(metrics, is_witness)) text += "+psnr";
}

int slurm_variable(const char* name, std::optional<int> otherwise = std::nullopt) {
  const std::string whole = std::string("SLURM_ARRAY_TASK_") + name;
  const char* value = g_getenv(whole.c_str());
  if (value != nullptr && *value != 0) return *parse_index(whole, value);
  if (otherwise) return *otherwise;
  throw Failure("--shard auto needs a Slurm job array, and " + whole + " is not set; give K/N");
}

// Slurm tells a task only of the array that was submitted, which may be a few tasks of an earlier one.
Shard place_in_array() {
  const int task = slurm_variable("ID");
  const int count = slurm_variable("COUNT");
  const int first = slurm_variable("MIN", 0);
  const int64_t step = std::max(slurm_variable("STEP", 1), 1);
  const int64_t last = first + (count - 1) * step;
  const bool is_regular = last <= G_MAXINT && slurm_variable("MAX", static_cast<int>(last)) == last &&
                          task >= first && (task - first) % step == 0;
  // Any one or two tasks are regular.
  if (!is_regular || first > 1 || count == 1 || (count == 2 && step > 1)) {
    throw Failure(
        "--shard auto needs a whole array of several tasks, without holes, such as 0-7; to run some shards "
        "of 8 again, give --shard auto/8");
  }
  return {static_cast<int>((task - first) / step), count};
}

Shard parse_shard(const std::string& text) {
  Shard shard;
  if (lower_case(text) == "auto") {
    shard = place_in_array();
  } else if (const auto count = match(R"(^auto/(\d{1,9})$)", lower_case(text)); !count.empty()) {
    shard = {slurm_variable("ID"), std::stoi(count[0])};
  } else if (const auto parts = match(R"(^(\d{1,9})/(\d{1,9})$)", text); !parts.empty()) {
    shard = {std::stoi(parts[0]), std::stoi(parts[1])};
  } else {
    throw Failure("--shard: \"" + text + "\" is not auto, auto/N, or K/N such as 0/8");
  }
  if (shard.count < 1 || shard.count > Shard::kMost)
    throw Failure("--shard " + shard.text() + ": there can be 1 to " + std::to_string(Shard::kMost) +
                  " shards");
  if (shard.index >= shard.count)
    throw Failure("--shard " + shard.text() + ": shards count from 0, so the last is " +
                  std::to_string(shard.count - 1));
  return shard;
}

constexpr const char* kUsualMetrics = "psnr+ssim+ssimulacra2";
constexpr auto kOwnProperties = std::to_array<std::string_view>(
    {"plan", "part", "independent", "vmaf-features", "frame-messages", "summary-at-key-frames", "suspended",
     "keep-pictures", "snapshot-dir", "snapshot-limit"});
constexpr auto kReadingSettings = std::to_array<std::string_view>(
    {"start", "duration", "size", "format", "rate", "reference-stream", "distorted-stream", "film-grain",
     "reference-filter", "distorted-filter"});
constexpr auto kScoringSettings = std::to_array<std::string_view>({"metrics",
                                                                   "vmaf-model",
                                                                   "align",
                                                                   "timeline",
                                                                   "offset",
                                                                   "search-window",
                                                                   "overload",
                                                                   "interval",
                                                                   "analysis-size",
                                                                   "compare-size",
                                                                   "ignore",
                                                                   "alpha",
                                                                   "scaler",
                                                                   "framing",
                                                                   "reference-crop",
                                                                   "distorted-crop",
                                                                   "reference-colorimetry",
                                                                   "distorted-colorimetry",
                                                                   "sdr-transfer",
                                                                   "intensity-target",
                                                                   "display",
                                                                   "alarms",
                                                                   "alarm-hold"});

// The usual ones, and those that other flags are about.
std::string implied_metrics(const Options& options) {
  std::vector<std::string> metrics = split(kUsualMetrics, "+");
  if (!options.vmaf_log.empty() || options.properties.contains("vmaf-model")) metrics.emplace_back("vmaf");
  if (options.properties.contains("display")) metrics.emplace_back("cvvdp");
  for (const Target& target : options.targets) add_once(metrics, target.metric);
  return joined(metrics, "+");
}

bool states_colours(const std::string& colorimetry) try {
  const vq::Colorimetry tags = vq::parse_colorimetry(colorimetry);
  return tags.curve != vq::CurveTag::unknown || tags.primaries != vq::PrimariesTag::unknown;
} catch (const vq::Error&) {
  return false;  // the engine names the fault
}

Settings settings_of(const Options& options) {
  const ReadingOptions& reading = options.distorted[0].reading;
  const auto time = [](GstClockTime value) { return value > 0 ? std::to_string(value) + "ns" : ""; };
  const auto index = [](std::optional<int> stream) { return stream ? std::to_string(*stream) : ""; };
  Settings settings = {
      {"start", time(options.start)},
      {"duration", time(options.duration.value_or(0))},
      {"size", lower_case(reading.raw_size)},
      {"format", reading.raw_format == ReadingOptions().raw_format ? "" : reading.raw_format},
      {"rate", reading.rate},
      {"reference-stream", index(options.reference.reading.stream)},
      {"distorted-stream", index(reading.stream)},
      {"reference-filter", options.reference.reading.filter},
      {"distorted-filter", reading.filter},
      {"film-grain", reading.film_grain ? "" : "off"}};
  for (const auto& [name, text] : options.properties) {
    if (std::ranges::find(kScoringSettings, name) == kScoringSettings.end()) continue;
    const vq::Property& property = *vq::find_property(name);
    // The program's own defaults are not the engine's.
    const bool usual = name == "align" ? text == "auto" : name != "metrics" && is_default(property, text);
    if (!usual) settings[name] = parse_property(property, text);
  }
  std::erase_if(settings, [](const auto& setting) { return setting.second.empty(); });
  return settings;
}

}  // namespace

vq::Config config_of(const Settings& properties) {
  vq::Config config;
  for (const vq::Property& property : vq::properties()) {
    if (const auto given = properties.find(property.name); given != properties.end())
      vq::apply_property_text(config, property, given->second);
  }
  return config;
}

std::string Options::numbered(const std::string& path, size_t index) const {
  if (path.empty() || path == "-" || (distorted.size() == 1 && !files_before)) return path;
  return fs::path(path).replace_extension().string() + '-' +
         std::to_string(files_before.value_or(0) + index + 1) + fs::path(path).extension().string();
}

Options restore_options(const Settings& settings, const std::string& reference,
                        const std::string& distorted) {
  std::vector<std::string> words = {"compare"};
  for (const auto& [name, text] : settings) {
    if (std::ranges::count(kReadingSettings, name) + std::ranges::count(kScoringSettings, name) == 0)
      throw Failure("it has an unknown setting, " + name);
    words.push_back("--" + name + '=' + text);
  }
  words.insert(words.end(), {"--", reference, distorted});
  std::vector<char*> arguments(words.size() + 1);
  std::ranges::transform(words, arguments.begin(), [](std::string& word) { return word.data(); });
  return parse_options(arguments.data());
}

Options parse_options(char** arguments) {
  Options options;
  std::string start;
  std::string duration;
  std::string shard;
  ReadingOptions reading;
  std::array<std::string, 2> streams;
  std::array<std::string, 2> filters;
  std::string grain = "on";
  Flags flags("compare", "REFERENCE DISTORTED...",
              "Scores each distorted file against the reference. An input is a file, - for standard input, a "
              "pipe,\na URL, or numbered images such as frame%04d.png. Given folders, it pairs their files "
              "by name.\nExit status: 0, 1 if a "
              "--fail-if rule is met, 2 if it could not compare.");
  OutputFlags outputs(flags, options);
  flags.add("heatmap", "FILE.mp4", "Write the heatmap as a video", options.heatmap);
  flags.add("shard", "K/N|auto",
            "Score the Kth of N stretches, from 0, for gst-vq merge; auto or auto/N in a Slurm array", shard);
  gboolean dry_run = FALSE;
  flags.add_switch("dry-run", "Only check the options, and that the local files can be opened", dry_run);
  flags.add("start", "TIME", "Begin at this time of each file: seconds, H:MM:SS or 40ms", start);
  flags.add("duration", "TIME", "Compare only this much", duration);
  flags.add("size", "WxH", "The picture size of raw files (.yuv, .raw, .rgb)", reading.raw_size);
  flags.add("format", "FORMAT", "Their format, by FFmpeg's or GStreamer's name; yuv420p by default",
            reading.raw_format);
  flags.add("rate", "N[/D]", "Frames a second of inputs that state none; by default the other side's, or 25",
            reading.rate);
  flags.add("reference-stream", "N", "The reference's nth video stream, from 0", streams[0]);
  flags.add("distorted-stream", "N|all",
            "The same for the distorted files; all scores every stream or rendition", streams[1]);
  flags.add("reference-filter", "GRAPH",
            "FFmpeg's filters for the decoded reference, such as fieldmatch,decimate or bwdif", filters[0]);
  flags.add("distorted-filter", "GRAPH", "The same for the distorted files", filters[1]);
  flags.add("film-grain", "on|off", "Whether AV1's grain is synthesised; on by default", grain);

  for (const vq::Property& property : vq::properties()) {
    const std::string name = property.name;
    if (std::ranges::count(kOwnProperties, name) > 0) continue;
    const std::string usual = name == "metrics" ? kUsualMetrics : name == "align" ? "auto" : "";
    flags.add(property.name, form_of(property),
              help_of(property) + (usual.empty() ? "" : "; " + usual + " by default"),
              options.properties[name]);
  }

  const std::vector<Flags::File> files = flags.parse(arguments);
  outputs.read_values();
  options.dry_run = dry_run != FALSE;
  if (files.size() < 2)
    throw Failure("compare needs a reference and at least one distorted file; see gst-vq compare --help");
  if (std::ranges::count(files, "-", &Flags::File::name) > 1)
    throw Failure("only one input can be standard input");
  reading.film_grain = parse_switch("--film-grain", grain);
  options.all_streams = lower_case(streams[vq::kDistorted]) == "all";
  if (options.all_streams) streams[vq::kDistorted].clear();
  const bool keeps_coding = !options.json.empty() || !options.report.empty() || options.csv_coding ||
                            !options.properties["log-file"].empty();
  const auto reading_for = [&](vq::Side side) {
    const std::string name = vq::kSideNames[side];
    ReadingOptions own = reading;
    own.stream = parse_index("--" + name + "-stream", streams[side]);
    std::tie(own.filter, own.filter_flag) = std::pair(filters[side], "--" + name + "-filter");
    const std::string& crop = options.properties[name + "-crop"];
    own.applies_aperture = crop.empty() || crop == "none" || !own.filter.empty();
    own.tells_quantisers = keeps_coding && side == vq::kDistorted;
    own.applies_profile = !states_colours(options.properties[name + "-colorimetry"]);
    return own;
  };
  options.reference = {files[0].name, reading_for(vq::kReference)};
  for (size_t i = 1; i < files.size(); ++i)
    options.distorted.push_back({files[i].name, reading_for(vq::kDistorted), files[i].series});
  if (!start.empty()) options.start = parse_time("--start", start);
  if (options.start > 0) refuse_frame_numbers(options);
  if (!duration.empty()) options.duration = parse_time("--duration", duration);
  if (!shard.empty()) options.shard = parse_shard(shard);
  if (options.heatmap == "-") throw Failure("--heatmap needs a file: MP4 cannot be written to a pipe");
  if (options.duration == 0U) throw Failure("--duration must be more than 0");
  std::erase_if(options.properties, [](const auto& property) { return property.second.empty(); });
  options.properties.try_emplace("metrics", implied_metrics(options));
  if (options.properties.contains("log-file") && (files.size() > 2 || options.all_streams))
    throw Failure("--log-file takes one distorted file; use --csv or --json for several");
  for (auto& [name, text] : options.properties) {
    const vq::Property& property = *vq::find_property(name);
    if (looks_like_seconds(property, text))
      std::cerr << "gst-vq: warning: --" << name << ' ' << text << " is in nanoseconds; for seconds, write "
                << text << "s\n";
    text = parse_property(property, text);
  }
  complete_metrics(options);
  options.settings = settings_of(options);
  std::vector<std::string> inputs;
  std::ranges::transform(files, std::back_inserter(inputs), &Flags::File::name);
  for (const char* name : {"vmaf-model", "display"}) {
    if (!options.properties.contains(name)) continue;
    const std::string& value = inputs.emplace_back(options.properties.at(name));
    if (std::string digest = vq::is_path(value) ? digest_of(value) : ""; !digest.empty())
      options.digests[name] = std::move(digest);
  }
  check_outputs(options, inputs);
  return options;
}

}  // namespace tool
