#include "tools/gst-vq/compare/options.h"

#include <unistd.h>

#include <cmath>
#include <deque>
#include <filesystem>
#include <set>

#include "tools/gst-vq/metrics.h"

namespace tool {
namespace {

namespace fs = std::filesystem;

// Seconds, or M:SS, or H:MM:SS, each with an optional fraction.
GstClockTime parse_time(const std::string& flag, const std::string& text) {
  if (!g_regex_match_simple(R"(^\d{1,7}(:\d{1,2}){0,2}(\.\d+)?$)", text.c_str(), G_REGEX_RAW,
                            GRegexMatchFlags{})) {
    throw Failure(flag + ": \"" + text + "\" is not a time such as 90, 1.5 or 1:30");
  }
  double seconds = 0;
  for (const std::string& part : split(text, ":"))
    seconds = 60 * seconds + g_ascii_strtod(part.c_str(), nullptr);
  return std::llround(std::min(seconds, 1e9) * 1e9);
}

std::string choices_of(const GParamSpec* spec) {
  std::string list;
  const auto add = [&](const auto* choices) {
    for (guint i = 0; i < choices->n_values; ++i)
      list += (i > 0 ? ", " : "") + std::string(choices->values[i].value_nick);
  };
  if (G_IS_PARAM_SPEC_ENUM(spec)) add(G_PARAM_SPEC_ENUM(spec)->enum_class);
  if (G_IS_PARAM_SPEC_FLAGS(spec)) add(G_PARAM_SPEC_FLAGS(spec)->flags_class);
  return list.empty() ? "" : " (" + list + ")";
}

// Before hours of work, and before an input is lost.
void check_outputs(const Options& options) {
  std::vector<std::string> outputs = {options.json, options.csv, options.report};
  if (options.properties.contains("log-file")) outputs.push_back(options.properties.at("log-file"));
  for (size_t i = 0; i < options.distorted.size(); ++i) outputs.push_back(options.heatmap_path(i));
  std::vector<std::string> inputs = options.distorted;
  inputs.push_back(options.reference);
  std::set<fs::path> seen;
  std::error_code ignored;
  for (const std::string& path : outputs) {
    if (path.empty()) continue;
    if (!seen.insert(fs::weakly_canonical(fs::absolute(path), ignored)).second)
      throw Failure(path + ": two outputs cannot both go there");
    if (path == "-") continue;
    for (const std::string& input : inputs) {
      if (fs::equivalent(path, input, ignored))
        throw Failure(path + ": it is an input, and would be overwritten");
    }
    if (fs::is_directory(path, ignored)) throw Failure(path + ": cannot write: it is a folder");
    if (access((fs::exists(path, ignored) ? fs::path(path) : fs::absolute(path).parent_path()).c_str(),
               W_OK) != 0) {
      throw Failure(path + ": cannot write: " + g_strerror(errno));
    }
  }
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
    g_option_context_set_summary(context,
                                 "Scores each distorted file against the reference.\nExit status: 0, 1 if a "
                                 "--fail-if rule is met, 2 if it could not compare.");
    g_auto(GStrv) files = nullptr;
    entries_.push_back({G_OPTION_REMAINING, 0, 0, G_OPTION_ARG_FILENAME_ARRAY, static_cast<gpointer>(&files),
                        nullptr, nullptr});
    entries_.emplace_back();
    g_option_context_add_main_entries(context, entries_.data(), nullptr);
    g_auto(GStrv) copy = g_strdupv(arguments);
    g_autoptr(GError) error = nullptr;
    if (!g_option_context_parse_strv(context, &copy, &error))
      throw Failure(error->message + std::string("; see gst-vq compare --help"));
    for (const Flag& flag : flags_) {
      g_auto(GStrv) values = flag.values;
      for (gchar** value = values; value != nullptr && *value != nullptr; ++value)
        *flag.target = flag.list ? *flag.target + *value + ',' : *value;
    }
    return {files, files == nullptr ? nullptr : files + g_strv_length(files)};
  }

 private:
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
  for (auto [name, text] : properties) {
    GParamSpec* spec = g_object_class_find_property(G_OBJECT_GET_CLASS(compare), name.c_str());
    if (G_IS_PARAM_SPEC_FLAGS(spec)) std::ranges::replace(text, ',', '+');
    g_auto(GValue) value = G_VALUE_INIT;
    g_value_init(&value, spec->value_type);
    if (G_VALUE_HOLDS_STRING(&value)) {
      g_value_set_string(&value, text.c_str());
    } else if (!gst_value_deserialize(&value, text.c_str()) || g_param_value_validate(spec, &value)) {
      throw Failure(
          "--" + name + " does not take \"" + text + '"' +
          (choices_of(spec).empty() ? std::string(". ") + g_param_spec_get_blurb(spec) : choices_of(spec)));
    }
    g_object_set_property(G_OBJECT(compare), name.c_str(), &value);
  }
}

std::string Options::heatmap_path(size_t index) const {
  if (heatmap.empty() || distorted.size() == 1) return heatmap;
  return fs::path(heatmap).replace_extension().string() + '-' + std::to_string(index + 1) +
         fs::path(heatmap).extension().string();
}

Options parse_options(char** arguments) {
  Options options;
  options.properties["metrics"] = "psnr+ssim+ssimulacra2";
  std::string start;
  std::string duration;
  Flags flags;
  flags.add("json", "FILE", "Write the summaries and every frame's scores; - for standard output",
            options.json);
  flags.add("csv", "FILE", "Write a row for each scored frame; - for standard output", options.csv);
  flags.add("report", "FILE.html", "Write a report that works offline", options.report);
  flags.add("heatmap", "FILE.mp4", "Write the heatmap as a video", options.heatmap);
  flags.add("fail-if", "RULES", "Exit with 1 if a summary meets a rule such as ssimulacra2-p5<60",
            options.fail_if, true);
  flags.add("start", "TIME", "Begin at this time of each file: seconds or H:MM:SS", start);
  flags.add("duration", "TIME", "Compare only this much", duration);
  flags.add("size", "WxH", "The picture size of raw files (.yuv, .raw, .rgb)", options.raw_size);
  flags.add("format", "FORMAT", "Their GStreamer format, such as I420 (the default), NV12 or I420_10LE",
            options.raw_format);
  flags.add("rate", "N[/D]", "Their frames a second; 25 by default", options.raw_rate);

  metric_table();
  const auto element = hold_pipeline(gst_element_factory_make("vqcompare", nullptr));
  guint count = 0;
  g_autofree GParamSpec** specs = g_object_class_list_properties(G_OBJECT_GET_CLASS(element.get()), &count);
  for (guint i = 0; i < count; ++i) {
    const std::string name = specs[i]->name;
    if (specs[i]->owner_type != G_OBJECT_TYPE(element.get()) || (specs[i]->flags & G_PARAM_WRITABLE) == 0)
      continue;
    flags.add(specs[i]->name, "VALUE", g_param_spec_get_blurb(specs[i]) + choices_of(specs[i]),
              options.properties[name]);
  }

  const std::vector<std::string> files = flags.parse(arguments);
  if (files.size() < 2)
    throw Failure("compare needs a reference and at least one distorted file; see gst-vq compare --help");
  options.reference = files[0];
  options.distorted.assign(files.begin() + 1, files.end());
  if (!start.empty()) options.start = parse_time("--start", start);
  if (!duration.empty()) options.duration = parse_time("--duration", duration);
  if (options.heatmap == "-") throw Failure("--heatmap needs a file: MP4 cannot be written to a pipe");
  if (options.duration == 0U) throw Failure("--duration must be more than 0");
  std::erase_if(options.properties, [](const auto& property) { return property.second.empty(); });
  if (options.properties.contains("log-file") && files.size() > 2)
    throw Failure("--log-file takes one distorted file; use --csv or --json for several");
  options.configure(element.get());
  check_outputs(options);
  return options;
}

}  // namespace tool
