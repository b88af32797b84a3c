#include "lib/pairing/explanation.h"

#include "lib/finding/words.h"
#include "lib/pairing/evidence.h"

namespace vq {
namespace {

constexpr int kDistancePlaces = 4;

const char* method_of(Align align, bool planned) {
  if (align == Align::automatic && planned) return " by the survey's plan";
  return follows_pictures(align) ? " by the pictures" : align == Align::time ? " by time" : " by index";
}

std::string verdict_on(const Decision& decision, Align align, bool planned) {
  if (decision.abandoned) return align == Align::survey ? "noted for the survey" : "left out";
  const bool unrecognised = decision.basis == Basis::unrecognised;
  if (!decision.reference) return unrecognised ? "no partner, unrecognised" : "no partner";
  std::string text =
      "reference frame " + std::to_string(decision.reference->number) + method_of(align, planned);
  if (unrecognised) text += ", unrecognised but due";
  if (decision.basis == Basis::rate) text += ", as the rates call for";
  if (decision.shown) text += ", frozen on reference frame " + std::to_string(*decision.shown);
  if (decision.frozen) text += ", frozen";
  if (decision.still_on_screen) text += ", still on screen";
  return text;
}

}  // namespace

std::string explain(const Decision& decision, Align align, bool planned) {
  const Frame& frame = decision.distorted;
  std::string line =
      frame_text(frame.number, frame.stream_time != kNoTime ? static_cast<double>(frame.stream_time) : NAN) +
      ": " + verdict_on(decision, align, planned);
  if (const std::optional<Frame>& partner = decision.reference) {
    if (frame.running_time != kNoTime && partner->running_time != kNoTime)
      line += "; offset " +
              fixed_text(static_cast<double>(partner->running_time - frame.running_time) / kMillisecond, 1) +
              " ms";
    if (frame.print && partner->print) {
      line += "; distance " + fixed_text(distance(*frame.print, *partner->print), kDistancePlaces) +
              " (noise " + fixed_text(distance_floor(*frame.print), kDistancePlaces) + ")";
    }
  }
  if (decision.rival) {
    line += "; nearest other is reference frame " + std::to_string(decision.rival->number) + " at " +
            fixed_text(decision.rival->distance, kDistancePlaces);
  }
  if (decision.misaligned_by != 0)
    line += "; a shift of " + std::to_string(decision.misaligned_by) + " frames keeps fitting better";
  return decision.doubtful ? line + "; in doubt" : line;
}

}  // namespace vq
