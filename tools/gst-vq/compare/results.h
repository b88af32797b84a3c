// What a comparison found.
#pragma once

#include "tools/gst-vq/support.h"

namespace tool {

// The vq-frame messages, by column: a film's would take ten times the memory as JSON.
class Frames {
 public:
  void add(const GstStructure* message);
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
  double origin = 0;  // the stream time of the first frame
  double length = 0;  // 0 if unknown
  double rate = 0;    // frames a second; 0 if variable
};

struct Result {
  std::string path;
  Timing timing;
  bool fills_range = false;  // it went on until --duration was over
  double bitrate = 0;
  Json summary;
  Frames frames;
  std::vector<Json> events;  // vq-align
  std::vector<std::string> warnings;

  // Those that were scored.
  std::vector<std::string> metrics() const;
};

struct Results {
  std::string reference;
  Timing timing;
  std::vector<Result> files;
  std::vector<std::string> faults;  // truncated files
  bool partial = false;             // interrupted
  bool ranged = false;
};

// Offsets, drops, freezes and early ends, in plain words; at most `most` of the events.
std::vector<std::string> remarks(const Results& results, const Result& result, size_t most);

}  // namespace tool
