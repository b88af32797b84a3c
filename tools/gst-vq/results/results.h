// What a comparison found.
#pragma once

#include <cmath>
#include <set>

#include "tools/gst-vq/options/options.h"
#include "tools/gst-vq/results/frames.h"

namespace tool {

// A file's timing, in ns.
struct Timing {
  double length = 0;     // 0 if unknown
  double rate = 0;       // frames a second; 0 for an image
  bool assumed = false;  // neither the file nor the user gave that rate
};

bool rates_differ(const Timing& first, const Timing& second);

// Values for reference-crop and distorted-crop; empty for none.
using Crops = std::array<std::string, 2>;
inline constexpr std::array<const char*, 2> kSides = {"reference", "distorted"};

// Whether a vq-setup's crops are still open to change.
inline bool is_pending(const Json& setup) { return setup["distorted-crop-from"] == "pending"; }
// Those crops, for another pass on the same files.
Crops found_crops(const Json& setup);

// What a result was made from.
struct Origin {
  std::string version;  // empty if it was not recorded
  std::array<std::string, 2> identities;
  Settings settings;
  Settings digests;  // as in Options
  bool operator==(const Origin&) const = default;
};

// Where the reference's shots begin, as far as it was read.
struct Cuts {
  std::map<uint64_t, GstClockTime> times;  // by the number of each shot's first frame
  std::optional<uint64_t> end;             // the number after its last frame, if it was read that far
};

// What only the result of a stretch has. It is to be assembled, and has no frames or events of its own.
struct Part {
  GstClockTime from = 0;  // the distorted frames that are its own, by their time
  GstClockTime until = GST_CLOCK_TIME_NONE;
  Frames pairs;  // vq-pair, also of some frames on either side
  std::string align;
  GstClockTime reference_from = 0;  // 0 if it was read from the start
  bool ended = false;               // its pairs go on to the last frame
  std::vector<uint32_t> bytes;      // coded, of each pair's distorted frame
  std::array<uint64_t, 2> concealed{};
  std::string folder;  // in which the files had their names
};

struct Result {
  std::string path;
  std::optional<Input> reading;  // how to read it again, if it can be
  Timing timing;
  Timing reference_timing;
  bool ranged = false;
  bool automatic = false;    // align=auto
  bool fills_range = false;  // it went on until --duration was over
  double bitrate = 0;
  double seconds = 0;  // that scoring took
  Json summary;
  Frames frames;
  Frames features;                // vq-features
  std::vector<Json> events;       // vq-align
  std::vector<Finding> findings;  // as they came; see findings_of()
  std::vector<std::string> warnings;
  std::vector<Finding> faults;  // why it or the reference could not be read to its end
  std::vector<Json> setups;     // vq-setup
  // Why it was given up, and the crops for another try.
  enum class Redo { no, widen, survey, reframe } redo = Redo::no;
  Crops crops;
  std::array<std::array<int, 2>, 2> corners{};  // of the two sides' clean apertures
  std::optional<vq::Survey> survey;
  std::string error;  // why it could not be compared at all
  size_t index = 0;   // among the distorted files that were given

  std::string series;
  Origin origin;
  Settings properties;  // of the engine
  std::optional<Part> part;
  std::shared_ptr<const Result> piece;  // of a shard: the result with the part that it was assembled from
  bool stored = false;                  // it was read from a file, and may be another machine's
  std::optional<std::vector<std::string>> stored_remarks;
  std::optional<std::vector<Finding>> stored_findings;
  std::vector<Code> not_sought;  // by the version that stored it

  // `reference` and `title` tell apart the comparisons of a run on folders. The other two are empty outside
  // one.
  std::string reference;
  std::optional<Input> reference_reading;
  std::string title;
  std::string folder;         // the distorted one, as it was given
  std::optional<int> stream;  // under --distorted-stream all

  Declared declared;
  uint64_t image_bytes = 0;  // of a still
  // A row for each frame, scored or not: `reference-frame`, `reference-stream-time`, `stream-time`,
  // `duration`, `bytes` and `key-frame`. Only until explain() has made the two that follow from it and the
  // cuts.
  Frames shown;
  std::optional<Cuts> cuts;
  double peak_bitrate = 0;  // 0 if it is not known
  std::optional<Frames> scenes;

  // For people: its path, and its stream if it is one of several.
  std::string name() const { return stream ? path + '#' + std::to_string(*stream) : path; }
  // 0 if nothing was scored.
  double reference_pixels() const;
  // Of a still, counted in the pixels of its reference. Otherwise 0.
  double bits_per_pixel() const;
  // What it pays for its quality: that, or else its bitrate as it is stored. 0 if it has neither.
  double cost() const { return image_bytes > 0 ? bits_per_pixel() : std::round(bitrate); }
  // The most perceptual of its metrics, or empty.
  std::string lead_metric() const;
  // Those that were scored.
  std::vector<std::string> metrics() const;
  // Of a scored frame in its file, in ns; NaN if it is not known.
  double time_of(double frame) const;
  // The one in force for a scored frame. There must be one.
  const Json& setup_at(uint64_t frame) const;
};

struct Results {
  std::string reference;
  std::vector<Result> files;  // those of one title follow each other
  bool partial = false;       // interrupted
  std::optional<Shard> shard;
  // The files that could not be compared, and are not among `files`: each one's path and the error.
  std::vector<std::pair<std::string, std::string>> failed;
  std::vector<std::string> folders;  // the distorted ones, if folders were compared
  std::vector<Unpaired> unpaired;
};

// Means over other titles would favour the folder that lacks a hard one.
std::set<std::string> titles_in_every_folder(const Results& results);

inline double bitrate(uint64_t bytes, GstClockTime time) {
  return time > 0 ? 8e9 * static_cast<double>(bytes) / static_cast<double>(time) : 0;
}

// Code::bars or Code::cropped, with the crop as a flag that is ready to be pasted. The topic is that of the
// engine's finding: PROPERTY=VALUE. The flag counts in the whole picture, in which what the engine saw began
// at `corner`.
Finding crop_finding(Code code, const std::string& topic, uint64_t frame, std::array<int, 2> corner = {});

// For frames whose damage the decoder hid.
Finding concealment(size_t side, uint64_t frames);

}  // namespace tool
