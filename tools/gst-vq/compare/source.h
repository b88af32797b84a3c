// A file's first video stream, decoded and upright.
#pragma once

#include <gst/video/video.h>

#include <atomic>
#include <mutex>

#include "tools/gst-vq/compare/options.h"

namespace tool {

// Functions throw Failure, naming the file. The pipeline must be stopped before its sources go.
class Source {
 public:
  explicit Source(std::string path) : path_(std::move(path)) {}

  // Adds its elements to the pipeline, and holds back the first frame until release().
  void open(GstElement* pipeline, const Options& options);
  // Times count from the first frame.
  bool seek(GstClockTime start, std::optional<GstClockTime> stop);
  GstElement* output() const { return output_; }
  void release() { gst_pad_remove_probe(pad_, block_); }
  // Ends the stream at its next frame.
  void cut_short() { cut_ = true; }

  const std::string& path() const { return path_; }
  bool holds(GstObject* object) const { return gst_object_has_as_ancestor(object, GST_OBJECT(bin_)); }
  Failure failure(const std::string& cause) const { return Failure(path_ + ": " + cause); }
  Failure failure(GstMessage* error) const;
  bool is_image() const { return image_; }
  // Of the first frame. Unless it is tagged, its colorimetry is a guess.
  const GstVideoInfo& info() const { return info_; }
  bool is_tagged() const { return range_ != GST_VIDEO_COLOR_RANGE_UNKNOWN; }
  bool is_full_range() const { return range_ == GST_VIDEO_COLOR_RANGE_0_255; }
  std::optional<GstClockTime> duration() const { return duration_; }
  // The stream time of the first frame, which in a transport stream is not 0.
  GstClockTime origin() const { return origin_; }
  // The stream time that has been decoded up to.
  GstClockTime position() const { return position_; }
  // Of the coded video that was read, in bits a second; 0 if unknown.
  double bitrate() const;
  // After the run: a complaint if the file ended before the time that it claims to last.
  std::string truncation(std::optional<GstClockTime> stop) const;

 private:
  void add_decoder();
  void wait_for_first_frame(GstElement* pipeline);
  void append(GstElement* element);
  void tag_as_srgb(GstElement* pipeline);
  bool is_rotated() const;
  std::optional<GstClockTime> stream_time(GstClockTime timestamp) const;
  GstPadProbeReturn on_output(GstPadProbeInfo* info);
  void note(const std::string& obstacle);

  std::string path_;
  GstElement* bin_ = nullptr;
  GstElement* filter_ = nullptr;
  GstElement* output_ = nullptr;
  GstPad* pad_ = nullptr;
  gulong block_ = 0;
  std::optional<GstClockTime> duration_;
  GstSegment segment_{};
  GstVideoInfo info_{};
  GstVideoColorRange range_ = GST_VIDEO_COLOR_RANGE_UNKNOWN;
  GstClockTime origin_ = 0;
  GstClockTime first_timestamp_ = GST_CLOCK_TIME_NONE;
  std::atomic<GstClockTime> origin_now_ = 0;  // going by the latest segment
  std::atomic<int> held_ = 0;                 // frames that have been held back
  std::atomic<bool> typed_ = false;
  std::atomic<bool> image_ = false;
  std::atomic<bool> ready_ = false;
  std::atomic<bool> ended_ = false;
  std::atomic<bool> cut_ = false;
  std::atomic<GstClockTime> position_ = 0;
  std::atomic<GstClockTime> shown_time_ = 0;
  std::atomic<guint64> shown_frames_ = 0;
  std::atomic<guint64> coded_bytes_ = 0;
  std::atomic<guint64> coded_frames_ = 0;
  mutable std::mutex mutex_;
  std::string obstacle_;  // why there is no video
};

}  // namespace tool
