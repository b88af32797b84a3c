// The packets of one video stream, and whether they were all there.
#pragma once

#include <optional>

#include "lib/config/config.h"
#include "tools/gst-vq/input/av_log.h"
#include "tools/gst-vq/input/declared.h"
#include "tools/gst-vq/input/findings.h"
#include "tools/gst-vq/input/splice_watch.h"
#include "tools/gst-vq/input/transfer.h"

namespace tool {

// What a URL has turned out to be, which needs another reader.
struct IsHeifStill : Failure {
  using Failure::Failure;
};

class Demuxer final : private AvLog::Tap {
 public:
  // Takes the `wanted`th video stream, or else the default one. Throws Failure; for a fault of that stream
  // alone, only if it `wants_packets`.
  Demuxer(Location& location, std::optional<int> wanted, Findings& findings, bool wants_packets = true);

  AVFormatContext& format() const { return *format_; }
  AVStream& stream() const { return *stream_; }
  bool is(std::string_view name) const { return name == format_->iformat->name; }
  bool is_mp4() const { return is("mov,mp4,m4a,3gp,3g2,mj2"); }
  // Its timestamps may leap or start again, as a transport stream's do.
  bool may_be_spliced() const { return (format_->iformat->flags & AVFMT_TS_DISCONT) != 0; }
  // Whether its leap ahead to this time of the stream is one, and not the end of a long still.
  bool is_spliced_at(int64_t time) const {
    return may_be_spliced() && splices_.is_spliced_at(static_cast<double>(time) * av_q2d(stream_->time_base));
  }
  bool holds_images() const;
  // The part of the picture that the container says is to be shown, if that is not all.
  const std::optional<vq::Crop>& aperture() const { return aperture_; }
  // False for bare bitstreams and images, whose times FFmpeg makes up.
  bool has_timestamps() const;
  // In seconds; 0 if the container states none.
  double declared_duration() const;

  const Declared& declared() const { return declared_; }
  // The numbers of the video streams that are no cover pictures.
  const std::vector<int>& moving_streams() const { return moving_streams_; }

  // To a key frame at or before a time of the stream, if the format is exact about it.
  bool seek(int64_t time);
  // False at the end. Faults go to the findings.
  bool read(AVPacket& packet);

 private:
  bool wants(std::string_view format) const override;
  void hear(void* protocol, int level, const std::string& text) override;
  bool probe_would_decode_image() const;
  void choose_stream(std::optional<int> wanted, const Header& header);
  void read_declaration(const Header& header);
  void explain_end(int status, const std::string& last_words);
  // What is not the fault of the file itself, as a clause. Empty if there is nothing of the kind.
  std::string outside_cause(int status, bool is_short);
  std::string truncation(const std::string& last_words) const;

  Location& location_;
  Findings& findings_;
  AvLog log_;
  Transfer transfer_;
  SpliceWatch splices_;
  Av<AVFormatContext> format_;
  AVStream* stream_ = nullptr;
  std::optional<vq::Crop> aperture_;
  Declared declared_;
  std::vector<int> moving_streams_;
  double reached_ = 0;  // seconds, by any stream
  int64_t last_byte_ = 0;
  bool last_was_cut_ = false;
  std::string complaint_;  // the first that came with a packet
};

}  // namespace tool
