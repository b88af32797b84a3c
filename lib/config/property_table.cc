// What each property is called, takes and sets.
#include "lib/config/colorimetry.h"
#include "lib/config/model_store.h"
#include "lib/config/properties.h"

namespace vq {
namespace {

using Choices = std::vector<Property::Choice>;
using Unit = Property::Unit;

constexpr bool kAtStart = true;
constexpr bool kAnyTime = false;
constexpr int64_t kLongestTime = int64_t{1} << 61;

struct About {
  const char* name;
  const char* text;
  bool at_start = kAnyTime;
  Unit unit = Unit::none;
};

// `apply` takes the config and a `Held`.
template <class Held, class Apply>
Property property_of(About about, Property::Type type, Held initial, const Apply& apply) {
  return {.name = about.name,
          .description = about.text,
          .at_start = about.at_start,
          .type = type,
          .unit = about.unit,
          .initial = std::move(initial),
          .apply = [apply](Config& config, const Property::Value& value) {
            apply(config, std::get<Held>(value));
          }};
}

template <class T>
Property::Choice choice(T value, const char* name, const char* description) {
  return {static_cast<int64_t>(value), name, description};
}

// The first choice is the default.
Property choices(About about, Choices values, void (*apply)(Config&, int)) {
  Property property = property_of(about, Property::Type::choice, values.front().value, apply);
  property.choices = std::move(values);
  return property;
}

Property flags(About about, Choices values, uint64_t initial, void (*apply)(Config&, unsigned)) {
  Property property = property_of(about, Property::Type::flags, initial, apply);
  property.choices = std::move(values);
  return property;
}

Property text(About about, void (*apply)(Config&, const std::string&)) {
  return property_of(about, Property::Type::text, std::string(), apply);
}

// Its default is the one in Config.
Property toggle(About about, const std::function<bool&(Config&)>& field) {
  Config defaults;
  return property_of(about, Property::Type::toggle, field(defaults),
                     [field](Config& config, bool value) { field(config) = value; });
}

// So is this one's.
template <class Field, class T = std::remove_reference_t<std::invoke_result_t<Field, Config&>>>
Property number(About about, Field field, std::type_identity_t<T> least, std::type_identity_t<T> most) {
  using enum Property::Type;
  using Held = std::conditional_t<std::is_floating_point_v<T>, double,
                                  std::conditional_t<std::is_signed_v<T>, int64_t, uint64_t>>;
  constexpr Property::Type kType = std::is_floating_point_v<T>   ? real
                                   : std::is_same_v<T, unsigned> ? count
                                   : std::is_signed_v<T>         ? signed_number
                                                                 : unsigned_number;
  Config defaults;
  Property property = property_of(
      about, kType, Held{std::invoke(field, defaults)},
      [field](Config& config, Held value) { std::invoke(field, config) = static_cast<T>(value); });
  property.least = Held{least};
  property.most = Held{most};
  return property;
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
  Choices metric_flags;
  Choices metric_choices = {choice(kAuto, "auto", "The most perceptual metric that is on")};
  for (const MetricInfo& metric : metric_table()) {
    metric_flags.push_back(choice(MetricSet{metric.id}.bits(), metric.name, metric.description));
    metric_choices.push_back(choice(metric.id, metric.name, metric.description));
  }
  const Config defaults;

  // clang-format off
  return {
      flags({"metrics", "The metrics to compute"}, metric_flags, defaults.scoring.metrics.bits(),
            [](Config& c, unsigned v) { c.scoring.metrics = MetricSet(v); }),
      text({"vmaf-model", "Behind the vmaf field: a name such as vmaf_4k_v0.6.1, phone, or a libvmaf JSON file"},
           [](Config& c, const std::string& v) { c.vmaf_model = v, c.scoring.models[0] = v.empty() ? nullptr : load_model(v); }),
      toggle({"vmaf-features", "Post a vq-features message with VMAF's features for each scored frame"},
             [](Config& c) -> bool& { return c.scoring.names_features; }),
      choices({"backend", "Where the metrics are computed", kAtStart},
              {choice(Backend::automatic, "auto", "Vulkan for frames in Vulkan memory, else the CPU"),
               choice(Backend::cpu, "cpu", "SIMD kernels"),
               choice(Backend::vulkan, "vulkan", "Vulkan compute shaders")},
              [](Config& c, int v) { c.backend = static_cast<Backend>(v); }),
      text({"device", "The Vulkan device, by index or part of its name; by default a real GPU", kAtStart},
           [](Config& c, const std::string& v) { c.device = v; }),
      choices({"simd", "The widest instruction set to use"},
              {choice(kAuto, "auto", "The best there is"), choice(Simd::avx512, "avx512", "AVX-512"),
               choice(Simd::avx2, "avx2", "AVX2 and FMA"), choice(Simd::sse4, "sse4", "SSE4"),
               choice(Simd::neon, "neon", "NEON"), choice(Simd::scalar, "scalar", "Portable code")},
              [](Config& c, int v) {
                c.simd = v == kAuto ? std::nullopt : std::optional(static_cast<Simd>(v));
                c.scoring.simd = best_level(c.simd.value_or(Simd::avx512));
              }),
      number({"threads", "Threads that score; 0 for the CPUs that the process may use", kAtStart},
             &Config::threads, 0, 1024),

      choices({"align", "How frames are paired", kAtStart},
              {choice(Align::time, "time", "By running time"), choice(Align::index, "index", "The nth with the nth"),
               choice(Align::content, "content", "By what the pictures show"),
               choice(Align::automatic, "auto", "By running time, until the pictures prove it wrong"),
               choice(Align::survey, "survey", "Scores nothing, and finds a plan in the whole of both streams")},
              [](Config& c, int v) { c.align = static_cast<Align>(v); }),
      choices({"timeline", "Whose frames are each scored once", kAtStart},
              {choice(Timeline::distorted, "distorted", "Each distorted frame, against its partner"),
               choice(Timeline::reference, "reference", "Each reference frame, against the distorted frame on screen")},
              [](Config& c, int v) { c.timeline = static_cast<Timeline>(v); }),
      text({"plan", "The pairs that align=survey found, for align=auto to follow", kAtStart},
           [](Config& c, const std::string& v) { c.plan = std::make_shared<PairingPlan>(parse_plan(v)); }),
      toggle({"independent", "Neither side feeds the other, so one that is ahead may wait for ever"}, &Config::independent),
      toggle({"part", "The streams are a stretch of longer ones: post vq-pair messages, to be joined", kAtStart}, &Config::part),
      number({"offset", "Added to the distorted time before pairing, in ns", kAnyTime, Unit::nanoseconds}, &Config::offset, -kLongestTime, kLongestTime),
      number({"search-window", "How far either way align=content and align=auto look, in ns", kAnyTime, Unit::nanoseconds}, &Config::search_window, 0, kLongestTime),
      number({"max-memory", "Cap on the frames held while waiting for a partner, in bytes", kAnyTime, Unit::bytes}, &Config::max_memory, 0, UINT64_MAX),
      choices({"overload", "What happens when scoring falls behind"},
              {choice(Overload::automatic, "auto", "Skip in a live pipeline, else wait"),
               choice(Overload::wait, "wait", "Hold up the stream"), choice(Overload::skip, "skip", "Skip frames")},
              [](Config& c, int v) { c.overload = static_cast<Overload>(v); }),
      number({"interval", "Score one frame in each run of this many"}, &Config::interval, 1, INT32_MAX),

      text({"analysis-size", "WxH to area-downscale both pictures to first"},
           [](Config& c, const std::string& v) { c.scoring.analysis_size = parse_size(v); }),
      text({"compare-size", "WxH to scale both pictures to, up or down, with the scaler"},
           [](Config& c, const std::string& v) { c.scoring.compare_size = parse_size(v); }),
      choices({"scaler", "Brings the distorted picture to the reference's size, or both to compare-size"},
              {choice(Scaler::bicubic, "bicubic", "Bicubic, b = 0 and c = 0.6"),
               choice(Scaler::bilinear, "bilinear", "Bilinear"), choice(Scaler::lanczos, "lanczos", "Lanczos, 3 lobes")},
              [](Config& c, int v) { c.scoring.scaler = static_cast<Scaler>(v); }),
      choices({"framing", "What is done with pictures of unequal size when no crop is given"},
              {choice(0, "auto", "The pictures decide among scaling, padding, a crop and bars"),
               choice(1, "scale", "Scale, and never crop")},
              [](Config& c, int v) { c.find_framing = v == 0; }),
      text({"reference-crop", "W:H:X:Y of the reference to compare"}, set_crop<kReference>),
      text({"distorted-crop", "W:H:X:Y of the distorted picture to compare"}, set_crop<kDistorted>),
      text({"ignore", "W:H:X:Y+... of the reference, such as a logo's place, where the pictures count as equal"},
           [](Config& c, const std::string& v) { c.ignored = parse_regions(v); }),
      choices({"alpha", "What is done with transparency"},
              {choice(0, "auto", "Lay both pictures over mid-grey if both have alpha"),
               choice(1, "ignore", "Compare the colours alone")},
              [](Config& c, int v) { c.compares_alpha = v == 0; }),
      text({"reference-colorimetry", "Overrides the colorimetry in the reference's caps"}, set_colorimetry<kReference>),
      text({"distorted-colorimetry", "Overrides the colorimetry in the distorted caps"}, set_colorimetry<kDistorted>),
      choices({"sdr-transfer", "The display curve for SDR video"},
              {choice(Transfer::video, "bt1886", "Gamma 2.4"), choice(Transfer::srgb, "srgb", "The sRGB curve")},
              [](Config& c, int v) { c.scoring.sdr_transfer = static_cast<Transfer>(v); }),
      number({"intensity-target", "SDR white for Butteraugli, in cd/m2"},
             [](Config& c) -> float& { return c.scoring.intensity_target; }, 1, 10000),
      text({"display", "What cvvdp's viewer watches: a name such as standard_fhd, or a JSON file; by default a 4K monitor for the stream's curve"},
           [](Config& c, const std::string& v) { c.scoring.display = v.empty() ? nullptr : load_display(v); }),

      toggle({"frame-messages", "Post a vq-frame message for each scored frame"}, &Config::frame_messages),
      text({"log-file", "Gets a row per scored frame: CSV for .csv, else JSON Lines", kAtStart},
           [](Config& c, const std::string& v) { c.log_file = v; }),
      number({"summary-interval", "The period of interim summaries, in ns; 0 for none", kAnyTime, Unit::nanoseconds}, &Config::summary_interval, 0, kLongestTime),
      toggle({"summary-at-key-frames", "In vqprobe, interim summaries end before key frames, so each segment gets its score"}, &Config::summary_at_key_frames),
      text({"alarms", "Rules such as \"ssimulacra2<60,freeze,black,still,lost,no-signal,loss>5\""},
           [](Config& c, const std::string& v) { c.alarms = parse_alarms(v); }),
      number({"alarm-hold", "How long a rule must hold to be raised or cleared, in ns", kAnyTime, Unit::nanoseconds}, &Config::alarm_hold, 0, kLongestTime),
      toggle({"suspended", "As in an ad break: frames are skipped, and only no-signal, black and still are judged"}, &Config::suspended),
      toggle({"keep-pictures", "Keeps the latest frame, and those of the last alarms, for the draw-picture signal"}, &Config::keep_pictures),
      text({"snapshot-dir", "Gets pictures of the reference, the distorted frame and the heatmap for each raised alarm", kAtStart},
           [](Config& c, const std::string& v) { c.snapshot_dir = v; }),
      number({"snapshot-limit", "The most that those pictures take, in bytes; the oldest go", kAnyTime, Unit::bytes}, &Config::snapshot_limit, 0, UINT64_MAX),

      choices({"heatmap-mode", "What the heatmap shows"},
              {choice(ViewMode::overlay, "overlay", "The map over the distorted picture"),
               choice(ViewMode::map, "map", "The map alone"),
               choice(ViewMode::difference, "difference", "The length of the RGB difference"),
               choice(ViewMode::split, "split", "A wipe from reference to distorted"),
               choice(ViewMode::side_by_side, "side-by-side", "Both pictures"),
               choice(ViewMode::flicker, "flicker", "Both pictures in turn")},
              [](Config& c, int v) { c.view.mode = static_cast<ViewMode>(v); }),
      choices({"heatmap-metric", "The metric whose map is shown"}, metric_choices,
              [](Config& c, int v) { c.heatmap_metric = v == kAuto ? std::nullopt : std::optional(static_cast<Metric>(v)); }),
      choices({"palette", "The heatmap's colours"},
              {choice(Palette::quality, "quality", "Green, yellow, red, magenta"),
               choice(Palette::grayscale, "grayscale", "Black to white"),
               choice(Palette::temperature, "temperature", "Blue, white, red"),
               choice(Palette::inferno, "inferno", "Readable with colour blindness")},
              [](Config& c, int v) { c.view.palette = static_cast<Palette>(v); }),
      view_number({"amplify", "Multiplies the error before it is coloured"}, &View::amplify, 1, 16),
      view_number({"opacity", "Of the overlay, where the damage is clear"}, &View::opacity, 0, 1),
      view_number({"split-position", "Of the wipe, from the left"}, &View::split_position, 0, 1),
      number({"flicker-interval", "How long each side is shown, in ns", kAnyTime, Unit::nanoseconds}, &Config::flicker_interval, 1, kLongestTime),
      view_number({"zoom", "The heatmap's magnification"}, &View::zoom, 1, 64),
      view_number({"pan-x", "The centre of the magnified view, from the left"}, &View::pan_x, 0, 1),
      view_number({"pan-y", "The centre of the magnified view, from the top"}, &View::pan_y, 0, 1),
      flags({"annotations", "What is written on the heatmap"},
            {choice(0, "none", "Nothing"), choice(kReadout, "readout", "The frame number and scores"),
             choice(kLegend, "legend", "The colour scale"), choice(kTimeline, "timeline", "The recent scores")},
            defaults.annotations, [](Config& c, unsigned v) { c.annotations = v; }),
  };
  // clang-format on
}

}  // namespace

const std::vector<Property>& properties() {
  static const std::vector<Property> table = make_table();
  return table;
}

}  // namespace vq
