// Owners for FFmpeg's handles, and the few things that differ between its versions 5.1 and 7.1.
#pragma once

extern "C" {
#include <libavcodec/avcodec.h>
#include <libavformat/avformat.h>
#include <libavutil/imgutils.h>
#include <libavutil/pixdesc.h>
}

#include <array>
#include <memory>
#include <new>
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

inline constexpr AVRational kNanosecond = {1, 1'000'000'000};

inline std::string av_text(int error) {
  std::array<char, AV_ERROR_MAX_STRING_SIZE> text{};
  av_strerror(error, text.data(), text.size());
  return text.data();
}

inline bool is_known(AVRational ratio) { return ratio.num > 0 && ratio.den > 0; }

#if LIBAVCODEC_VERSION_MAJOR >= 61
inline int64_t duration_of(const AVFrame& frame) { return frame.duration; }
inline bool is_key(const AVFrame& frame) { return (frame.flags & AV_FRAME_FLAG_KEY) != 0; }
inline bool is_interlaced(const AVFrame& frame) { return (frame.flags & AV_FRAME_FLAG_INTERLACED) != 0; }
inline const uint8_t* display_matrix_of(const AVStream& stream) {
  const AVPacketSideData* found = av_packet_side_data_get(
      stream.codecpar->coded_side_data, stream.codecpar->nb_coded_side_data, AV_PKT_DATA_DISPLAYMATRIX);
  return found != nullptr ? found->data : nullptr;
}
#else
inline int64_t duration_of(const AVFrame& frame) { return frame.pkt_duration; }
inline bool is_key(const AVFrame& frame) { return frame.key_frame != 0; }
inline bool is_interlaced(const AVFrame& frame) { return frame.interlaced_frame != 0; }
inline const uint8_t* display_matrix_of(const AVStream& stream) {
  return av_stream_get_side_data(&stream, AV_PKT_DATA_DISPLAYMATRIX, nullptr);
}
#endif

}  // namespace tool
