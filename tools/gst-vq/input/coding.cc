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

vq::Coding coding_of(const AVFrame& frame, uint64_t bytes) {
  return {bytes, is_key(frame), type_of(frame), mean_quantiser(frame)};
}

}  // namespace tool
