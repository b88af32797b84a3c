// A buffer as the engine's video, with what its pad knew when it arrived.
#pragma once

#include "gst/media/buffer_format.h"

namespace vq {

// Throws Error for a buffer that does not hold what it claims.
class Mapping {
 public:
  Mapping(GstBuffer* buffer, const BufferFormat& format, Side side);
  ~Mapping() { gst_video_frame_unmap(&frame_); }
  Mapping(const Mapping&) = delete;
  Mapping& operator=(const Mapping&) = delete;
  const GstVideoFrame& frame() const { return frame_; }

 private:
  GstVideoFrame frame_{};
};

struct BufferVideo final : Video {
  // With a copy on a device, the buffer has no memory and only describes the frame.
  BufferVideo(Owned<GstBuffer> held, StreamState pad_state, std::shared_ptr<Resident> on_device = nullptr);

  // Reads in place where the format allows. The crop meta gives the visible part.
  Samples open(Side side, AlignedVector<uint8_t>& scratch) const override;
  // Behind a tee, the elements hold the same buffer.
  const void* identity() const override { return buffer.get(); }

  const Owned<GstBuffer> buffer;
  const StreamState state;
};

}  // namespace vq
