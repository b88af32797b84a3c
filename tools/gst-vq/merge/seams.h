// Makes shards fit together. A shard knows nothing of the frames long before it, so where the pictures around
// a seam cannot decide, as in a still, an insert or a blackout, it may pair or frame them otherwise than one
// run does.
#pragma once

#include <functional>

#include "tools/gst-vq/compare/assemble.h"
#include "tools/gst-vq/compare/pass.h"

namespace tool {

// Scores a stretch. Throws Failure if it cannot.
using Rescorer = std::function<std::shared_ptr<const Result>(const Stretch&, const Crops&)>;

// Where neighbours disagree, the frames around their seam are scored again with what the earlier one knew,
// and further until both sides agree with that. At worst, that is one run over the whole.
std::vector<Segment> mend_seams(const std::vector<Segment>& shards, const Rescorer& rescore);

}  // namespace tool
