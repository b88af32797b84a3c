// Makes buffers safe to hold for as long as pairing takes.
#pragma once

#include "gst/media/buffer_format.h"

namespace vq {

// A decoder runs dry while the buffers of a fixed pool wait for their partners, and a pool need not say that
// it is fixed. Mapping a device's memory may be a download, each time. So only plain memory of no pool, or of
// a plain one without a limit, is held; the rest is copied once. Used by one thread.
class Keeper {
 public:
  Keeper() = default;
  ~Keeper();
  Keeper(const Keeper&) = delete;
  Keeper& operator=(const Keeper&) = delete;

  // The buffer itself, or a copy. Throws Error for a buffer that cannot be read.
  Owned<GstBuffer> secure(Owned<GstBuffer> buffer, const BufferFormat& format, Side side);

 private:
  Owned<GstBuffer> allocate(const GstVideoInfo& info);

  Owned<GstBufferPool> pool_;
  size_t size_ = 0;
};

// A buffer's times, flags and crop, without its memory.
Owned<GstBuffer> description_of(GstBuffer* buffer);

}  // namespace vq
