// The layouts in memory that the kernels read in place, and a video that has one of them.
#pragma once

#include <string_view>

#include "lib/media/video.h"

namespace vq {

struct PixelFormat {
  // Where Y, U and V, or R, G and B, and then alpha lie. The offset and the step count samples.
  struct Component {
    int plane = 0;
    int offset = 0;
    int step = 1;
  };

  // GStreamer's. For a layout or a depth that it has no name for, that of the planar format that would carry
  // it.
  std::string name;
  Family family = Family::yuv;
  int depth = 8;
  int sub_x = 0;  // log2 of the chroma subsampling: 0 or 1
  int sub_y = 0;
  std::array<Component, 4> components;
  int shift = 0;            // unused low bits, as in P010
  bool full_range = false;  // its name says so, as FFmpeg's yuvj420p does
  bool has_alpha = false;

  int planes() const;
  int sample_bytes() const { return depth > 8 ? 2 : 1; }
  // With no rate and no tags.
  StreamFormat stream_format(Size size) const;
};

// One plane for each component; RGB has them in the order G, B, R, and alpha comes last. The depth is from 8
// to 16.
PixelFormat planar_format(Family family, int depth, int sub_x, int sub_y, bool has_alpha = false);
// These two go by FFmpeg's name or by GStreamer's, in any case. The first has only the formats with a plane
// that holds several components.
std::optional<PixelFormat> find_interleaved_format(std::string_view name);
std::optional<PixelFormat> find_pixel_format(std::string_view name);

// One plane of a frame in memory.
struct MemoryPlane {
  const uint8_t* data = nullptr;
  ptrdiff_t stride = 0;  // in bytes
  int step = 0;          // from one pixel to the next, in samples; 0 for the format's own
};
using MemoryPlanes = std::array<MemoryPlane, 4>;

// Samples that are read where they lie, and that `owner` keeps alive.
class MemoryVideo final : public Video {
 public:
  MemoryVideo(std::shared_ptr<const StreamFormat> stream, const PixelFormat& layout,
              const MemoryPlanes& planes, std::shared_ptr<const void> owner);
  Samples open(Side /*side*/, AlignedVector<uint8_t>& /*scratch*/) const override {
    return {components_, format->size, visible_, nullptr, alpha_};
  }
  // Hides the rest. The part must fit.
  void show_only(const Rect& part) { visible_ = part, size = part.size; }

 private:
  std::array<Plane, 3> components_;
  Rect visible_;
  std::optional<Alpha> alpha_;
  std::shared_ptr<const void> owner_;
};

}  // namespace vq
