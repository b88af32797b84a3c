// The command line of `gst-vq compare`.
#pragma once

#include <map>
#include <optional>

#include "lib/config/config.h"
#include "tools/gst-vq/input/reader.h"

namespace tool {

struct Input {
  std::string name;
  ReadingOptions reading;
  std::string series;
};

struct Shard {
  static constexpr int kMost = 10'000;
  int index = 0;
  int count = 1;
  std::string text() const { return std::to_string(index) + '/' + std::to_string(count); }
};

// Flags or properties, by name.
using Settings = std::map<std::string, std::string>;

struct Options {
  Input reference;
  std::vector<Input> distorted;
  std::string json;
  std::string csv;
  std::string report;
  std::string heatmap;
  std::string vmaf_log;
  std::string fail_if;
  GstClockTime start = 0;
  std::optional<GstClockTime> duration;
  std::optional<Shard> shard;
  Settings properties;  // of the engine, in its own spelling
  Settings
      settings;      // the flags that bear on the results, in one spelling and without those at their default
  Settings digests;  // of the user's own files that those name: a model, or a display

  bool ranged() const { return start > 0 || duration; }
  // As given, or "auto".
  std::string align() const { return properties.contains("align") ? properties.at("align") : "auto"; }
  // Where an output of the nth distorted file goes, if each has its own.
  std::string numbered(const std::string& path, size_t index) const;
};

// Throws vq::Error for a value that cannot be used, such as a model that cannot be read.
vq::Config config_of(const Settings& properties);
Options parse_options(char** arguments);
// The options that gave these settings. Throws Failure if none can have.
Options restore_options(const Settings& settings, const std::string& reference, const std::string& distorted);

// What `merge` shares: the flags for the outputs and the gate, and the check that those can be written.
class Flags;
void add_output_flags(Flags& flags, Options& options);
void check_outputs(const Options& options, const std::vector<std::string>& inputs);

}  // namespace tool
