// Keeps the ledger from the buffers and segments that a probe sees, and marks its own copies of them.
#pragma once

#include <atomic>
#include <mutex>

#include "gst/glue/handles.h"
#include "gst/probe/ledger.h"

namespace vq {

// A writable buffer with the same memory.
Owned<GstBuffer> alias_of(GstBuffer* buffer);

// Thread-safe. The buffers that come back share the memory of those that were given.
class Tracker {
 public:
  void raw_segment(GstEvent* event);
  void raw_caps(GstCaps* caps);
  // Its offset is the frame's serial number.
  Owned<GstBuffer> raw(GstBuffer* buffer);
  // That number, once.
  std::optional<uint64_t> take_last_serial();
  // As Ledger::encoding().
  void encoding(uint64_t serial, const GstBuffer& buffer);

  void encoded_segment(GstEvent* event);
  void encoded_caps(GstCaps* caps);
  // Whether the encoder gives none of the timestamps that it gets.
  bool loses_times() const { return loses_times_; }
  // Null unless it is to be decoded.
  Owned<GstBuffer> encoded(GstBuffer* buffer, bool to_decode);

  struct Decoded {
    Owned<GstEvent> segment;  // if it differs from that of the frame before
    Owned<GstBuffer> buffer;  // with its coded bytes, and the offset of the raw frame if that is known
  };
  Decoded decoded(GstBuffer* buffer);

  void flush();

 private:
  Nanos input_time(GstClockTime encoded) const;
  GstClockTime clipped_time(const GstBuffer& buffer) const;
  Coding take_coding(GstClockTime time);

  const Owned<GstCaps> stamp_ = own(gst_caps_new_empty_simple("timestamp/x-vq-encoded"));
  std::atomic<bool> loses_times_ = false;
  std::mutex mutex_;  // for what follows
  Ledger ledger_;
  std::optional<uint64_t> last_serial_;
  std::deque<std::pair<GstClockTime, Coding>>
      coded_;  // of buffers that are not yet counted, with their times
  size_t undecoded_bytes_ = 0;
  Owned<GstCaps> raw_caps_;
  Owned<GstCaps> encoded_caps_;
  bool timed_once_ = false;
  std::shared_ptr<GstSegment> raw_segment_;
  std::shared_ptr<void> decoded_segment_;
  GstSegment encoded_segment_{};
  // Some encoders add to all timestamps, and to the segments. The first frame tells how much.
  std::optional<std::pair<GstClockTime, GstClockTime>> first_;  // its timestamp and running time
  std::optional<Nanos> shift_;
};

}  // namespace vq
