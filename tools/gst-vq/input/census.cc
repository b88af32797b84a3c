#include "tools/gst-vq/input/census.h"

#include "tools/gst-vq/input/demuxer.h"

namespace tool {
namespace {

constexpr int kLongestReorder = 32;  // packets

class Packets {
 public:
  Packets(const std::string& name, std::optional<int> stream)
      : location_(name), demuxer_(location_, stream, findings_) {}

  Demuxer& demuxer() { return demuxer_; }
  // Null at the end.
  const AVPacket* next() {
    while (demuxer_.read(*packet_)) {
      if (packet_->size > 0) return packet_.get();
    }
    return nullptr;
  }
  // The entries of an index that lists every packet, or else 0.
  int listed() const {
    const bool complete = demuxer_.is_mp4() && demuxer_.stream().nb_frames > 0;
    return complete ? avformat_index_get_entries_count(&demuxer_.stream()) : 0;
  }
  const AVIndexEntry& entry(int index) const { return *avformat_index_get_entry(&demuxer_.stream(), index); }

 private:
  Findings findings_;
  Location location_;
  Demuxer demuxer_;
  Av<AVPacket> packet_ = allocated(av_packet_alloc());
};

bool is_hidden(const AVPacket& packet) { return (packet.flags & AV_PKT_FLAG_DISCARD) != 0; }
bool is_hidden(const AVIndexEntry& entry) { return (entry.flags & AVINDEX_DISCARD_FRAME) != 0; }

// The packets that come before the first frame, as when a stream was cut inside a group of pictures. Nothing
// if the others are not the opening frames, as with fields that are coded apart.
std::optional<uint64_t> count_undecodable(Packets& packets, const std::vector<int64_t>& opening) {
  std::vector<int64_t> shown;
  uint64_t early = 0;
  for (const AVPacket* packet = nullptr;
       shown.size() < opening.size() + kLongestReorder && (packet = packets.next());) {
    if (is_hidden(*packet)) continue;
    packet->pts < opening[0] ? static_cast<void>(++early) : shown.push_back(packet->pts);
  }
  std::ranges::sort(shown);
  shown.resize(opening.size());
  return shown == opening ? std::optional(early) : std::nullopt;
}

// Goes to the key frame by the index, and counts the frames before it in the order of decoding.
std::optional<uint64_t> skip_by_index(Packets& packets, int64_t timestamp) {
  const AVPacket* key = packets.listed() > 0 && packets.demuxer().seek(timestamp) ? packets.next() : nullptr;
  if (key == nullptr || key->pts > timestamp) return std::nullopt;
  uint64_t count = key->pts < timestamp && !is_hidden(*key) ? 1 : 0;
  for (int i = 0; i < packets.listed(); ++i) {
    if (packets.entry(i).pos == key->pos && packets.entry(i).timestamp == key->dts) return count;
    count += is_hidden(packets.entry(i)) ? 0 : 1;
  }
  return std::nullopt;
}

// Of the packets that are yet to be read.
std::optional<uint64_t> count_between(Packets& packets, int64_t first, int64_t end) {
  // A seek in a transport stream goes by its timestamps, so they must rise to the very end.
  const bool spliced = packets.demuxer().may_be_spliced();
  const int64_t longest_hole = av_rescale_q(10, {1, 1}, packets.demuxer().stream().time_base);
  uint64_t count = 0;
  int64_t latest = AV_NOPTS_VALUE;
  int behind = 0;
  int beyond = 0;
  while (const AVPacket* packet = beyond < kLongestReorder || spliced ? packets.next() : nullptr) {
    if (is_hidden(*packet)) continue;
    const int64_t time = packet->pts;
    behind = time > latest ? 0 : behind + 1;
    const bool leaps = spliced && latest != AV_NOPTS_VALUE && time > av_sat_add64(latest, longest_hole);
    if (time == AV_NOPTS_VALUE || behind > kLongestReorder || leaps) return std::nullopt;
    latest = std::max(latest, time);
    count += time >= first && time < end ? 1 : 0;
    beyond = time >= end ? std::min(beyond + 1, kLongestReorder) : 0;
  }
  return count;
}

}  // namespace

std::vector<int> video_streams(const std::string& name) {
  AvLog::install();
  Findings findings;
  Location location(name);
  return Demuxer(location, std::nullopt, findings, false).moving_streams();
}

uint64_t count_packets(const std::string& name, std::optional<int> stream) {
  Packets packets(name, stream);
  uint64_t count = 0;
  while (packets.next() != nullptr) ++count;
  return count;
}

std::optional<uint64_t> frames_before(const std::string& name, std::optional<int> stream,
                                      const std::vector<int64_t>& opening, int64_t timestamp) {
  Packets packets(name, stream);
  // Their timestamps count frames.
  if ((packets.demuxer().is("yuv4mpegpipe") || packets.demuxer().is("mxf")) && opening[1] == opening[0] + 1)
    return timestamp - opening[0];
  const std::optional<uint64_t> undecodable = count_undecodable(packets, opening);
  if (!undecodable) return std::nullopt;
  if (const std::optional<uint64_t> skipped = skip_by_index(packets, timestamp); skipped >= undecodable) {
    const std::optional<uint64_t> rest = count_between(packets, opening[0], timestamp);
    return rest ? std::optional(*skipped - *undecodable + *rest) : std::nullopt;
  }
  Packets from_the_start(name, stream);
  return count_between(from_the_start, opening[0], timestamp);
}

}  // namespace tool
