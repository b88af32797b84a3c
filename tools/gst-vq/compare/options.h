// The command line of `gst-vq compare`.
#pragma once

#include <map>
#include <optional>

#include "tools/gst-vq/input/reader.h"

namespace tool {

struct Input {
  std::string name;
  ReadingOptions reading;
};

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
  std::map<std::string, std::string> properties;  // of the element, in its own spelling

  void configure(GstElement* compare) const;
  // As given, or "auto".
  std::string align() const { return properties.contains("align") ? properties.at("align") : "auto"; }
  // Where an output of the nth distorted file goes, if each has its own.
  std::string numbered(const std::string& path, size_t index) const;
};

Options parse_options(char** arguments);

}  // namespace tool
