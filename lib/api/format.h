// What a vq_format is.
#pragma once

#include "lib/media/pixel_format.h"
#include "lib/vq.h"

struct vq_format {
  vq::PixelFormat layout;
  std::shared_ptr<const vq::StreamFormat> stream;  // replaced on a change, since frames share it
  bool interlaced = false;
};
