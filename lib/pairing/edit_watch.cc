#include "lib/pairing/edit_watch.h"

#include "lib/pairing/path_search.h"

namespace vq {

void EditWatch::add(const Print& print, int64_t from, int64_t to, Basis basis,
                    const ReferenceStore& references) {
  const int64_t step = to - from;
  has_jumped_ = has_jumped_ || step > PathSearch::kLongestSkip;
  jumped_late_ = jumped_late_ || (step > 2 && belongs_at(references.find(to - 1), references.find(from)));
  const bool edit = step != 1 && basis == Basis::plain && (step != 0 || step_ != 0);
  recent_edits_ = 0.98F * recent_edits_ + (edit ? 1.0F : 0.0F);
  step_ = step;
  previous_ = print;
}

// Whether the frame before a jump belongs beyond it too.
bool EditWatch::belongs_at(const Frame* rival, const Frame* taken) const {
  constexpr float kDecisive = 0.5F;
  if (!previous_ || taken == nullptr || rival == nullptr) return false;
  const Fingerprint& print = *previous_;
  return misfit(distance(print, *taken->print), distance(print, *rival->print), distance_floor(print)) >
         kDecisive;
}

}  // namespace vq
