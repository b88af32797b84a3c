// The values of the properties. Running code holds immutable snapshots of it.
#pragma once

#include <algorithm>
#include <optional>
#include <string>
#include <string_view>

#include "kernels/prepare/settings.h"
#include "kernels/render/renderer.h"
#include "lib/config/alarm_rules.h"
#include "lib/log/log.h"
#include "lib/pairing/pairer.h"

namespace vq {

enum class Backend { automatic, cpu, vulkan };
enum class Overload { automatic, wait, skip };
enum Annotation : unsigned { kReadout = 1, kLegend = 2, kTimeline = 4 };

inline constexpr std::array<const char*, 3> kScalerNames = {"bicubic", "bilinear", "lanczos"};

struct Crop {
  Rect region;
  Size of;             // if not empty, it holds only for pictures of this size
  bool found = false;  // by an earlier run on the same streams, and not chosen by the user
  bool operator==(const Crop&) const = default;
};
std::string to_string(const Crop& crop);

class MemoShelf;

struct Config {
  Settings scoring = {.metrics = {Metric::psnr, Metric::ssim}};
  std::string vmaf_model;    // as given
  std::optional<Simd> simd;  // likewise
  Backend backend = Backend::automatic;
  std::string device;
  unsigned threads = 0;

  Align align = Align::time;
  Timeline timeline = Timeline::distorted;
  std::shared_ptr<const PairingPlan> plan = std::make_shared<PairingPlan>();
  bool independent = false;
  bool part = false;
  int64_t offset = 0;
  uint64_t search_window = 5 * kSecond;
  uint64_t max_memory = uint64_t{1} << 30;
  Overload overload = Overload::automatic;
  unsigned interval = 1;

  bool find_framing = true;
  std::array<std::optional<Crop>, 2> crops;
  std::vector<Rect> ignored;  // in the whole reference picture; `scoring` gets them for each framing
  bool compares_alpha = true;
  std::array<std::string, 2> colorimetries;

  bool frame_messages = true;
  std::string log_file;
  uint64_t summary_interval = 0;
  bool summary_at_key_frames = false;
  std::vector<AlarmRule> alarms;
  uint64_t alarm_hold = kSecond;
  bool suspended = false;
  bool keep_pictures = false;
  std::string snapshot_dir;
  uint64_t snapshot_limit = uint64_t{1} << 28;  // bytes

  View view;
  std::optional<Metric> heatmap_metric;
  uint64_t flicker_interval = 500 * kMillisecond;
  unsigned annotations = kReadout | kLegend | kTimeline;

  // These are no properties.
  bool in_probe = false;       // see the element's set_in_probe()
  bool knows_coding = false;   // distorted frames come with their coded size
  bool keeps_framing = false;  // once it is confirmed, so that parts of a job agree
  bool of_stills = false;      // there is one pair, so no search has checked that it shows the same
  bool one_feeder =
      false;  // one thread adds the frames of both sides, so neither side can wait for the other
  std::shared_ptr<MemoShelf> shelf;  // if other comparisons get the same reference frames
  Log log;

  // An offset asks for the timestamps.
  bool by_identity() const { return in_probe && align == Align::time && offset == 0; }
  bool watches(AlarmRule::Kind kind) const {
    return std::ranges::find(alarms, kind, &AlarmRule::kind) != alarms.end();
  }
  // The metric whose map the heatmap shows.
  Metric shown_metric() const;
};

// Empty text, or "none", means none. They throw Error, quoting the text.
Size parse_size(std::string_view text);
std::optional<Crop> parse_crop(std::string_view text);
// "W:H:X:Y+W:H:X:Y" and so on.
std::vector<Rect> parse_regions(std::string_view text);
std::string to_string(const std::vector<Rect>& regions);

}  // namespace vq
