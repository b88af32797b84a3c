// FFmpeg's frames as the engine's.
#pragma once

#include "lib/config/config.h"
#include "tools/gst-vq/input/findings.h"
#include "tools/gst-vq/input/profile.h"
#include "tools/gst-vq/input/repack.h"
#include "tools/gst-vq/support.h"

namespace tool {

struct Picture {
  std::shared_ptr<const vq::Video> video;
  GstClockTime time = 0;  // in its file
  GstClockTime duration = 0;
  std::optional<vq::Coding> coding;        // only of coded video
  std::shared_ptr<const AVFrame> decoded;  // for its side data, until it is given to the engine; may be null
  explicit operator bool() const { return video != nullptr; }
};

inline constexpr vq::Colorimetry kImageColours = {.curve = vq::CurveTag::srgb,
                                                  .primaries = vq::PrimariesTag::bt709};

// What the container adds to a frame's own description.
struct Surroundings {
  vq::Colorimetry colours;  // the curve and the primaries, unless the frame has its own
  AVRational pixel_aspect = {0, 1};
  AVFieldOrder field_order = AV_FIELD_UNKNOWN;
  std::optional<DisplayMatrix> display_matrix;
  std::optional<Orientation> image_turn;  // it overrules the frame's matrix
  std::optional<vq::Crop> aperture;       // before the turn, and only of frames of that size
  std::string profile;                    // ICC, unless the frame has its own
  bool applies_profile = false;
  bool opaque = false;  // its alpha is the decoder's, and not the file's
  bool premultiplied = false;
  bool dolby_vision_5 = false;
};

// For the frames of one stream, which share their format for as long as it stays the same.
class Wrapper {
 public:
  // The video shares the frame's memory, unless it must be turned or the engine cannot read its layout. What
  // the frame does not say, such as its colours, the format does not say either. The picture has no times
  // yet.
  Picture wrap(Av<AVFrame> frame, const Surroundings& surroundings, AVRational rate, Findings& findings);

 private:
  Profile* profile_of(const AVFrame& frame, const Surroundings& surroundings, vq::Family family,
                      Findings& findings);

  std::shared_ptr<const vq::StreamFormat> format_;
  std::optional<Profile> profile_;
};

}  // namespace tool
