#include "tools/gst-vq/compare/raw_file.h"

#include <gst/video/video.h>

#include <filesystem>
#include <fstream>

namespace tool {
namespace {

constexpr std::string_view kY4mSignature = "YUV4MPEG2 ";
constexpr std::string_view kY4mFrame = "FRAME\n";

// As the header or the command line gives it.
struct Description {
  std::string size;
  std::string format;
  std::string rate;
  std::string more_caps;
  std::string_view marker;  // before each frame
  size_t header = 0;
};

std::string y4m_format(const std::string& name) {
  if (name == "mono") return "GRAY8";
  if (name == "mono16") return "GRAY16_LE";
  const std::string chroma = name.substr(0, 3);
  const std::string rest = name.substr(chroma.size());
  if (rest.empty() || rest == "jpeg" || rest == "mpeg2" || rest == "paldv")
    return chroma == "420" ? "I420" : chroma == "422" ? "Y42B" : chroma == "411" ? "Y41B" : "Y" + chroma;
  return rest[0] != 'p' ? name : (chroma == "444" ? "Y" : "I") + chroma + '_' + rest.substr(1) + "LE";
}

// The chroma site is left open: FFmpeg writes 420jpeg when it does not know it.
Description read_y4m_header(const std::string& line) {
  std::map<char, std::string> tags = {{'C', "420"}};
  for (std::string tag : split(line.substr(kY4mSignature.size()), " ")) {
    std::ranges::replace(tag, ':', '/');
    if (tag[0] != 'X' || tag.starts_with("XCOLORRANGE")) tags[tag[0]] = tag.substr(1);
  }
  std::string caps;
  if (tags.contains('X'))
    caps += tags['X'].ends_with("FULL") ? ",colorimetry=1:0:0:0" : ",colorimetry=2:0:0:0";
  if (tags['I'] == "t" || tags['I'] == "b") caps += ",interlace-mode=interleaved";
  if (g_regex_match_simple(R"(^[1-9]\d{0,8}/[1-9]\d{0,8}$)", tags['A'].c_str(), G_REGEX_RAW,
                           GRegexMatchFlags{}))
    caps += ",pixel-aspect-ratio=" + tags['A'];
  return {tags['W'] + 'x' + tags['H'], y4m_format(tags['C']), tags['F'], caps, kY4mFrame, line.size() + 1};
}

std::optional<Description> describe_file(const std::string& path, const Options& options) {
  std::array<char, 1024> line{};
  std::ifstream(path, std::ios::binary).getline(line.data(), line.size());
  if (std::string_view(line.data()).starts_with(kY4mSignature)) return read_y4m_header(line.data());
  if (!g_regex_match_simple(R"(\.(yuv|raw|rgb)$)", path.c_str(),
                            static_cast<GRegexCompileFlags>(G_REGEX_CASELESS | G_REGEX_RAW),
                            GRegexMatchFlags{}))
    return std::nullopt;
  if (options.raw_size.empty())
    throw Failure(path + ": a raw file needs --size WxH, and --format unless it is I420");
  return Description{options.raw_size, options.raw_format, options.raw_rate};
}

GstVideoInfo video_info(const std::string& path, const Description& file) {
  const auto fault = [&](const std::string& field, const std::string& text, const char* expected) {
    return Failure((file.header > 0 ? path + ": its " + field + ' ' : "--" + field + ": ") + '"' + text +
                   "\" is not " + expected);
  };
  const std::vector<std::string> sides = split(file.size, "x");
  std::array<guint64, 2> size{};
  for (size_t i = 0; i < 2; ++i) {
    if (sides.size() != 2 || !g_ascii_string_to_unsigned(sides[i].c_str(), 10, 1, 16384, &size[i], nullptr))
      throw fault("size", file.size, "WxH, with sides of up to 16384");
  }
  GstVideoInfo info;
  const GstVideoFormat format = gst_video_format_from_string(file.format.c_str());
  if (format <= GST_VIDEO_FORMAT_ENCODED || !gst_video_info_set_format(&info, format, size[0], size[1]))
    throw fault("format", file.format, "a GStreamer format such as I420, NV12, Y444 or I420_10LE");
  g_auto(GValue) rate = G_VALUE_INIT;
  g_value_init(&rate, GST_TYPE_FRACTION);
  if (file.rate.ends_with("/0") || !gst_value_deserialize(&rate, file.rate.c_str()) ||
      gst_value_get_fraction_numerator(&rate) <= 0)
    throw fault("rate", file.rate, "a rate such as 25 or 30000/1001");
  info.fps_n = gst_value_get_fraction_numerator(&rate);
  info.fps_d = gst_value_get_fraction_denominator(&rate);
  return info;
}

// Files have no padding, whereas GStreamer rounds rows up.
void tighten_planes(GstVideoInfo& info) {
  if (GST_VIDEO_FORMAT_INFO_IS_TILED(info.finfo) || info.finfo->pixel_stride[0] == 0) return;
  info.size = 0;
  for (guint p = 0; p < info.finfo->n_planes; ++p) {
    gsize rows = 0;
    info.stride[p] = 0;
    for (guint c = 0; c < info.finfo->n_components; ++c) {
      if (info.finfo->plane[c] != p) continue;
      info.stride[p] =
          std::max(info.stride[p], GST_VIDEO_INFO_COMP_WIDTH(&info, c) * info.finfo->pixel_stride[c]);
      rows = GST_VIDEO_INFO_COMP_HEIGHT(&info, c);
    }
    info.offset[p] = info.size;
    info.size += info.stride[p] * rows;
  }
}

class Reader {
 public:
  Reader(const std::string& path, Description file)
      : file_(std::move(file)), info_(video_info(path, file_)), stream_(path, std::ios::binary) {
    tighten_planes(info_);
    const uintmax_t bytes = std::filesystem::file_size(path);
    if (bytes <= file_.header || (bytes - file_.header) % pitch() != 0) {
      throw Failure(path + ": it is truncated, or not " + file_.size + " " + file_.format +
                    ": it holds no whole number of frames of " + std::to_string(pitch()) + " bytes");
    }
    frames_ = (bytes - file_.header) / pitch();
  }

  // What the file does not say, such as its colours, the caps must not say either.
  std::string caps() const {
    return std::string("video/x-raw,format=") + info_.finfo->name + ",width=" + std::to_string(info_.width) +
           ",height=" + std::to_string(info_.height) + ",framerate=" + std::to_string(info_.fps_n) + '/' +
           std::to_string(info_.fps_d) + file_.more_caps;
  }
  GstClockTime duration() const { return time_of(frames_); }

  // Only while no frame is being read.
  void seek(GstClockTime time) {
    start_ = time;
    next_ = gst_util_uint64_scale(time + 1, info_.fps_n, info_.fps_d * GST_SECOND);
  }

  void push_next(GstElement* source) {
    GstFlowReturn flow = GST_FLOW_OK;
    const uint64_t frame = next_++;
    if (frame >= frames_) return g_signal_emit_by_name(source, "end-of-stream", &flow);
    std::string marker(file_.marker);
    auto* pixels = static_cast<char*>(g_malloc(info_.size));
    g_autoptr(GstBuffer) buffer = gst_buffer_new_wrapped(pixels, info_.size);
    stream_.seekg(static_cast<std::streamoff>(file_.header + frame * pitch()));
    stream_.read(marker.data(), std::ssize(marker)).read(pixels, static_cast<std::streamsize>(info_.size));
    if (!stream_ || marker != file_.marker) {
      GST_ELEMENT_ERROR(source, RESOURCE, READ, ("frame %" G_GUINT64_FORMAT " cannot be read", frame),
                        (nullptr));
      return;
    }
    gst_buffer_add_video_meta_full(buffer, GST_VIDEO_FRAME_FLAG_NONE, info_.finfo->format, info_.width,
                                   info_.height, info_.finfo->n_planes, info_.offset, info_.stride);
    // Clipped to the seek, as a decoder's first frame is.
    buffer->pts = std::max(time_of(frame), start_);
    buffer->duration = time_of(frame + 1) - buffer->pts;
    g_signal_emit_by_name(source, "push-buffer", buffer, &flow);
  }

 private:
  uint64_t pitch() const { return file_.marker.size() + info_.size; }
  GstClockTime time_of(uint64_t frame) const {
    return gst_util_uint64_scale(frame, info_.fps_d * GST_SECOND, info_.fps_n);
  }

  Description file_;
  GstVideoInfo info_;
  std::ifstream stream_;
  uint64_t frames_ = 0;
  uint64_t next_ = 0;
  GstClockTime start_ = 0;
};

}  // namespace

GstElement* add_raw_reader(GstElement* bin, const std::string& path, const Options& options) {
  std::optional<Description> file = describe_file(path, options);
  if (!file) return nullptr;
  auto reader = std::make_unique<Reader>(path, *std::move(file));
  GstElement* source = add_element(bin, "appsrc");
  gst_util_set_object_arg(G_OBJECT(source), "stream-type", "seekable");
  gst_util_set_object_arg(G_OBJECT(source), "caps", reader->caps().c_str());
  g_object_set(source, "format", GST_FORMAT_TIME, "duration", reader->duration(), nullptr);
  const auto on_need = +[](GstElement* element, guint, Reader* self) { self->push_next(element); };
  const auto on_seek = +[](GstElement*, guint64 time, Reader* self) -> gboolean {
    self->seek(time);
    return TRUE;
  };
  g_signal_connect(source, "need-data", G_CALLBACK(on_need), reader.get());
  g_signal_connect(source, "seek-data", G_CALLBACK(on_seek), reader.get());
  g_object_set_data_full(G_OBJECT(source), "reader", reader.release(),
                         [](gpointer self) { delete static_cast<Reader*>(self); });
  return source;
}

}  // namespace tool
