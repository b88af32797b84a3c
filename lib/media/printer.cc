#include "lib/media/printer.h"

#include "lib/media/mapped_video.h"

namespace vq {

std::optional<Rect> given_crop(const Video& video, Side side, const Config& config) {
  const std::optional<Crop>& crop = config.crops[side];
  return crop && (crop->of.empty() || crop->of == video.size) ? std::optional(crop->region) : std::nullopt;
}

void Printer::take_print(Frame& frame, const Video& video, Side side, const Config& config) {
  print(tools_[side], frame, video, side, config);
}

void Printer::print(Tools& tools, Frame& frame, const Video& video, Side side, const Config& config) {
  std::optional<Rect> crop = given_crop(video, side, config);
  {
    const std::lock_guard lock(mutex_);
    if (!crop && outline_[side].of == video.size) crop = outline_[side].region;
    frame.outline = version_;
  }
  const Interpretation levels = {{.full_range = is_full_range(*video.format, side, config)}};
  const MappedVideo mapped(video, side, levels, crop, tools.unpacked);
  frame.print = std::make_shared<Fingerprint>(tools.fingerprinter.take(mapped.picture()));
}

void Printer::set_outline(const Outline& outline) {
  const std::lock_guard lock(mutex_);
  outline_ = outline;
  ++version_;
}

void Printer::refresh(Frame& frame, Side side, const Config& config) {
  if (frame.outline == version_ || !frame.print || !frame.video) return;
  try {
    print(tools_.back(), frame, *frame.video, side, config);
  } catch (const Error&) {
    return;  // a crop was set meanwhile that does not fit, which scoring will report
  }
}

}  // namespace vq
