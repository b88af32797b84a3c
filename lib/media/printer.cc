#include "lib/media/printer.h"

namespace vq {

std::optional<Rect> given_crop(const Video& video, Side side, const Config& config) {
  const std::optional<Crop>& crop = config.crops[side];
  return crop && (crop->of.empty() || crop->of == video.size) ? std::optional(crop->region) : std::nullopt;
}

std::shared_ptr<const Fingerprint> WholePrinter::take(const Video& video, Side side, const Config& config) {
  const Interpretation levels = {{.full_range = is_full_range(*video.format, side, config)}};
  const MappedVideo mapped(video, side, levels, std::nullopt, scratch_);
  return std::make_shared<Fingerprint>(fingerprinter_.take(mapped.picture()));
}

void Printer::take_print(Frame& frame, const Video& video, Side side, const Config& config) {
  Latest other;
  {
    const std::lock_guard lock(mutex_);
    other = latest_[1 - side];
    // The other side's prints so far may have been taken over grey, which these pictures cannot match.
    if (latest_[side].has_alpha != video.format->has_alpha && other.has_alpha && other.has_come) ++version_;
    latest_[side] = {true, video.format->has_alpha, frame.running_duration};
  }
  const MappedVideo mapped = print(tools_[side], frame, video, side, config, frame.print != nullptr);
  if (!other.has_come || is_pulldown_of(frame.running_duration, other.duration))
    frame.telecined = pulldown_[side].add(mapped.picture());
}

MappedVideo Printer::print(Tools& tools, Frame& frame, const Video& video, Side side, const Config& config,
                           bool has_whole) {
  std::optional<Rect> crop = given_crop(video, side, config);
  Interpretation levels = {{.full_range = is_full_range(*video.format, side, config)}};
  {
    const std::lock_guard lock(mutex_);
    levels.over_grey = config.compares_alpha && latest_[1 - side].has_alpha;
    if (!crop && outline_[side].of == video.size) crop = outline_[side].region;
    frame.outline = version_;
  }
  MappedVideo mapped(video, side, levels, crop, tools.scratch);
  if (!has_whole || crop || mapped.is_flattened())
    frame.print = std::make_shared<Fingerprint>(tools.fingerprinter.take(mapped.picture()));
  return mapped;
}

void Printer::set_outline(const Outline& outline) {
  const std::lock_guard lock(mutex_);
  outline_ = outline;
  ++version_;
}

void Printer::refresh(Frame& frame, Side side, const Config& config) {
  if (frame.outline == version_ || !frame.print || !frame.video) return;
  try {
    print(tools_.back(), frame, *frame.video, side, config, false);
  } catch (const Error&) {
    return;  // a crop was set meanwhile that does not fit, which scoring will report
  }
}

}  // namespace vq
