// Tells a splice in a transport stream from a picture that stays for a long time.
#pragma once

#include <algorithm>
#include <cmath>
#include <deque>
#include <optional>
#include <utility>
#include <vector>

#include "tools/gst-vq/input/av.h"

namespace tool {

// At both, the video's timestamps leap ahead. A splice also breaks the packets' continuity counters, or makes
// the sound leap with the video. Times are in seconds of the stream.
class SpliceWatch {
 public:
  static constexpr double kLongestStep = 10;  // that is no leap

  // A leap to beyond this time is a splice, as in a playlist, whose length is that of its segments.
  void set_end(double time) { end_ = time; }
  // The counters broke just before this byte.
  void add_break(int64_t position) {
    constexpr size_t kMostBreaks = 256;
    breaks_.push_back(position);
    if (breaks_.size() > kMostBreaks) breaks_.pop_front();
  }
  // Every packet that is read, in order.
  void add(const AVPacket& packet, const AVStream& stream, bool is_the_video) {
    if (packet.dts == AV_NOPTS_VALUE) return;
    const double time = static_cast<double>(packet.dts) * av_q2d(stream.time_base);
    if (is_the_video) return add_video({time, packet.pos});
    if (stream.codecpar->codec_type != AVMEDIA_TYPE_AUDIO) return;
    if (sound_ && time > *sound_ + kLongestStep) sound_leapt_to_ = time;
    sound_ = time;
  }
  void after_seek() { video_.reset(), sound_.reset(), sound_leapt_to_.reset(); }

  // Whether the video's leap to this time is a splice. Its packet must have been read.
  bool is_spliced_at(double time) const {
    return std::ranges::any_of(splices_, [&](double splice) { return are_near(time, splice); });
  }

 private:
  struct Place {
    double time;
    int64_t position;
  };
  static bool are_near(double first, double second) { return std::abs(first - second) < kLongestStep / 2; }

  void add_video(Place now) {
    constexpr double kLongestStill = 3600;
    constexpr int64_t kPacketBytes = 204;
    const std::optional<Place> before = std::exchange(video_, now);
    if (!before || now.time < before->time + kLongestStep) return;
    const bool sound_leaps = (sound_ && are_near(*sound_, before->time)) ||
                             (sound_leapt_to_ && are_near(*sound_leapt_to_, now.time));
    const bool broke = std::ranges::any_of(breaks_, [&](int64_t position) {
      return position > before->position && position <= now.position + kPacketBytes;
    });
    if (sound_leaps || broke || now.time > std::min(before->time + kLongestStill, end_))
      splices_.push_back(now.time);
  }

  double end_ = HUGE_VAL;
  std::deque<int64_t> breaks_;
  std::optional<Place> video_;  // its last packet
  std::optional<double> sound_;
  std::optional<double> sound_leapt_to_;
  std::vector<double> splices_;
};

}  // namespace tool
