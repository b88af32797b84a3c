#include "tools/gst-vq/input/ways_out.h"

#include "tools/gst-vq/input/boxes.h"

namespace tool {

std::string way_out(const Location& location, std::string_view head) {
  const std::string extension = location.extension();
  if (extension == ".vpy" || head.find("import vapoursynth") != std::string_view::npos ||
      head.find("from vapoursynth") != std::string_view::npos) {
    return "it is a VapourSynth script, which is not run here. Pipe its frames in, and name - in its place: "
           "vspipe -c "
           "y4m SCRIPT - | gst-vq compare ...";
  }
  if (is_bare_segment(head)) {
    return "it is a segment without its init file. Give the playlist, or join the two and name - in its "
           "place: cat "
           "INIT SEGMENT | gst-vq compare ...";
  }
  constexpr size_t kWebpFlags = 20;
  if (head.size() > kWebpFlags && head.substr(8, 8) == "WEBPVP8X" && (head[kWebpFlags] & 2) != 0)
    return "it is an animated WebP, which FFmpeg cannot decode here. Save its frames as numbered images, and "
           "name those, as in frame%04d.png";
  const bool is_bitstream = extension == ".vvc" || extension == ".266" || extension == ".h266";
  return is_bitstream && avcodec_find_decoder(AV_CODEC_ID_VVC) == nullptr ? without_decoder("VVC") : "";
}

bool is_vvc(const AVFormatContext& format, const AVStream& stream, const Header& header) {
  constexpr uint32_t kInTransportStream = 0x33;
  constexpr size_t kTracksLieWithin = 1 << 16;
  const AVCodecParameters& video = *stream.codecpar;
  if (video.codec_id == AV_CODEC_ID_VVC || video.codec_tag == MKTAG('v', 'v', 'c', '1') ||
      video.codec_tag == MKTAG('v', 'v', 'i', '1'))
    return true;
  if (std::string_view(format.iformat->name) == "mpegts") return video.codec_tag == kInTransportStream;
  return video.codec_id == AV_CODEC_ID_NONE && video.codec_type == AVMEDIA_TYPE_VIDEO &&
         header.at(0, kTracksLieWithin).find("V_MPEGI/ISO/VVC") != std::string_view::npos;
}

std::string codec_name(const AVCodecParameters& video) {
  if (video.codec_id != AV_CODEC_ID_NONE) return avcodec_get_name(video.codec_id);
  std::array<char, AV_FOURCC_MAX_STRING_SIZE> tag{};
  return video.codec_tag != 0 ? av_fourcc_make_string(tag.data(), video.codec_tag) : "which it does not know";
}

std::string without_decoder(const std::string& codec) {
  return "FFmpeg has no decoder here for its codec, " + codec + ". Decode it with " +
         (codec == "VVC" ? "FFmpeg 7 or vvdecapp" : "a program that has one") +
         ", and pipe it in as Y4M, naming - in its place: ffmpeg -i FILE -f yuv4mpegpipe -strict -1 - | "
         "gst-vq compare ...";
}

std::string too_large(vq::Size size) {
  return "its size is " + to_string(size) + ", and at most " + std::to_string(vq::kMaxSide) +
         " pixels a side are supported";
}

}  // namespace tool
