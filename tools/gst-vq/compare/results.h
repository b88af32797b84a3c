// What a comparison found.
#pragma once

#include "tools/gst-vq/compare/options.h"

namespace tool {

// The vq-frame messages, by column: a film's would take ten times the memory as JSON.
class Frames {
 public:
  void add(const GstStructure* message);
  void keep_first(size_t count) { size_ = std::min(size_, count); }
  size_t size() const { return size_; }
  std::vector<std::string> names() const;
  // NaN where the frame has no such field.
  double at(const std::string& name, size_t row) const;
  Json row(size_t index) const;

 private:
  struct Column {
    std::string name;
    bool whole;
    std::vector<double> values;
  };
  std::vector<Column> columns_;
  size_t size_ = 0;
};

// A file's timing, in ns.
struct Timing {
  double length = 0;  // 0 if unknown
  double rate = 0;    // frames a second; 0 if variable
};

// Values for reference-crop and distorted-crop; empty for none.
using Crops = std::array<std::string, 2>;
inline constexpr std::array<const char*, 2> kSides = {"reference", "distorted"};

struct Result {
  std::string path;
  std::optional<ReadingOptions> reading;  // how to read it again, if it can be
  Timing timing;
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
  enum class Redo { no, survey, reframe } redo = Redo::no;
  Crops crops;
  std::string plan;  // vq-survey

  // Those that were scored.
  std::vector<std::string> metrics() const;
  // The one in force for a scored frame.
  const Json& setup_at(uint64_t frame) const;
};

struct Results {
  std::string reference;
  std::optional<ReadingOptions> reading;
  Timing timing;
  std::vector<Result> files;
  bool partial = false;  // interrupted
  bool ranged = false;
  bool automatic = false;  // align=auto
};

// Going by a vq-setup.
bool is_cropped(const Json& setup, size_t side);

// Offsets, drops, freezes and early ends, in plain words; at most `most` of the events.
std::vector<std::string> remarks(const Results& results, const Result& result, size_t most);

}  // namespace tool
