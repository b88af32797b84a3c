// Owners for FFmpeg's handles, and the few things that differ between its versions 5.1 and 7.1.
#pragma once

extern "C" {
#include <libavcodec/avcodec.h>
#include <libavformat/avformat.h>
#include <libavutil/imgutils.h>
#include <libavutil/pixdesc.h>
}

#include <algorithm>
#include <array>
#include <bit>
#include <cstring>
#include <memory>
#include <new>
#include <optional>
#include <string>

namespace tool {

struct AvFree {
  void operator()(AVFrame* frame) const { av_frame_free(&frame); }
  void operator()(AVPacket* packet) const { av_packet_free(&packet); }
  void operator()(AVCodecContext* codec) const { avcodec_free_context(&codec); }
  void operator()(AVFormatContext* format) const { avformat_close_input(&format); }
  void operator()(AVDictionary* options) const { av_dict_free(&options); }
};

template <class T>
using Av = std::unique_ptr<T, AvFree>;

template <class T>
Av<T> allocated(T* handle) {
  if (handle == nullptr) throw std::bad_alloc();
  return Av<T>(handle);
}

// With memory for its samples. Throws std::bad_alloc.
inline Av<AVFrame> new_frame(AVPixelFormat format, int width, int height) {
  Av<AVFrame> frame = allocated(av_frame_alloc());
  frame->format = format;
  frame->width = width;
  frame->height = height;
  if (av_frame_get_buffer(frame.get(), 0) < 0) throw std::bad_alloc();
  return frame;
}

inline constexpr AVRational kNanosecond = {1, 1'000'000'000};

inline std::string av_text(int error) {
  std::array<char, AV_ERROR_MAX_STRING_SIZE> text{};
  av_strerror(error, text.data(), text.size());
  return text.data();
}

inline bool is_known(AVRational ratio) { return ratio.num > 0 && ratio.den > 0; }

// The part of FFmpeg's that turns and mirrors.
using DisplayMatrix = std::array<int32_t, 5>;
inline std::optional<DisplayMatrix> display_matrix_in(const uint8_t* side_data) {
  if (side_data == nullptr) return std::nullopt;
  DisplayMatrix matrix{};
  std::memcpy(matrix.data(), side_data, sizeof(matrix));
  return matrix;
}

#if LIBAVCODEC_VERSION_MAJOR >= 61
inline int64_t duration_of(const AVFrame& frame) { return frame.duration; }
inline bool is_key(const AVFrame& frame) { return (frame.flags & AV_FRAME_FLAG_KEY) != 0; }
inline bool is_interlaced(const AVFrame& frame) { return (frame.flags & AV_FRAME_FLAG_INTERLACED) != 0; }
inline bool is_top_first(const AVFrame& frame) { return (frame.flags & AV_FRAME_FLAG_TOP_FIELD_FIRST) != 0; }
inline void set_duration(AVFrame& frame, int64_t duration) { frame.duration = duration; }
inline void set_scan(AVFrame& frame, bool interlaced, bool top_first) {
  frame.flags &= ~(AV_FRAME_FLAG_INTERLACED | AV_FRAME_FLAG_TOP_FIELD_FIRST);
  frame.flags |=
      (interlaced ? AV_FRAME_FLAG_INTERLACED : 0) | (top_first ? AV_FRAME_FLAG_TOP_FIELD_FIRST : 0);
}
inline const uint8_t* side_data_of(const AVStream& stream, AVPacketSideDataType type) {
  const AVPacketSideData* found =
      av_packet_side_data_get(stream.codecpar->coded_side_data, stream.codecpar->nb_coded_side_data, type);
  return found != nullptr ? found->data : nullptr;
}
// A frame carries the number, from 1, of the packet that it began in. One that does not say has 0 or less.
inline void pass_on_packet_numbers(AVCodecContext& codec) { codec.flags |= AV_CODEC_FLAG_COPY_OPAQUE; }
inline void number_packet(AVCodecContext& /*codec*/, AVPacket& packet, int64_t number) {
  packet.opaque = std::bit_cast<void*>(static_cast<intptr_t>(number));
}
inline int64_t packet_number_of(const AVFrame& frame) { return std::bit_cast<intptr_t>(frame.opaque); }
#else
inline void pass_on_packet_numbers(AVCodecContext& /*codec*/) {}
inline void number_packet(AVCodecContext& codec, AVPacket& /*packet*/, int64_t number) {
  codec.reordered_opaque = number;
}
inline int64_t packet_number_of(const AVFrame& frame) { return std::max<int64_t>(frame.reordered_opaque, 0); }
inline int64_t duration_of(const AVFrame& frame) { return frame.pkt_duration; }
inline bool is_key(const AVFrame& frame) { return frame.key_frame != 0; }
inline bool is_interlaced(const AVFrame& frame) { return frame.interlaced_frame != 0; }
inline bool is_top_first(const AVFrame& frame) { return frame.top_field_first != 0; }
inline void set_duration(AVFrame& frame, int64_t duration) { frame.pkt_duration = duration; }
inline void set_scan(AVFrame& frame, bool interlaced, bool top_first) {
  frame.interlaced_frame = interlaced ? 1 : 0;
  frame.top_field_first = top_first ? 1 : 0;
}
inline const uint8_t* side_data_of(const AVStream& stream, AVPacketSideDataType type) {
  return av_stream_get_side_data(&stream, type, nullptr);
}
#endif

}  // namespace tool
