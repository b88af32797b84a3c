#include "gst/compare/properties.h"

#include <functional>

#include "gst/compare/metric_table.h"
#include "gst/media/video.h"
#include "lib/config/model_store.h"

namespace vq {
namespace {

constexpr int kAtStart = int{G_PARAM_READWRITE} | GST_PARAM_MUTABLE_READY;
constexpr int kAnyTime = int{G_PARAM_READWRITE} | GST_PARAM_MUTABLE_PLAYING;
constexpr int64_t kLongestTime = int64_t{1} << 61;

struct Property {
  const char* name;
  std::function<GParamSpec*()> describe;
  std::function<void(Config&, const GValue*)> apply;  // may throw Error
};

struct About {
  const char* name;
  const char* text;
  int when = kAnyTime;
  GParamFlags flags() const { return static_cast<GParamFlags>(when); }
};

template <class T>
GEnumValue choice(T value, const char* nick, const char* text) {
  return {static_cast<int>(value), text, nick};
}

// GLib keeps a pointer to the values for ever.
template <class Value>
const Value* permanent(std::vector<Value> values) {
  static auto* kept = new std::vector<std::vector<Value>>();
  values.emplace_back();
  return kept->emplace_back(std::move(values)).data();
}

// The first choice is the default.
Property choices(About about, const char* type_name, std::vector<GEnumValue> values,
                 void (*apply)(Config&, int)) {
  const int initial = values.front().value;
  const GType type = g_enum_register_static(type_name, permanent(std::move(values)));
  return {about.name,
          [=] { return g_param_spec_enum(about.name, about.name, about.text, type, initial, about.flags()); },
          [=](Config& config, const GValue* value) { apply(config, g_value_get_enum(value)); }};
}

Property flags(About about, const char* type_name, std::vector<GFlagsValue> values, unsigned initial,
               void (*apply)(Config&, unsigned)) {
  const GType type = g_flags_register_static(type_name, permanent(std::move(values)));
  return {
      about.name,
      [=] { return g_param_spec_flags(about.name, about.name, about.text, type, initial, about.flags()); },
      [=](Config& config, const GValue* value) { apply(config, g_value_get_flags(value)); }};
}

Property text(About about, void (*apply)(Config&, const std::string&)) {
  return {about.name,
          [=] { return g_param_spec_string(about.name, about.name, about.text, nullptr, about.flags()); },
          [=](Config& config, const GValue* value) {
            const char* given = g_value_get_string(value);
            apply(config, given != nullptr ? given : "");
          }};
}

// Its default is the one in Config.
Property toggle(About about, const std::function<bool&(Config&)>& field) {
  Config defaults;
  return {about.name,
          [=, initial = field(defaults)] {
            return g_param_spec_boolean(about.name, about.name, about.text, initial, about.flags());
          },
          [=](Config& config, const GValue* value) { field(config) = g_value_get_boolean(value) != FALSE; }};
}

// So is this one's.
template <class Field, class T = std::remove_reference_t<std::invoke_result_t<Field, Config&>>>
Property number(About about, Field field, std::type_identity_t<T> least, std::type_identity_t<T> most) {
  Config defaults;
  const T initial = std::invoke(field, defaults);
  const auto build = [&](auto make_spec, auto read) -> Property {
    return {
        about.name,
        [=] { return make_spec(about.name, about.name, about.text, least, most, initial, about.flags()); },
        [=](Config& config, const GValue* value) {
          std::invoke(field, config) = static_cast<T>(read(value));
        }};
  };
  if constexpr (std::is_floating_point_v<T>) {
    return build(g_param_spec_double, g_value_get_double);
  } else if constexpr (std::is_same_v<T, unsigned>) {
    return build(g_param_spec_uint, g_value_get_uint);
  } else if constexpr (std::is_signed_v<T>) {
    return build(g_param_spec_int64, g_value_get_int64);
  } else {
    return build(g_param_spec_uint64, g_value_get_uint64);
  }
}

Property view_number(About about, double View::* member, double least, double most) {
  return number(about, [member](Config& config) -> double& { return config.view.*member; }, least, most);
}

template <Side Which>
void set_crop(Config& config, const std::string& value) {
  config.crops[Which] = parse_crop(value);
}

template <Side Which>
void set_colorimetry(Config& config, const std::string& value) {
  parse_colorimetry(value);
  config.colorimetries[Which] = value;
}

std::vector<Property> make_table() {
  constexpr int kAuto = -1;
  std::vector<GFlagsValue> metric_flags;
  std::vector<GEnumValue> metric_choices = {choice(kAuto, "auto", "The most perceptual metric that is on")};
  for (const MetricInfo& metric : metric_table()) {
    metric_flags.push_back({MetricSet{metric.id}.bits(), metric.description, metric.name});
    metric_choices.push_back(choice(metric.id, metric.name, metric.description));
  }
  const Config defaults;

  // clang-format off
  return {
      flags({"metrics", "The metrics to compute"}, "GstVqMetrics", metric_flags, defaults.scoring.metrics.bits(),
            [](Config& c, unsigned v) { c.scoring.metrics = MetricSet(v); }),
      text({"vmaf-model", "Behind the vmaf field: a name such as vmaf_4k_v0.6.1, phone, or a libvmaf JSON file"},
           [](Config& c, const std::string& v) { c.vmaf_model = v, c.scoring.models[0] = v.empty() ? nullptr : load_model(v); }),
      toggle({"vmaf-features", "Post a vq-features message with VMAF's features for each scored frame"},
             [](Config& c) -> bool& { return c.scoring.names_features; }),
      choices({"backend", "Where the metrics are computed", kAtStart}, "GstVqBackend",
              {choice(Backend::automatic, "auto", "Vulkan for frames in Vulkan memory, else the CPU"),
               choice(Backend::cpu, "cpu", "SIMD kernels"),
               choice(Backend::vulkan, "vulkan", "Vulkan compute shaders")},
              [](Config& c, int v) { c.backend = static_cast<Backend>(v); }),
      text({"device", "The Vulkan device, by index or part of its name; by default a real GPU", kAtStart},
           [](Config& c, const std::string& v) { c.device = v; }),
      choices({"simd", "The widest instruction set to use"}, "GstVqSimd",
              {choice(kAuto, "auto", "The best there is"), choice(Simd::avx512, "avx512", "AVX-512"),
               choice(Simd::avx2, "avx2", "AVX2 and FMA"), choice(Simd::sse4, "sse4", "SSE4"),
               choice(Simd::neon, "neon", "NEON"), choice(Simd::scalar, "scalar", "Portable code")},
              [](Config& c, int v) {
                c.simd = v == kAuto ? std::nullopt : std::optional(static_cast<Simd>(v));
                c.scoring.simd = best_level(c.simd.value_or(Simd::avx512));
              }),
      number({"threads", "Frames scored at once; 0 for the CPUs that the process may use", kAtStart},
             &Config::threads, 0, 1024),

      choices({"align", "How frames are paired", kAtStart}, "GstVqAlign",
              {choice(Align::time, "time", "By running time"), choice(Align::index, "index", "The nth with the nth"),
               choice(Align::content, "content", "By what the pictures show"),
               choice(Align::automatic, "auto", "By running time, until the pictures prove it wrong"),
               choice(Align::survey, "survey", "Scores nothing, and finds a plan in the whole of both streams")},
              [](Config& c, int v) { c.align = static_cast<Align>(v); }),
      choices({"timeline", "Whose frames are each scored once", kAtStart}, "GstVqTimeline",
              {choice(Timeline::distorted, "distorted", "Each distorted frame, against its partner"),
               choice(Timeline::reference, "reference", "Each reference frame, against the distorted frame on screen")},
              [](Config& c, int v) { c.timeline = static_cast<Timeline>(v); }),
      text({"plan", "The pairs that align=survey found, for align=auto to follow", kAtStart},
           [](Config& c, const std::string& v) { c.plan = std::make_shared<PairingPlan>(parse_plan(v)); }),
      toggle({"independent", "Neither side feeds the other, so one that is ahead may wait for ever"}, &Config::independent),
      toggle({"part", "The streams are a stretch of longer ones: post vq-pair messages, to be joined", kAtStart}, &Config::part),
      number({"offset", "Added to the distorted time before pairing, in ns"}, &Config::offset, -kLongestTime, kLongestTime),
      number({"search-window", "How far either way align=content and align=auto look, in ns"}, &Config::search_window, 0, kLongestTime),
      number({"max-memory", "Cap on the frames held while waiting for a partner, in bytes"}, &Config::max_memory, 0, G_MAXUINT64),
      choices({"overload", "What happens when scoring falls behind"}, "GstVqOverload",
              {choice(Overload::automatic, "auto", "Skip in a live pipeline, else wait"),
               choice(Overload::wait, "wait", "Hold up the stream"), choice(Overload::skip, "skip", "Skip frames")},
              [](Config& c, int v) { c.overload = static_cast<Overload>(v); }),
      number({"interval", "Score one frame in each run of this many"}, &Config::interval, 1, G_MAXINT),

      text({"analysis-size", "WxH to area-downscale both pictures to first"},
           [](Config& c, const std::string& v) { c.scoring.analysis_size = parse_size(v); }),
      choices({"scaler", "Brings the distorted picture to the reference's size"}, "GstVqScaler",
              {choice(Scaler::bicubic, "bicubic", "Bicubic, b = 0 and c = 0.6"),
               choice(Scaler::bilinear, "bilinear", "Bilinear"), choice(Scaler::lanczos, "lanczos", "Lanczos, 3 lobes")},
              [](Config& c, int v) { c.scoring.scaler = static_cast<Scaler>(v); }),
      choices({"framing", "What is done with pictures of unequal size when no crop is given"}, "GstVqFraming",
              {choice(0, "auto", "The pictures decide among scaling, padding, a crop and bars"),
               choice(1, "scale", "Scale, and never crop")},
              [](Config& c, int v) { c.find_framing = v == 0; }),
      text({"reference-crop", "W:H:X:Y of the reference to compare"}, set_crop<kReference>),
      text({"distorted-crop", "W:H:X:Y of the distorted picture to compare"}, set_crop<kDistorted>),
      text({"reference-colorimetry", "Overrides the colorimetry in the reference's caps"}, set_colorimetry<kReference>),
      text({"distorted-colorimetry", "Overrides the colorimetry in the distorted caps"}, set_colorimetry<kDistorted>),
      choices({"sdr-transfer", "The display curve for SDR video"}, "GstVqSdrTransfer",
              {choice(Transfer::video, "bt1886", "Gamma 2.4"), choice(Transfer::srgb, "srgb", "The sRGB curve")},
              [](Config& c, int v) { c.scoring.sdr_transfer = static_cast<Transfer>(v); }),
      number({"intensity-target", "SDR white for Butteraugli, in cd/m2"},
             [](Config& c) -> float& { return c.scoring.intensity_target; }, 1, 10000),

      toggle({"frame-messages", "Post a vq-frame message for each scored frame"}, &Config::frame_messages),
      text({"log-file", "Gets a row per scored frame: CSV for .csv, else JSON Lines", kAtStart},
           [](Config& c, const std::string& v) { c.log_file = v; }),
      number({"summary-interval", "The period of interim summaries, in ns; 0 for none"}, &Config::summary_interval, 0, kLongestTime),
      text({"alarms", "Rules such as \"ssimulacra2<60,freeze,lost,no-signal,loss>5\""},
           [](Config& c, const std::string& v) { c.alarms = parse_alarms(v); }),
      number({"alarm-hold", "How long a rule must hold to be raised or cleared, in ns"}, &Config::alarm_hold, 0, kLongestTime),

      choices({"heatmap-mode", "What the heatmap shows"}, "GstVqHeatmapMode",
              {choice(ViewMode::overlay, "overlay", "The map over the distorted picture"),
               choice(ViewMode::map, "map", "The map alone"),
               choice(ViewMode::difference, "difference", "The length of the RGB difference"),
               choice(ViewMode::split, "split", "A wipe from reference to distorted"),
               choice(ViewMode::side_by_side, "side-by-side", "Both pictures"),
               choice(ViewMode::flicker, "flicker", "Both pictures in turn")},
              [](Config& c, int v) { c.view.mode = static_cast<ViewMode>(v); }),
      choices({"heatmap-metric", "The metric whose map is shown"}, "GstVqHeatmapMetric", metric_choices,
              [](Config& c, int v) { c.heatmap_metric = v == kAuto ? std::nullopt : std::optional(static_cast<Metric>(v)); }),
      choices({"palette", "The heatmap's colours"}, "GstVqPalette",
              {choice(Palette::quality, "quality", "Green, yellow, red, magenta"),
               choice(Palette::grayscale, "grayscale", "Black to white"),
               choice(Palette::temperature, "temperature", "Blue, white, red"),
               choice(Palette::inferno, "inferno", "Readable with colour blindness")},
              [](Config& c, int v) { c.view.palette = static_cast<Palette>(v); }),
      view_number({"amplify", "Multiplies the error before it is coloured"}, &View::amplify, 1, 16),
      view_number({"opacity", "Of the overlay, where the damage is clear"}, &View::opacity, 0, 1),
      view_number({"split-position", "Of the wipe, from the left"}, &View::split_position, 0, 1),
      number({"flicker-interval", "How long each side is shown, in ns"}, &Config::flicker_interval, 1, kLongestTime),
      view_number({"zoom", "The heatmap's magnification"}, &View::zoom, 1, 64),
      view_number({"pan-x", "The centre of the magnified view, from the left"}, &View::pan_x, 0, 1),
      view_number({"pan-y", "The centre of the magnified view, from the top"}, &View::pan_y, 0, 1),
      flags({"annotations", "What is written on the heatmap"}, "GstVqAnnotations",
            {{0, "Nothing", "none"}, {kReadout, "The frame number and scores", "readout"},
             {kLegend, "The colour scale", "legend"}, {kTimeline, "The recent scores", "timeline"}},
            defaults.annotations, [](Config& c, unsigned v) { c.annotations = v; }),
  };
  // clang-format on
}

const std::vector<Property>& table() {
  static const std::vector<Property> properties = make_table();
  return properties;
}

}  // namespace

guint install_properties(GObjectClass* klass) {
  guint id = 0;
  for (const Property& property : table()) g_object_class_install_property(klass, ++id, property.describe());
  g_object_class_install_property(klass, ++id,
                                  g_param_spec_boxed("metric-table", "metric-table", "Describes every metric",
                                                     GST_TYPE_STRUCTURE, G_PARAM_READABLE));
  g_object_class_install_property(
      klass, ++id,
      g_param_spec_boxed("status", "status", "Whether frames are arriving and finding partners",
                         GST_TYPE_STRUCTURE, G_PARAM_READABLE));
  g_object_class_install_property(
      klass, ++id,
      g_param_spec_boxed("stats", "stats", "The summary so far", GST_TYPE_STRUCTURE, G_PARAM_READABLE));
  return id;
}

PropertyStore::~PropertyStore() {
  for (auto& [id, value] : values_) g_value_unset(&value);
}

std::optional<std::string> PropertyStore::set(guint id, const GValue* value, bool running) {
  const Property& property = table()[id - 1];
  std::optional<std::string> fault;
  try {
    Config changed = *config_;
    property.apply(changed, value);
    if (running) complete_models(changed.scoring);
    config_ = std::make_shared<Config>(std::move(changed));
    faults_.erase(id);
  } catch (const Error& error) {
    fault = std::string("Bad value for ") + property.name + ": " + error.what() + ".";
    if (running) return *fault + " The old value stays.";
    faults_[id] = *fault;
  }
  GValue& kept = values_[id];
  if (!G_IS_VALUE(&kept)) g_value_init(&kept, G_VALUE_TYPE(value));
  g_value_copy(value, &kept);
  return fault;
}

void PropertyStore::set_in_probe() {
  Config changed = *config_;
  changed.in_probe = true;
  config_ = std::make_shared<Config>(std::move(changed));
}

void PropertyStore::get(guint id, GParamSpec* spec, GValue* value) const {
  if (id > table().size()) return g_value_take_boxed(value, describe_metrics().release());
  const auto found = values_.find(id);
  g_value_copy(found != values_.end() ? &found->second : g_param_spec_get_default_value(spec), value);
}

std::optional<std::string> PropertyStore::complete() {
  if (!faults_.empty()) return faults_.begin()->second;
  if (config_->scoring.metrics.empty()) return "The metrics property names no metric.";
  try {
    Config changed = *config_;
    complete_models(changed.scoring);
    config_ = std::make_shared<Config>(std::move(changed));
  } catch (const Error& error) {
    return std::string("Bad value for metrics: ") + error.what() + ".";
  }
  return std::nullopt;
}

std::vector<std::string> idle_settings(const Config& config) {
  std::vector<std::string> remarks;
  const MetricSet metrics = config.scoring.metrics;
  for (const AlarmRule& rule : config.alarms) {
    const Metric metric = fields()[rule.field].metric;
    if (rule.kind == AlarmRule::Kind::bitrate && !config.in_probe)
      remarks.push_back("The alarm rule \"" + rule.text +
                        "\" cannot fire: only vqprobe sees the coded frames.");
    if (!rule.watches_score() || metrics.has(metric)) continue;
    remarks.push_back("The alarm rule \"" + rule.text + "\" cannot fire: " + info(metric).name +
                      " is not in metrics.");
  }
  if (!config.vmaf_model.empty() && !metrics.has(Metric::vmaf))
    remarks.emplace_back("vmaf-model is not used: vmaf is not in metrics.");
  if (config.simd && is_left_out(*config.simd)) {
    remarks.push_back("This build has no kernels for simd=" + std::string(name(*config.simd)) +
                      ", so it uses " + std::string(name(config.scoring.simd)) +
                      ". Add them with the Meson option simd.");
  }
  if (!config.plan->empty() && config.align != Align::automatic)
    remarks.emplace_back("The plan is not followed: it needs align=auto.");
  if (config.heatmap_metric && !metrics.has(*config.heatmap_metric)) {
    remarks.push_back(std::string("heatmap-metric is ") + info(*config.heatmap_metric).name +
                      ", which is not in metrics, so the heatmap shows " + info(config.shown_metric()).name +
                      ".");
  }
  return remarks;
}

}  // namespace vq
