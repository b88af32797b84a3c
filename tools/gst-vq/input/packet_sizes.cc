#include "tools/gst-vq/input/packet_sizes.h"

#include "tools/gst-vq/input/av.h"

namespace tool {

void PacketSizes::begin_at(int64_t timestamp, int64_t key_packet) {
  std::erase_if(waiting_, [&](const Packet& packet) {
    return packet.number < key_packet || (packet.time != AV_NOPTS_VALUE && packet.time < timestamp);
  });
}

uint64_t PacketSizes::take(int64_t timestamp, int64_t packet_number, bool counted) {
  constexpr size_t kMostAhead = 128;
  constexpr int64_t kLongestReorder = 32;
  uint64_t bytes = 0;
  std::erase_if(waiting_, [&](const Packet& packet) {
    const bool due = !counted && packet.time != AV_NOPTS_VALUE
                         ? packet.time <= timestamp
                         : packet.number == packet_number || packet.number < packet_number - kLongestReorder;
    bytes += due ? packet.bytes : 0;
    return due;
  });
  const auto untimed = [&] { return counted || waiting_.front().time == AV_NOPTS_VALUE; };
  for (;
       !waiting_.empty() && (waiting_.size() > kMostAhead || (untimed() && bytes == 0 && packet_number <= 0));
       waiting_.pop_front())
    bytes += waiting_.front().bytes;
  return bytes;
}

}  // namespace tool
