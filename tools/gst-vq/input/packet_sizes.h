// Shares out the bytes of the packets that a decoder was fed among the frames that it gives.
#pragma once

#include <cstdint>
#include <deque>

namespace tool {

// Not thread-safe.
class PacketSizes {
 public:
  struct Packet {
    int64_t time;  // in the stream's time base, or AV_NOPTS_VALUE
    int bytes;
    int64_t number;
  };

  void add(const Packet& packet) { waiting_.push_back(packet); }
  void clear() { waiting_.clear(); }
  // With the first frame that is handed out, also after a seek. The packets before it gave no frame, and
  // count for none. Its timestamp may be AV_NOPTS_VALUE, and `key_packet` is its packet's number if it is a
  // key frame, or else 0.
  void begin_at(int64_t timestamp, int64_t key_packet);
  // Of the first packet that no frame has taken, or 0.
  uint64_t first_bytes() const { return waiting_.empty() ? 0 : waiting_.front().bytes; }

  // A frame stands for every packet that is due by its time, so that any stretch has its own bitrate. Packets
  // without a time go to the frame that they were decoded into, and any that are left behind go to a later
  // one. `counted`: the stream's frames are timed by their number, so no packet's time means anything.
  uint64_t take(int64_t timestamp, int64_t packet_number, bool counted);

 private:
  std::deque<Packet> waiting_;
};

}  // namespace tool
