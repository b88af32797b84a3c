// HEVC codes each field of interlaced video as a picture of its own, and FFmpeg hands those out as they are.
#pragma once

#include "tools/gst-vq/input/av.h"

namespace tool {

// Whether a picture of HEVC is one field. `rate` is the stream's, in pictures a second. Whole frames that an
// encoder was wrongly told are fields are known by their shape and their rate.
bool is_single_field(const AVFrame& picture, AVRational rate);

// Where a woven frame's second field came from. With B-fields, its packet need not follow the first field's.
struct SecondField {
  int64_t timestamp;  // in the stream's time base
  int64_t packet_number;
};
// Nothing for a frame that was not woven.
std::optional<SecondField> second_field_of(const AVFrame& frame);

// Not thread-safe.
class FieldWeaver {
 public:
  // Takes a field, or null at the end, and returns a frame once there is one. A field that lacks its partner
  // fills both. The frame has the times of its first field.
  Av<AVFrame> add(Av<AVFrame> field);
  // After a seek. Frames still begin with the same field.
  void restart() { waiting_.reset(), has_begun_ = false; }

 private:
  std::optional<bool> top_first_;
  bool has_begun_ = false;
  Av<AVFrame> waiting_;
};

}  // namespace tool
