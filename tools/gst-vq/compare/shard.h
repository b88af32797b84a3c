#pragma once

#include "tools/gst-vq/results/results.h"

namespace tool {

// Scores the stretch that --shard names.
Results run_shard(const Options& options);

}  // namespace tool
