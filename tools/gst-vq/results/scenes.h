// Why quality drops where it does: the scores and the bits, by shot and by type of frame.
#pragma once

#include "tools/gst-vq/results/results.h"

namespace tool {

// Makes the result's `scenes` and `peak_bitrate`. It `begins` with the reference's first shot, whether it
// shows that or not, unless it is a range or a later shard.
void explain(Result& result, bool begins);

// The row of `scenes` with the worst mean of the lead metric. Nothing unless there are several.
std::optional<size_t> worst_scene(const Result& result);

// For I, P and B, where there are such scored frames: their number, and the means of their sizes, quantisers
// and scores.
Json means_by_frame_type(const Result& result);

}  // namespace tool
