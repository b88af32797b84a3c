// A painted heatmap as a buffer's contents.
#pragma once

#include <gst/video/video.h>

#include "kernels/render/paint.h"

namespace vq {

// Of a picture that keeps its shape.
inline int height_at(int width, Size picture) {
  return (picture.height * width + picture.width / 2) / picture.width;
}

// `info` has the canvas's size, and a format of its family with 8 bits. False if the buffer cannot be mapped.
inline bool write_canvas(const Image& canvas, Simd level, const GstVideoInfo& info, GstBuffer* buffer) {
  GstVideoFrame frame;
  if (!gst_video_frame_map(&frame, &info, buffer, GST_MAP_WRITE)) return false;
  std::array<Destination, 3> planes;
  for (int c = 0; c < 3; ++c) {
    planes[c] = {GST_VIDEO_FRAME_COMP_DATA(&frame, c), GST_VIDEO_FRAME_COMP_STRIDE(&frame, c),
                 GST_VIDEO_FRAME_COMP_PSTRIDE(&frame, c)};
  }
  write_out(level, canvas.picture(), planes);
  gst_video_frame_unmap(&frame);
  return true;
}

}  // namespace vq
