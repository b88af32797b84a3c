// Tells a splice in a transport stream from a picture that stays for a long time.
#pragma once

#include <algorithm>
#include <cmath>
#include <optional>
#include <utility>
#include <vector>

#include "tools/gst-vq/input/av.h"

namespace tool {

// At both, the video's timestamps leap ahead. A splice also breaks the packets' continuity counters, which FFmpeg
// flags, or it makes the sound leap with the video. Times are in seconds of the stream.
class SpliceWatch {
 public:
  static constexpr double kLongestStep = 10;  // that is no leap

  // Every packet that is read, in order.
  void add(const AVPacket& packet, const AVStream& stream, bool is_the_video) {
    if ((packet.flags & AV_PKT_FLAG_CORRUPT) != 0) broke_at_ = packets_;
    const bool is_sound = stream.codecpar->codec_type == AVMEDIA_TYPE_AUDIO;
    if (packet.dts != AV_NOPTS_VALUE && (is_the_video || is_sound)) {
      const double time = static_cast<double>(packet.dts) * av_q2d(stream.time_base);
      is_the_video ? add_video(time) : add_sound(time);
    }
    // A parser hands a flag on a packet or two late.
    if (leap_ && broke_at_ && std::abs(*broke_at_ - leap_->second) <= kNearby) {
      splices_.push_back(leap_->first);
      leap_.reset();
    }
  }

  void after_seek() { *this = {}; }
  // Whether the video's leap to this time is a splice. Its packet must have been read.
  bool is_spliced_at(double time) const {
    return std::ranges::any_of(splices_, [&](double splice) { return std::abs(time - splice) < kLongestStep / 2; });
  }

 private:
  static constexpr int64_t kNearby = 3;          // packets of the video
  static constexpr double kLongestStill = 3600;

  void add_video(double time) {
    ++packets_;
    const std::optional<double> before = std::exchange(video_, time);
    if (!before || time < *before + kLongestStep) return;
    const bool sound_leaps = sound_ && (*sound_ < *before + kLongestStep / 2 ||
                                        (sound_leapt_to_ && std::abs(*sound_leapt_to_ - time) < kLongestStep / 2));
    // Sound that ended long ago says nothing.
    if ((sound_leaps && *sound_ > *before - kLongestStep / 2) || time > *before + kLongestStill) {
      splices_.push_back(time);
    } else {
      leap_ = {time, packets_};
    }
  }

  void add_sound(double time) {
    if (sound_ && time > *sound_ + kLongestStep) sound_leapt_to_ = time;
    sound_ = time;
  }

  int64_t packets_ = 0;  // of the video
  std::optional<int64_t> broke_at_;
  std::optional<double> video_;  // the time of its last packet
  std::optional<double> sound_;
  std::optional<double> sound_leapt_to_;
  std::optional<std::pair<double, int64_t>> leap_;  // the last that is not known to be a splice: to when, at which packet
  std::vector<double> splices_;
};

}  // namespace tool
