// The command line of `gst-vq compare`.
#pragma once

#include <map>
#include <optional>

#include "tools/gst-vq/support.h"

namespace tool {

struct Options {
  std::string reference;
  std::vector<std::string> distorted;
  std::string json;
  std::string csv;
  std::string report;
  std::string heatmap;
  std::string fail_if;
  GstClockTime start = 0;
  std::optional<GstClockTime> duration;
  std::string raw_size;
  std::string raw_format = "I420";
  std::string raw_rate = "25";
  std::map<std::string, std::string> properties;  // of the element, as they were typed

  // Throws Failure for a value that the element does not take.
  void configure(GstElement* compare) const;
  // Where the heatmap of the nth distorted file goes.
  std::string heatmap_path(size_t index) const;
};

Options parse_options(char** arguments);

}  // namespace tool
