#include "tools/gst-vq/compare/options.h"

#include <unistd.h>

#include <deque>
#include <filesystem>
#include <set>

#include "tools/gst-vq/compare/values.h"
#include "tools/gst-vq/metrics.h"

namespace tool {
namespace {

namespace fs = std::filesystem;

// Before hours of work, and before an input is lost.
void check_outputs(const Options& options) {
  std::vector<std::string> outputs = {options.json, options.csv, options.report};
  if (options.properties.contains("log-file")) outputs.push_back(options.properties.at("log-file"));
  for (size_t i = 0; i < options.distorted.size(); ++i)
    outputs.insert(outputs.end(),
                   {options.numbered(options.heatmap, i), options.numbered(options.vmaf_log, i)});
  std::vector<Input> inputs = options.distorted;
  inputs.push_back(options.reference);
  std::set<fs::path> seen;
  std::error_code ignored;
  for (const std::string& path : outputs) {
    if (path.empty()) continue;
    if (!seen.insert(fs::weakly_canonical(fs::absolute(path), ignored)).second)
      throw Failure(path + ": two outputs cannot both go there");
    if (path == "-") continue;
    for (const Input& input : inputs) {
      if (fs::equivalent(path, input.name == "-" ? "/dev/stdin" : input.name, ignored))
        throw Failure(path + ": it is an input, and would be overwritten");
    }
    if (fs::is_directory(path, ignored)) throw Failure(path + ": cannot write: it is a folder");
    if (access((fs::exists(path, ignored) ? fs::path(path) : fs::absolute(path).parent_path()).c_str(),
               W_OK) != 0) {
      throw Failure(path + ": cannot write: " + g_strerror(errno));
    }
  }
}

void complete_metrics(Options& options) {
  std::string& text = options.properties["metrics"];
  const std::vector<std::string> metrics = split(text, "+");
  if (!options.vmaf_log.empty()) {
    if (text.find("vmaf") == std::string::npos)
      throw Failure("--vmaf-log needs vmaf, vmaf-neg or vmaf-v1 in --metrics");
    options.properties["vmaf-features"] = "true";
  }
  // The report knows its worst frames again by a score that both pictures alone give.
  if (!options.report.empty() && std::ranges::none_of(metrics, is_witness)) text += "+psnr";
}

class Flags {
 public:
  // Given more than once, the values of a list are joined; otherwise the last one counts.
  void add(const char* name, const char* form, const std::string& help, std::string& target,
           bool list = false) {
    Flag& flag = flags_.emplace_back(Flag{help, &target, list});
    entries_.push_back({name, 0, 0, G_OPTION_ARG_FILENAME_ARRAY, static_cast<gpointer>(&flag.values),
                        flag.help.c_str(), form});
  }

  std::vector<std::string> parse(char** arguments) {
    g_autoptr(GOptionContext) context = g_option_context_new("REFERENCE DISTORTED...");
    g_option_context_set_summary(
        context,
        "Scores each distorted file against the reference. An input is a file, - for standard input, a "
        "pipe,\na URL, or numbered images such as frame%04d.png.\nExit status: 0, 1 if a "
        "--fail-if rule is met, 2 if it could not compare.");
    entries_.emplace_back();
    g_option_context_add_main_entries(context, entries_.data(), nullptr);
    std::vector<std::string> files;
    g_auto(GStrv) copy = without_files(arguments, files);
    g_autoptr(GError) error = nullptr;
    if (!g_option_context_parse_strv(context, &copy, &error))
      throw Failure(error->message + std::string("; see gst-vq compare --help"));
    for (const Flag& flag : flags_) {
      g_auto(GStrv) values = flag.values;
      for (gchar** value = values; value != nullptr && *value != nullptr; ++value)
        *flag.target = flag.list ? *flag.target + *value + ',' : *value;
    }
    return files;
  }

 private:
  // GLib would take a file whose name begins with a dash for a flag.
  GStrv without_files(char** arguments, std::vector<std::string>& files) const {
    g_autoptr(GStrvBuilder) flags = g_strv_builder_new();
    g_strv_builder_add(flags, *arguments);
    bool only_files = false;
    while (*++arguments != nullptr) {
      const std::string word = *arguments;
      const bool ours = std::ranges::any_of(entries_, [&](const GOptionEntry& entry) {
        return entry.long_name != nullptr &&
               word.substr(0, word.find('=')) == std::string("--") + entry.long_name;
      });
      if (!only_files && word == "--") {
        only_files = true;
      } else if (only_files || word == "-" || !word.starts_with('-') ||
                 (!ours && access(word.c_str(), F_OK) == 0)) {
        files.push_back(word);
      } else {
        g_strv_builder_add(flags, word.c_str());
        if (ours && word.find('=') == std::string::npos && arguments[1] != nullptr)
          g_strv_builder_add(flags, *++arguments);
      }
    }
    return g_strv_builder_end(flags);
  }

  struct Flag {
    std::string help;
    std::string* target;
    bool list;
    gchar** values = nullptr;
  };
  std::deque<Flag> flags_;
  std::vector<GOptionEntry> entries_;
};

}  // namespace

void Options::configure(GstElement* compare) const {
  for (const auto& [name, text] : properties)
    gst_util_set_object_arg(G_OBJECT(compare), name.c_str(), text.c_str());
}

std::string Options::numbered(const std::string& path, size_t index) const {
  if (path.empty() || path == "-" || distorted.size() == 1) return path;
  return fs::path(path).replace_extension().string() + '-' + std::to_string(index + 1) +
         fs::path(path).extension().string();
}

Options parse_options(char** arguments) {
  Options options;
  std::string start;
  std::string duration;
  ReadingOptions reading;
  std::array<std::string, 2> streams;
  std::string grain = "on";
  Flags flags;
  flags.add("json", "FILE", "Write the summaries and every frame's scores; - for standard output",
            options.json);
  flags.add("csv", "FILE", "Write a row for each scored frame; - for standard output", options.csv);
  flags.add("report", "FILE.html", "Write a report that works offline", options.report);
  flags.add("heatmap", "FILE.mp4", "Write the heatmap as a video", options.heatmap);
  flags.add("vmaf-log", "FILE",
            "Write VMAF and its features as libvmaf does: JSON, or for .xml and .csv those",
            options.vmaf_log);
  flags.add("fail-if", "RULES", "Exit with 1 if a summary meets a rule such as ssimulacra2-p5<60",
            options.fail_if, true);
  flags.add("start", "TIME", "Begin at this time of each file: seconds, H:MM:SS or 40ms", start);
  flags.add("duration", "TIME", "Compare only this much", duration);
  flags.add("size", "WxH", "The picture size of raw files (.yuv, .raw, .rgb)", reading.raw_size);
  flags.add("format", "FORMAT", "Their format, by FFmpeg's or GStreamer's name; yuv420p by default",
            reading.raw_format);
  flags.add("rate", "N[/D]", "Frames a second of inputs that state none; by default the other side's, or 25",
            reading.rate);
  flags.add("reference-stream", "N", "The reference's nth video stream, from 0", streams[0]);
  flags.add("distorted-stream", "N", "The same for the distorted files", streams[1]);
  flags.add("film-grain", "on|off", "Whether AV1's grain is synthesised; on by default", grain);

  metric_table();
  const auto element = hold_pipeline(gst_element_factory_make("vqcompare", nullptr));
  guint count = 0;
  g_autofree GParamSpec** specs = g_object_class_list_properties(G_OBJECT_GET_CLASS(element.get()), &count);
  for (guint i = 0; i < count; ++i) {
    const std::string name = specs[i]->name;
    if (specs[i]->owner_type != G_OBJECT_TYPE(element.get()) || (specs[i]->flags & G_PARAM_WRITABLE) == 0 ||
        name == "plan" || name == "independent" || name == "vmaf-features")
      continue;
    flags.add(specs[i]->name, form_of(specs[i]), help_of(specs[i]), options.properties[name]);
  }

  const std::vector<std::string> files = flags.parse(arguments);
  if (files.size() < 2)
    throw Failure("compare needs a reference and at least one distorted file; see gst-vq compare --help");
  if (std::ranges::count(files, "-") > 1) throw Failure("only one input can be standard input");
  reading.film_grain = parse_switch("--film-grain", grain);
  reading.stream = parse_index("--reference-stream", streams[0]);
  options.reference = {files[0], reading};
  reading.stream = parse_index("--distorted-stream", streams[1]);
  for (size_t i = 1; i < files.size(); ++i) options.distorted.push_back({files[i], reading});
  if (!start.empty()) options.start = parse_time("--start", start);
  if (!duration.empty()) options.duration = parse_time("--duration", duration);
  if (options.heatmap == "-") throw Failure("--heatmap needs a file: MP4 cannot be written to a pipe");
  if (options.duration == 0U) throw Failure("--duration must be more than 0");
  std::erase_if(options.properties, [](const auto& property) { return property.second.empty(); });
  const bool asks_for_vmaf = !options.vmaf_log.empty() || options.properties.contains("vmaf-model");
  options.properties.try_emplace("metrics",
                                 asks_for_vmaf ? "psnr+ssim+ssimulacra2+vmaf" : "psnr+ssim+ssimulacra2");
  if (options.properties.contains("log-file") && files.size() > 2)
    throw Failure("--log-file takes one distorted file; use --csv or --json for several");
  for (auto& [name, text] : options.properties)
    text =
        parse_property(g_object_class_find_property(G_OBJECT_GET_CLASS(element.get()), name.c_str()), text);
  complete_metrics(options);
  check_outputs(options);
  return options;
}

}  // namespace tool
