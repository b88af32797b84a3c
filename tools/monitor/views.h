// The channels as the routes serve them.
#pragma once

#include "tools/monitor/channels.h"

namespace tool {

// For /metrics, in Prometheus's text format 0.0.4.
std::string exposition(const Channels& channels);

// For /status.
Json status_view(const Channels& channels);
// For /wall: a tile for each channel, the worst first.
Json wall_view(const Channels& channels);
// For /channel: its tile, its counts, its notes, and its history after `since`, in seconds since 1970.
Json channel_view(const Channels& channels, const std::string& label, double since);
// What an incident keeps of the channel's last seconds.
Json circumstances_of(const Channels& channels, const std::string& label);

}  // namespace tool
