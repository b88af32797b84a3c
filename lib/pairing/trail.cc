#include "lib/pairing/trail.h"

namespace vq {

// A film's links would overflow the stack if each destroyed the next.
Trail::Link::~Link() {
  while (before && before.use_count() == 1) before = std::shared_ptr(std::move(before->before));
}

Trail Trail::then(Placement placement, int64_t refutes) const {
  Trail longer;
  longer.newest_ = std::make_shared<Link>(placement, refutes, newest_);
  return longer;
}

Trail::Link* Trail::link_at(size_t age) const {
  Link* link = newest_.get();
  for (; link != nullptr && age > 0; --age) link = link->before.get();
  return link;
}

Placement Trail::at(size_t age) const {
  const Link* link = link_at(age);
  return link != nullptr ? link->placement : Placement{};
}

Placement Trail::settled(size_t age) const {
  const Placement placement = at(age);
  return placement.placed() ? placement : recent(age + 1).front();
}

void Trail::forget_beyond(size_t age) const {
  if (Link* link = link_at(age)) link->before.reset();
}

std::vector<Placement> Trail::recent(size_t count) const {
  std::vector<Placement> placements(count);
  int64_t refuted = INT64_MAX;
  for (const Link* link = newest_.get(); link != nullptr && count > 0; link = link->before.get()) {
    Placement& placement = placements[--count] = link->placement;
    if (placement.placed()) {
      refuted = link->refutes;
    } else if (placement.reference >= refuted) {
      placement.reference = kNoFrame;
    }
  }
  return placements;
}

}  // namespace vq
