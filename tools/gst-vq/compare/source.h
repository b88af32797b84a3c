// Pushes a reader's frames into a pad, from a thread of its own.
#pragma once

#include <atomic>
#include <thread>

#include "tools/gst-vq/input/reader.h"

namespace tool {

// The pipeline must be stopped before its sources go.
class Source {
 public:
  explicit Source(std::unique_ptr<Reader> reader) : reader_(std::move(reader)) {}
  ~Source() { stop(); }
  Source(const Source&) = delete;
  Source& operator=(const Source&) = delete;

  Reader& reader() const { return *reader_; }
  const std::string& name() const { return reader_->location().name(); }

  // Reads up to the first frame of the range. Throws Failure if there is none.
  void prepare(GstClockTime start, std::optional<GstClockTime> stop);
  void play(GstElement* element, const char* pad);
  // Ends the stream at its next frame.
  void cut_short() const { reader_->location().cancel(); }
  void stop();

  // The time that has been pushed up to.
  GstClockTime position() const { return position_; }
  // Until the stream has ended, only what its first frame showed.
  Findings findings() const;

 private:
  void push_all();
  bool push(Picture picture);

  std::unique_ptr<Reader> reader_;
  GstSegment segment_{};
  std::pair<Picture, Picture> first_;
  Findings first_findings_;
  std::shared_ptr<GstPad> pad_;
  std::shared_ptr<GstCaps> caps_;
  std::string fault_;
  std::atomic<GstClockTime> position_ = 0;
  std::atomic<bool> ended_ = false;
  std::thread thread_;
};

}  // namespace tool
