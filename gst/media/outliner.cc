#include "gst/media/outliner.h"

#include "gst/media/framer.h"
#include "gst/media/mapped_video.h"

namespace vq {

void Outliner::take_print(Frame& frame, const Video& video, Side side, const Config& config) {
  print(printers_[side], frame, video, side, config);
}

void Outliner::print(Printer& printer, Frame& frame, const Video& video, Side side, const Config& config) {
  std::optional<Rect> crop = given_crop(video, side, config);
  {
    const std::lock_guard lock(mutex_);
    if (!crop && outline_[side].of == video.size()) crop = outline_[side].region;
    frame.outline = version_;
  }
  const Interpretation levels = {{.full_range = is_full_range(*video.format, side, config)}};
  const MappedVideo mapped(video, side, levels, crop, printer.unpacked);
  frame.print = std::make_shared<Fingerprint>(printer.fingerprinter.take(mapped.picture()));
}

void Outliner::refresh(Frame& frame, Side side) {
  if (frame.outline == version_ || !frame.print || !frame.video) return;
  try {
    print(printers_.back(), frame, *frame.video, side, *config_);
  } catch (const Error&) {
    return;  // a crop was set meanwhile that does not fit, which scoring will report
  }
}

LumaSums Outliner::sums_of(const Frame& frame, Side side) {
  return {MappedVideo(*frame.video, side, {}, std::nullopt, printers_.back().unpacked).picture(),
          kOutlineCells};
}

std::optional<Regions> Outliner::search(const Request& request) {
  constexpr size_t kLiveBudget = 3;  // frames looked at, since the stream waits meanwhile
  constexpr float kPromising = 0.25F;
  const std::deque<Frame>& references = request.references;
  const auto usable = [&](size_t i) {
    return references[i].video && references[i].video->size() == sizes_[0];
  };
  const LumaSums distorted = sums_of(request.frame, kDistorted);
  const Regions whole = {Rect{0, 0, sizes_[0]}, Rect{0, 0, sizes_[1]}};
  Framing best = {whole, Framing::Certainty::unrelated};
  const auto recognised = [&] { return best.certainty >= Framing::Certainty::likely; };
  if (!request.live) {
    best = find_outline(sums_of(references[request.due], kReference), distorted);
    if (recognised() && best.regions == whole) return whole;
  }

  std::pair<float, size_t> likest = {kPromising, SIZE_MAX};
  const size_t count = request.live ? std::min(kLiveBudget, references.size()) : references.size();
  for (size_t n = 0; n < count; ++n) {
    const size_t i =
        n == 0 && request.live ? request.nearest : (attempts_ * (count - 1) + n) % references.size();
    if (usable(i))
      likest = std::min(likest, {rough_misfit(sums_of(references[i], kReference), distorted), i});
  }
  if (likest.second != SIZE_MAX) {
    // In a pan, another frame may fit as well with another crop.
    const Framing other = find_outline(sums_of(references[likest.second], kReference), distorted);
    if (!recognised() || other.misfit < best.misfit / 2) best = other;
  }
  if (recognised()) return best.regions;

  if (const Frame& richest =
          *std::ranges::max_element(references, {}, [](const Frame& frame) { return frame.print->unit; });
      !request.live && richest.video->size() == sizes_[0]) {
    const Regions bars = guess_bars(sums_of(richest, kReference), distorted);
    guess_ = {Crop{bars[0], sizes_[0]}, Crop{bars[1], sizes_[1]}};
  }
  return std::nullopt;
}

bool Outliner::reframe(const Request& request) {
  constexpr int kLongestRest = 25;
  const std::array videos = {request.references[request.due].video.get(), request.frame.video.get()};
  if (videos[0] == nullptr || videos[1] == nullptr) return false;
  if (const std::array sizes = {videos[0]->size(), videos[1]->size()}; sizes != sizes_) {
    sizes_ = sizes;
    settled_ = false;
    attempts_ = rest_ = 0;
  }
  settled_ = settled_ || request.fits;
  if (settled_ || rest_-- > 0) return false;

  Outline outline{};
  if (needs_framing(videos, *config_)) {
    const std::optional<Regions> found = search(request);
    rest_ = request.live ? 0 : std::min(attempts_ * attempts_, kLongestRest);
    attempts_ = (attempts_ + 1) % 10'000;
    if (!found) return false;
    for (const Side side : {kReference, kDistorted}) {
      if ((*found)[side].size != sizes_[side]) outline[side] = {(*found)[side], sizes_[side]};
    }
  }
  settled_ = true;
  if (outline == outline_) return false;
  {
    const std::lock_guard lock(mutex_);
    outline_ = outline;
    ++version_;
  }
  for (Frame& frame : request.references) refresh(frame, kReference);
  for (Frame& frame : request.distorted) refresh(frame, kDistorted);
  return true;
}

std::array<std::string, 2> Outliner::best_guess() const {
  const Outline& known = settled_ ? outline_ : guess_;
  return {known[0].of.empty() ? "" : to_string(known[0]), known[1].of.empty() ? "" : to_string(known[1])};
}

}  // namespace vq
