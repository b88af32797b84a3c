// One distorted file's elements in the pipeline of a pass.
#pragma once

#include "tools/gst-vq/support.h"

namespace tool {

// The pipeline owns the elements. An error in a branch does not hold up the others.
class Branch {
 public:
  // `tee` gives the reference, or is null if that is pushed straight into compare(). `heatmap` is the path of
  // a video to write, or empty. Throws Failure.
  Branch(GstElement* pipeline, GstElement* tee, const std::string& heatmap);

  GstElement* compare() const { return compare_; }
  bool has_writer() const { return writer_ != nullptr; }
  bool writer_holds(GstObject* object) const;
  // Ends the heatmap's file, which cannot be played without its end. It does not wait.
  void end_writer() const;
  // After an error of compare(), which sends no end of its own.
  void end_outputs() const;

 private:
  GstElement* compare_;
  GstElement* sink_;
  GstElement* writer_ = nullptr;
};

}  // namespace tool
