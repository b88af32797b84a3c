// The branch of a vqprobe that decodes the encoder's output and compares it with the input.
//
//   encoder's input  -> tap -----------------------------------> vqcompare.reference
//   encoder's output -> tap -> queue -> [parser] -> decoder ---> vqcompare.distorted
#pragma once

#include <atomic>
#include <condition_variable>
#include <mutex>
#include <optional>
#include <set>

#include "gst/probe/frame_marks.h"
#include "gst/probe/tap.h"

namespace vq {

// Lives from PAUSED until READY. Its elements are children of `bin`.
class SideChain {
 public:
  // `decoder` is a launch description, or empty to pick one by the encoder's caps.
  SideChain(GstBin* bin, GstPad* raw, GstElement* encoder, GstPad* encoded, GstElement* compare,
            std::string decoder);
  // Only when no data flows.
  ~SideChain();
  SideChain(const SideChain&) = delete;
  SideChain& operator=(const SideChain&) = delete;

  // Stops scoring for good, and frees a thread that waits for the summary. True if that is to be a warning,
  // not an error.
  bool give_up();
  bool has_given_up() const { return failed_; }
  bool holds(GstObject* object) const;

 private:
  void on_raw_buffer(GstBuffer* buffer);
  void on_raw_event(GstEvent* event);
  void set_raw_caps(GstEvent* event);
  void on_encoded_buffer(GstBuffer* buffer);
  void on_encoded_event(GstEvent* event);
  static GstPadProbeReturn on_decoded(GstPad* pad, GstPadProbeInfo* info, gpointer self);
  bool takes(GstBuffer* buffer);
  void build_decoder(GstCaps* caps);
  // Once for each text, which must be a literal.
  void warn(std::string_view text);
  void add(GstElement* element);
  void wait_for_summary();
  void set_ended(bool ended);
  static gboolean on_end_event(GstPad* pad, GstObject* parent, GstEvent* event);

  GstBin* bin_;
  GstElement* compare_;
  Owned<GstPad> raw_;
  std::string decoder_;
  GstElement* branch_;  // a bin with the queue and all after it
  GstElement* queue_;
  GstElement* last_;
  Owned<GstPad> end_;  // swallows what vqcompare passes on
  std::atomic<bool> live_ = false;
  std::atomic<bool> failed_ = false;
  std::atomic<bool> readable_ = true;
  Tracker tracker_;
  bool asked_live_ = false;
  // Of the encoder's output.
  bool started_ = false;
  bool has_segment_ = false;
  bool decoding_ = false;
  bool awaits_key_frame_ = false;
  std::set<std::string_view> warned_;

  std::mutex mutex_;
  std::condition_variable changed_;
  bool ended_ = false;

  std::optional<Tap> raw_tap_;
  std::optional<Tap> encoded_tap_;
  std::optional<FrameMarks> marks_;
};

}  // namespace vq
