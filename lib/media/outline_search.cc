#include "lib/media/outline_search.h"

namespace vq {

LumaSums OutlineSearch::sums_of(const Frame& frame, Side side) {
  return {MappedVideo(*frame.video, side, {.over_grey = over_grey_}, std::nullopt, scratch_).picture(),
          kOutlineCells};
}

std::optional<Regions> OutlineSearch::search(const Reframer::Request& request) {
  constexpr size_t kLiveBudget = 3;  // frames looked at, since the stream waits meanwhile
  constexpr float kPromising = 0.25F;
  const std::deque<Frame>& references = request.references;
  const auto usable = [&](size_t i) { return references[i].video && references[i].video->size == sizes_[0]; };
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

  if (const Frame& richest = *std::ranges::max_element(
          references, {},
          [](const Frame& frame) { return frame.video && frame.print ? frame.print->unit : 0; });
      !request.live && richest.video && richest.video->size == sizes_[0]) {
    const Regions bars = guess_bars(sums_of(richest, kReference), distorted);
    guess_ = {Crop{bars[0], sizes_[0]}, Crop{bars[1], sizes_[1]}};
  }
  return std::nullopt;
}

std::optional<Outline> OutlineSearch::find(const Reframer::Request& request) {
  constexpr int kLongestRest = 25;
  if (rest_-- > 0) return std::nullopt;
  const std::optional<Regions> found = search(request);
  rest_ = request.live ? 0 : std::min(attempts_ * attempts_, kLongestRest);
  attempts_ = (attempts_ + 1) % 10'000;
  if (!found) return std::nullopt;
  Outline outline{};
  for (const Side side : {kReference, kDistorted}) {
    if ((*found)[side].size != sizes_[side]) outline[side] = {(*found)[side], sizes_[side]};
  }
  return outline;
}

}  // namespace vq
