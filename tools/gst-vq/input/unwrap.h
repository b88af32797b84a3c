// The engine's pictures as FFmpeg's frames.
#pragma once

#include "kernels/prepare/alpha.h"
#include "tools/gst-vq/input/av.h"

namespace tool {

// A planar copy, without tags. Where FFmpeg has no such format, grey with alpha becomes 4:4:4, and other
// depths are shifted to 16 bits.
Av<AVFrame> copy_to_frame(const vq::Picture& picture, const std::optional<vq::Alpha>& alpha);

}  // namespace tool
