// The engine has its own copy of GStreamer's colour tags and pixel layouts. They are held to GStreamer's
// here.
#include <bit>
#include <cstring>
#include <random>

#include "gst/media/buffer_video.h"
#include "kernels/inspect/luma_rows.h"
#include "lib/media/pixel_format.h"
#include "tests/elements/rig.h"

namespace vq::test {
namespace {

VQ_TEST(every_colorimetry_has_gstreamers_name) {
  for (int i = 1; i < 3 * 7 * 17 * 13; ++i) {
    const std::array numbers = {i % 3, i / 3 % 7, i / 21 % 17, i / 357};
    const auto theirs = std::bit_cast<GstVideoColorimetry>(numbers);
    const std::string name = take_text(gst_video_colorimetry_to_string(&theirs));
    CHECK(std::bit_cast<std::array<int, 4>>(parse_colorimetry(name)) == numbers);
    CHECK(to_string(parse_colorimetry(name)) == name);
  }
}

VQ_TEST(primaries_and_curves_are_gstreamers) {
  for (int number = 1; number <= static_cast<int>(PrimariesTag::ebu3213); ++number) {
    const Primaries ours =
        colour_of({.curve = CurveTag::bt709, .primaries = static_cast<PrimariesTag>(number)})
            .value()
            .primaries;
    const GstVideoColorPrimariesInfo& p =
        *gst_video_color_primaries_get_info(static_cast<GstVideoColorPrimaries>(number));
    CHECK(std::ranges::equal(std::span(ours).first(6), std::array{p.Rx, p.Ry, p.Gx, p.Gy, p.Bx, p.By}));
    // GStreamer gives D65 to more places than the standards do, and XYZ no white.
    if (number != GST_VIDEO_COLOR_PRIMARIES_SMPTEST428)
      CHECK_NEAR(std::hypot(ours[6] - p.Wx, ours[7] - p.Wy), 0, 3e-5);
  }
  CHECK_EQ(CurveTag::pq, GST_VIDEO_TRANSFER_SMPTE2084);
  CHECK_EQ(CurveTag::hlg, GST_VIDEO_TRANSFER_ARIB_STD_B67);
  CHECK_EQ(CurveTag::adobe_rgb, GST_VIDEO_TRANSFER_ADOBERGB);
}

ChromaSite site_of(GstVideoChromaSite site) {
  return {(site & GST_VIDEO_CHROMA_SITE_H_COSITED) != 0, (site & GST_VIDEO_CHROMA_SITE_V_COSITED) != 0};
}

VQ_TEST(untagged_video_and_chroma_sites_are_read_as_gstreamer_reads_them) {
  for (const int height : {480, 576, 577, 1080}) {
    GstVideoInfo info;
    CHECK(gst_video_info_from_caps(&info,
                                   own(gst_caps_from_string(caps_of("I420", 640, height).c_str())).get()));
    CHECK(to_string(usual_colorimetry(Family::yuv, height)) ==
          take_text(gst_video_colorimetry_to_string(&info.colorimetry)));
    CHECK(usual_chroma_site(height) == site_of(info.chroma_site));
  }
  for (const char* name :
       {"jpeg", "mpeg2", "dv", "alt-line", "cosited", "none", "v-cosited", "h-cosited+v-cosited"})
    CHECK(parse_chroma_site(name) == site_of(gst_video_chroma_site_from_string(name)));
  CHECK(!parse_chroma_site("middle"));
}

// GStreamer repeats chroma for each pixel that it covers, and fills the low bits of narrow samples.
bool reads_as_unpacked(const BufferVideo& video, const BufferFormat& format) {
  const GstVideoFormatInfo& layout = *format.info.finfo;
  const Mapping mapping(video.buffer.get(), format, kReference);
  const int bits = static_cast<int>(gst_video_format_get_info(layout.unpack_format)->bits);
  AlignedVector<uint8_t> line(size_t{8} * (format.size.width + 64));
  AlignedVector<uint8_t> scratch;
  const Samples samples = video.open(kReference, scratch);
  bool same = samples.alpha.has_value() == GST_VIDEO_FORMAT_INFO_HAS_ALPHA(&layout);
  for (int y = 0; y < format.size.height; ++y) {
    layout.unpack_func(&layout, GST_VIDEO_PACK_FLAG_NONE, line.data(), mapping.frame().data,
                       mapping.frame().info.stride, 0, y, format.size.width);
    // GStreamer 1.22 itself swaps U and V in the odd pixel at the end of a row of VYUY.
    const int width = layout.format == GST_VIDEO_FORMAT_VYUY ? format.size.width & ~1 : format.size.width;
    for (int x = 0; x < width; ++x) {
      const auto theirs = [&](int c, int depth) {
        return sample_at({line.data() + c * bits / 8, 0, bits / 8, 4}, x, 0) >> (bits - depth);
      };
      for (int c = 0; c < (format.family == Family::grey ? 1 : 3); ++c) {
        const int ours = c == 0 ? sample_at(samples.planes[0], x, y)
                                : sample_at(samples.planes[c], x >> format.sub_x, y >> format.sub_y);
        same = same && ours == theirs(c + 1, format.depth);
      }
      if (samples.alpha)
        same = same && sample_at(samples.alpha->plane, x, y) == theirs(0, samples.alpha->depth);
    }
  }
  return same;
}

VQ_TEST(a_format_in_memory_is_read_as_its_buffer_is) {
  int known = 0;
  guint count = 0;
  const GstVideoFormat* formats = gst_video_formats_raw(&count);
  for (const GstVideoFormat each : std::span(formats, count)) {
    const char* name = gst_video_format_to_string(each);
    const std::optional<PixelFormat> layout = find_pixel_format(name);
    if (!layout) continue;
    ++known;
    const auto format =
        std::make_shared<BufferFormat>(own(gst_caps_from_string(caps_of(name).c_str())).get());
    const BufferVideo buffer(own(gst_buffer_new_allocate(nullptr, format->info.size, nullptr)), {format});
    const Mapping mapping(buffer.buffer.get(), *format, kReference);
    MemoryPlanes planes;
    for (int p = 0; p < layout->planes(); ++p)
      planes[p] = {static_cast<const uint8_t*>(mapping.frame().data[p]), mapping.frame().info.stride[p]};
    AlignedVector<uint8_t> scratch;
    const Samples theirs = buffer.open(kReference, scratch);
    const Samples ours = MemoryVideo(format, *layout, planes, nullptr).open(kReference, scratch);
    const auto facts = [](const Plane& plane) {
      return std::tie(plane.data, plane.stride, plane.bytes, plane.step, plane.shift);
    };
    check(std::ranges::equal(ours.planes, theirs.planes, {}, facts, facts) &&
              layout->depth == format->depth && layout->sub_x == format->sub_x &&
              layout->sub_y == format->sub_y,
          name, __FILE__, __LINE__);
  }
  CHECK(known >= 35);
}

VQ_TEST(float_formats_stay_off_the_pads) {
  const Owned<GstCaps> offered(gst_caps_from_string(readable_caps().c_str()));
  guint count = 0;
  const GstVideoFormat* formats = gst_video_formats_raw(&count);
  for (const GstVideoFormat each : std::span(formats, count)) {
    const std::string name = gst_video_format_to_string(each);
    const bool is_float = name.find("_F16") != std::string::npos || name.find("_F32") != std::string::npos;
    const Owned<GstCaps> caps(gst_caps_from_string(caps_of(name).c_str()));
    check((gst_caps_can_intersect(offered.get(), caps.get()) != FALSE) != is_float, name, __FILE__, __LINE__);
  }
  // RGBA_F16LE of the versions after 1.28 differs from this only by its flag.
  GstVideoFormatInfo halves = *gst_video_format_get_info(GST_VIDEO_FORMAT_RGBA64_LE);
  const unsigned flags = halves.flags | GST_VIDEO_FORMAT_FLAG_SUBTILES << 1;
  std::memcpy(&halves.flags, &flags, sizeof(flags));
  CHECK(!has_integer_samples(halves));
}

VQ_TEST(every_format_of_the_pads_is_read_as_gstreamer_unpacks_it) {
  std::mt19937 random(1);
  guint count = 0;
  const GstVideoFormat* formats = gst_video_formats_raw(&count);
  CHECK(count >= 100);
  std::string wrong;
  for (const GstVideoFormat each : std::span(formats, count)) {
    const GstVideoFormatInfo& layout = *gst_video_format_get_info(each);
    if (layout.unpack_func == nullptr || !has_integer_samples(layout)) continue;
    for (const Size size : {Size{192, 64}, Size{51, 19}}) {
      const std::string caps = caps_of(layout.name, size.width, size.height);
      const auto format = std::make_shared<BufferFormat>(own(gst_caps_from_string(caps.c_str())).get());
      const auto paint = [&](int, int, int) { return static_cast<double>(random() % 65536) / 256; };
      const BufferVideo video(painted(caps, paint, true), {format});
      if (!reads_as_unpacked(video, *format)) wrong += std::string(" ") + layout.name + '@' + to_string(size);
    }
  }
  check(wrong.empty(), "read otherwise:" + wrong, __FILE__, __LINE__);
}

}  // namespace
}  // namespace vq::test
