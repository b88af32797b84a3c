// The flags for the outputs and the gate, which `compare` and `merge` share. Functions throw Failure.
#pragma once

#include "tools/gst-vq/options/flags.h"
#include "tools/gst-vq/options/options.h"

namespace tool {

class OutputFlags {
 public:
  // Both must outlive it.
  OutputFlags(Flags& flags, Options& options);
  // After the flags were parsed.
  void read_values();

 private:
  Options& options_;
  std::string csv_coding_ = "off";
  std::string targets_;
  std::string report_frames_;
  std::string report_size_ = "15M";
};

// For results that were made with --start, whose frames do not have their numbers in the file.
void refuse_frame_numbers(const Options& options);

// That they can be written, that none would replace an input, and that the targets' metrics are scored.
void check_outputs(const Options& options, const std::vector<std::string>& inputs);

}  // namespace tool
