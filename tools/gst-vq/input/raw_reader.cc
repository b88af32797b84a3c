// Frames without a header, in any format that FFmpeg or GStreamer has a name for.
#include "gst/media/buffer_video.h"
#include "tools/gst-vq/input/reader.h"

namespace tool {
namespace {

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

class RawReader final : public Reader {
 public:
  RawReader(std::shared_ptr<Location> from, const ReadingOptions& options)
      : Reader(std::move(from)), description_(options.raw_size + " " + options.raw_format) {
    if (options.raw_size.empty())
      throw location().failure("a raw file needs --size WxH, and --format unless it is I420");
    if (options.stream > 0) throw location().failure("a raw file has only video stream 0");
    parse_size(options.raw_size);
    parse_format(options.raw_format);
    facts_.repeatable = location().kind() == Location::Kind::file;
    if (facts_.repeatable) {
      const int64_t size = avio_size(location().bytes());
      if (size % frame_bytes_ != 0) throw location().failure(truncation());
      facts_.duration = time_of(size / frame_bytes_);
    }
    assume_rate(options);
  }

  void approach(GstClockTime time) override {
    if (!facts_.duration) return;
    next_ = frame_at(std::min(time, *facts_.duration));
    avio_seek(location().bytes(), static_cast<int64_t>(next_) * frame_bytes_, SEEK_SET);
  }

  uint64_t approach_counting(GstClockTime time) override {
    approach(time);
    return next_;
  }

  Picture next() override {
    Av<AVFrame> frame = allocated(av_frame_alloc());
    frame->buf[0] = av_buffer_alloc(frame_bytes_);
    if (frame->buf[0] == nullptr) throw std::bad_alloc();
    const int count = avio_read(location().bytes(), frame->buf[0]->data, frame_bytes_);
    if (count != frame_bytes_) {
      if (count != AVERROR_EOF && !location().cancelled())
        findings_.fault = count < 0 ? "it cannot be read: " + av_text(count) : truncation();
      return {};
    }
    Picture picture =
        format_ != AV_PIX_FMT_NONE ? as_ffmpeg_has_it(std::move(frame)) : as_it_is(std::move(frame));
    picture.time = time_of(next_++);
    picture.duration = time_of(next_) - picture.time;
    return picture;
  }

 private:
  void parse_size(const std::string& text) {
    const std::vector<std::string> sides = split(text, "xX");
    for (size_t i = 0; i < 2; ++i) {
      guint64 side = 0;
      if (sides.size() != 2 ||
          !g_ascii_string_to_unsigned(sides[i].c_str(), 10, 1, vq::kMaxSide, &side, nullptr))
        throw Failure("--size: \"" + text + "\" is not WxH, with sides of up to 16384");
      (i == 0 ? width_ : height_) = static_cast<int>(side);
    }
  }

  void parse_format(const std::string& name) {
    GstVideoFormat format = gst_video_format_from_string(name.c_str());
    if (format == GST_VIDEO_FORMAT_UNKNOWN) format_ = av_get_pix_fmt(lower_case(name).c_str());
    int64_t bytes = 0;
    if (format_ != AV_PIX_FMT_NONE) {
      bytes = av_image_get_buffer_size(format_, width_, height_, 1);
    } else {
      g_autofree gchar* capitals = g_ascii_strup(name.c_str(), -1);
      if (format == GST_VIDEO_FORMAT_UNKNOWN) format = gst_video_format_from_string(capitals);
      if (format <= GST_VIDEO_FORMAT_ENCODED || !gst_video_info_set_format(&info_, format, width_, height_))
        throw Failure("--format: \"" + name + "\" is not a format such as yuv420p10le, I420_10LE or NV12");
      tighten_planes(info_);
      bytes = static_cast<int64_t>(info_.size);
    }
    if (bytes <= 0 || bytes > G_MAXINT)
      throw location().failure("frames of " + description_ + " cannot be read");
    frame_bytes_ = static_cast<int>(bytes);
  }

  std::string truncation() const {
    return "it is truncated, or not " + description_ + ": it holds no whole number of frames of " +
           std::to_string(frame_bytes_) + " bytes";
  }

  Picture as_ffmpeg_has_it(Av<AVFrame> frame) {
    std::tie(frame->format, frame->width, frame->height) = std::tie(format_, width_, height_);
    av_image_fill_arrays(frame->data, frame->linesize, frame->buf[0]->data, format_, width_, height_, 1);
    return wrapper_.wrap(std::move(frame), {}, facts_.rate, findings_);
  }

  Picture as_it_is(Av<AVFrame> frame) {
    uint8_t* data = frame->buf[0]->data;
    GstBuffer* buffer = gst_buffer_new_wrapped_full(
        GST_MEMORY_FLAG_READONLY, data, info_.size, 0, info_.size, frame.release(),
        [](gpointer owner) { AvFree()(static_cast<AVFrame*>(owner)); });
    gst_buffer_add_video_meta_full(buffer, GST_VIDEO_FRAME_FLAG_NONE, info_.finfo->format, width_, height_,
                                   info_.finfo->n_planes, info_.offset, info_.stride);
    vq::Owned<GstBuffer> owned(buffer);
    if (!caps_) {
      const vq::Owned<GstCaps> caps(gst_caps_new_simple(
          "video/x-raw", "format", G_TYPE_STRING, info_.finfo->name, "width", G_TYPE_INT, width_, "height",
          G_TYPE_INT, height_, "framerate", GST_TYPE_FRACTION, facts_.rate.num, facts_.rate.den, nullptr));
      caps_ = std::make_shared<vq::BufferFormat>(caps.get());
    }
    return {std::make_shared<vq::BufferVideo>(std::move(owned), vq::StreamState{caps_})};
  }

  std::string description_;
  int width_ = 0;
  int height_ = 0;
  AVPixelFormat format_ = AV_PIX_FMT_NONE;  // or else `info_` describes a frame
  Wrapper wrapper_;
  GstVideoInfo info_{};
  std::shared_ptr<const vq::BufferFormat> caps_;
  int frame_bytes_ = 0;
  uint64_t next_ = 0;
};

}  // namespace

std::unique_ptr<Reader> open_raw_reader(std::shared_ptr<Location> location, const ReadingOptions& options) {
  return std::make_unique<RawReader>(std::move(location), options);
}

}  // namespace tool
