#include "tools/gst-vq/input/coding.h"

extern "C" {
#include <libavutil/video_enc_params.h>
}

#include <algorithm>
#include <cmath>

namespace tool {
namespace {

std::optional<vq::FrameType> type_of(const AVFrame& frame) {
  switch (frame.pict_type) {
    case AV_PICTURE_TYPE_I:
    case AV_PICTURE_TYPE_SI: return vq::FrameType::intra;
    case AV_PICTURE_TYPE_P:
    case AV_PICTURE_TYPE_SP:
    case AV_PICTURE_TYPE_S: return vq::FrameType::predicted;
    case AV_PICTURE_TYPE_B:
    case AV_PICTURE_TYPE_BI: return vq::FrameType::bidirectional;
    default: return std::nullopt;
  }
}

// Each block counts for its area. Two decimals are kept.
std::optional<double> mean_quantiser(const AVFrame& frame) {
  const AVFrameSideData* exported = av_frame_get_side_data(&frame, AV_FRAME_DATA_VIDEO_ENC_PARAMS);
  if (exported == nullptr) return std::nullopt;
  const auto& whole = *reinterpret_cast<const AVVideoEncParams*>(exported->data);
  const uint8_t* next = exported->data + whole.blocks_offset;
  int64_t sum = 0;
  int64_t area = 0;
  for (unsigned left = whole.nb_blocks; left > 0; --left, next += whole.block_size) {
    const auto& block = *reinterpret_cast<const AVVideoBlockParams*>(next);
    const int64_t own = int64_t{block.w} * block.h;
    sum += own * block.delta_qp;
    area += own;
  }
  const double change = area > 0 ? static_cast<double>(sum) / static_cast<double>(area) : 0;
  return std::round(100 * (whole.qp + change)) / 100;
}

}  // namespace

// With frame threads, the MPEG decoders export a picture's quantisers when it is due to be shown, though
// another thread may still be decoding it. A picture is sure to be done once as many packets have followed as
// there are threads, so H.264's are held back that much longer. That would shift the times of a container
// that has only those of decoding.
void ask_for_quantisers(AVCodecContext& codec, const Demuxer& demuxer) {
  constexpr int kMostHeld = 16;
  constexpr int kUsualReorder = 2;
  codec.export_side_data |= AV_CODEC_EXPORT_DATA_VIDEO_ENC_PARAMS;
  if (codec.codec_id == AV_CODEC_ID_MPEG4) codec.thread_count = 1;
  if (codec.codec_id != AV_CODEC_ID_H264) return;
  const bool may_hold = !demuxer.has_timestamps() || demuxer.is_mp4() ||
                        std::ranges::any_of(std::array{"matroska,webm", "mpegts", "hls", "dash", "flv"},
                                            [&](const char* name) { return demuxer.is(name); });
  const int reorder = std::max(codec.has_b_frames, kUsualReorder);
  codec.thread_count = may_hold ? std::max(std::min(codec.thread_count, kMostHeld - reorder), 1) : 1;
  if (codec.thread_count > 1) codec.has_b_frames = reorder + codec.thread_count;
}

// In FFmpeg 9, the thread that gets the end of the stream exports all the held pictures at once.
int idle_packets_needed(const AVCodecContext& codec) {
  const bool holds = codec.codec_id == AV_CODEC_ID_H264 && codec.thread_count > 1 &&
                     (codec.export_side_data & AV_CODEC_EXPORT_DATA_VIDEO_ENC_PARAMS) != 0;
  return holds ? codec.thread_count : 0;
}

// It holds an access unit delimiter, after a start code or after its length, as the stream has them.
int send_idle_packet(AVCodecContext& codec) {
  const bool has_lengths = codec.extradata_size > 4 && codec.extradata[0] == 1;
  const int prefix = has_lengths ? (codec.extradata[4] & 3) + 1 : 4;
  const Av<AVPacket> packet = allocated(av_packet_alloc());
  if (const int status = av_new_packet(packet.get(), prefix + 2); status < 0) return status;
  std::fill_n(packet->data, prefix, 0);
  std::ranges::copy(std::to_array<uint8_t>({static_cast<uint8_t>(has_lengths ? 2 : 1), 0x09, 0xF0}),
                    packet->data + prefix - 1);
  // Otherwise a packet without a picture is an error.
  codec.skip_frame = AVDISCARD_ALL;
  return avcodec_send_packet(&codec, packet.get());
}

vq::Coding coding_of(const AVFrame& frame, uint64_t bytes) {
  return {bytes, is_key(frame), type_of(frame), mean_quantiser(frame)};
}

}  // namespace tool
