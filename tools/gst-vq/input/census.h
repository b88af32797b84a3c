// What can be told of a video from its packets, without decoding them. Each function opens it anew, and
// throws Failure.
#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <vector>

namespace tool {

// The numbers of its video streams or renditions, cover pictures aside.
std::vector<int> video_streams(const std::string& name);

uint64_t count_packets(const std::string& name, std::optional<int> stream);

// The number of the frame with this timestamp. `opening` has those of the first frames that were decoded.
// Nothing if the packets are not one to a frame, or a timestamp may stand for several places.
std::optional<uint64_t> frames_before(const std::string& name, std::optional<int> stream,
                                      const std::vector<int64_t>& opening, int64_t timestamp);

}  // namespace tool
