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
  bool is_one_of_all = false;  // of its file's streams, under --distorted-stream all
};

// A file in one of the folders that are compared.
struct Unpaired {
  std::string path;
  std::string reason;  // such as "it has no partner in encodes"
  std::string text() const { return path + ": " + reason; }
  bool operator==(const Unpaired&) const = default;
};

// A mean that an encode is to reach.
struct Target {
  std::string metric;
  double score = 0;
};

// A frame of the reference that the user names.
struct NamedFrame {
  std::string text;
  std::optional<uint64_t> number;
  GstClockTime time = 0;  // if it has no number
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
  std::string junit;
  std::string fail_if;
  bool csv_coding = false;
  std::vector<Target> targets;
  std::vector<NamedFrame> report_frames;
  uint64_t report_bytes = 0;  // that the report is to stay under
  bool all_streams = false;
  bool dry_run = false;
  // Of one title in a run on folders: how many distorted files the titles before it have.
  std::optional<size_t> files_before;
  GstClockTime start = 0;
  std::optional<GstClockTime> duration;
  std::optional<Shard> shard;
  Settings properties;  // of the engine, in its own spelling
  Settings
      settings;      // the flags that bear on the results, in one spelling and without those at their default
  Settings digests;  // of the user's own files that those name: a model, or a display

  bool ranged() const { return start > 0 || duration; }
  // The time at which the range ends, if it has a duration.
  std::optional<GstClockTime> stop() const {
    return duration ? std::optional(start + *duration) : std::nullopt;
  }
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

}  // namespace tool
