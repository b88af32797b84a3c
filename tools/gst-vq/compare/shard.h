#pragma once

#include "tools/gst-vq/compare/results.h"

namespace tool {

// Scores the stretch that --shard names. Every shard divides the longest distorted file's time alike.
Results run_shard(const Options& options);

}  // namespace tool
