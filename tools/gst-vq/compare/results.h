// What a comparison found.
#pragma once

#include "tools/gst-vq/compare/frames.h"
#include "tools/gst-vq/compare/options.h"

namespace tool {

// A file's timing, in ns.
struct Timing {
  double length = 0;  // 0 if unknown
  double rate = 0;    // frames a second; 0 if variable
};

// Values for reference-crop and distorted-crop; empty for none.
using Crops = std::array<std::string, 2>;
inline constexpr std::array<const char*, 2> kSides = {"reference", "distorted"};

// What a result was made from.
struct Origin {
  std::string version;  // empty if it was not recorded
  std::array<std::string, 2> identities;
  Settings settings;
  bool operator==(const Origin&) const = default;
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
  Frames features;                 // vq-features
  std::vector<Json> events;        // vq-align
  std::vector<std::string> notes;  // on how the files were read
  std::vector<std::string> warnings;
  std::vector<std::string> faults;  // it or the reference is truncated or damaged
  std::vector<Json> setups;         // vq-setup
  // Why it was given up, and the crops for another try.
  enum class Redo { no, widen, survey, reframe } redo = Redo::no;
  Crops crops;
  Json survey;  // vq-survey

  std::string series;
  Origin origin;
  Settings properties;  // of the element
  std::optional<Part> part;
  std::shared_ptr<const Result> piece;  // of a shard: the result with the part that it was assembled from
  bool stored = false;                  // it was read from a file, and may be another machine's
  std::optional<std::vector<std::string>> stored_remarks;

  // Those that were scored.
  std::vector<std::string> metrics() const;
  // The one in force for a scored frame. There must be one.
  const Json& setup_at(uint64_t frame) const;
};

struct Results {
  std::string reference;
  std::optional<Input> reading;
  std::vector<Result> files;
  bool partial = false;  // interrupted
  std::optional<Shard> shard;
};

inline double bitrate(uint64_t bytes, GstClockTime time) {
  return time > 0 ? 8e9 * static_cast<double>(bytes) / static_cast<double>(time) : 0;
}

// The remark on frames whose damage the decoder hid.
std::string concealment(size_t side, uint64_t frames);

// Going by a vq-setup.
bool is_cropped(const Json& setup, size_t side);

// Offsets, drops, freezes and early ends, in plain words; at most `most` of the events.
std::vector<std::string> remarks(const Results& results, const Result& result, size_t most);

}  // namespace tool
