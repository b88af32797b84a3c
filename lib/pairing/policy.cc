#include "lib/pairing/policy.h"

namespace vq {

void expect_nearby_start(SearchScene& scene, const Frame& frame, bool by_arrival) {
  const ReferenceStore& references = scene.references;
  const Frame* likely = references.empty() ? nullptr : &references.front();
  for (const Frame& reference : references.frames()) {
    const bool timed = frame.time != kNoTime && reference.time != kNoTime;
    const bool together = timed && std::abs(reference.time - frame.time) < references.period() / 2;
    if (together || (by_arrival && reference.arrival <= frame.arrival)) likely = &reference;
    if (together) break;
  }
  const bool timed = likely != nullptr && likely->time != kNoTime && frame.time != kNoTime;
  scene.search.paths().expect(timed ? likely->time - frame.time : kNoTime,
                              likely != nullptr ? number_of(*likely) : 0);
}

}  // namespace vq
