// Feeds a reader's frames to the engine, from a thread of its own.
#pragma once

#include <atomic>
#include <thread>

#include "lib/engine/intake.h"
#include "tools/gst-vq/options/options.h"

namespace tool {

// What it feeds must be interrupted before a source is stopped or goes.
class Source {
 public:
  explicit Source(std::unique_ptr<Reader> reader) : reader_(std::move(reader)) {}
  ~Source() { stop(); }
  Source(const Source&) = delete;
  Source& operator=(const Source&) = delete;

  Reader& reader() const { return *reader_; }
  const std::string& name() const { return reader_->location().name(); }
  bool is_pipe() const { return reader_->location().kind() == Location::Kind::pipe; }

  // For a stretch: reading begins at `entry`, or at the frame with this number. Frames then have their
  // numbers in the range, and damage counts only from `from` until `until`.
  struct Excerpt {
    GstClockTime entry = 0;
    std::optional<uint64_t> number;
    GstClockTime from = 0;
    GstClockTime until = GST_CLOCK_TIME_NONE;
    // Of the distorted side: so many frames are read after `until`. Those, and the frames before `from`, are
    // only paired, but for the first `overlap` after.
    std::optional<int> tail;
    int overlap = 0;
  };

  // Both read up to the first frame, and throw Failure if the range has none.
  void prepare(GstClockTime start, std::optional<GstClockTime> stop);
  // `again` opens the same input. If it ends before the entry, its last frame is the first.
  void prepare(GstClockTime start, std::optional<GstClockTime> stop, const Excerpt& excerpt,
               const Input& again);
  // Of the first frame, in the range.
  uint64_t first_number() const { return first_number_; }
  // Both are called on its thread. It reads on while `add` returns true, and calls `end` in any case.
  void play(std::function<bool(vq::InputFrame)> add, std::function<void()> end);
  // Ends the stream at its next frame.
  void cut_short() const { reader_->location().cancel(); }
  void stop();
  // Waits until it ends by itself.
  void join();

  // The time that has been pushed up to.
  GstClockTime position() const { return position_; }
  // Of the frames that have been pushed.
  uint64_t coded_bytes() const { return coded_bytes_; }
  GstClockTime time_shown() const { return time_shown_; }
  // Of an excerpt, once the stream has ended.
  std::vector<uint32_t> bytes_by_frame() const { return ended_ ? bytes_by_frame_ : std::vector<uint32_t>(); }
  // Whether it has pushed the last frame of the range.
  bool exhausted() const { return exhausted_; }
  // Until the stream has ended, only what its first frame showed.
  Findings findings() const;

 private:
  void set_range(GstClockTime start, std::optional<GstClockTime> stop);
  void enter(GstClockTime time);
  bool mark(const Picture& picture, vq::InputFrame& frame);
  void push_all();
  bool push(Picture picture);

  std::unique_ptr<Reader> reader_;
  GstClockTime start_ = 0;
  GstClockTime stop_ = GST_CLOCK_TIME_NONE;
  std::pair<Picture, Picture> first_;
  Findings first_findings_;
  std::optional<Excerpt> excerpt_;
  uint64_t first_number_ = 0;
  std::vector<uint32_t> bytes_by_frame_;
  bool inside_ = false;
  int past_ = 0;                       // frames from `until` on
  std::optional<uint64_t> concealed_;  // by then
  std::atomic<bool> exhausted_ = false;
  std::function<bool(vq::InputFrame)> add_;
  std::string fault_;
  std::atomic<GstClockTime> position_ = 0;
  std::atomic<uint64_t> coded_bytes_ = 0;
  std::atomic<GstClockTime> time_shown_ = 0;
  std::atomic<bool> ended_ = false;
  std::thread thread_;
};

}  // namespace tool
