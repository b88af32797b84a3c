#include "lib/api/format.h"

#include "lib/api/status.h"

namespace vq::api {
namespace {

constexpr Fraction kUsualRate = {25, 1};

std::unique_ptr<vq_format> make_format(const std::string& name, Size size) {
  const std::optional<PixelFormat> layout = find_pixel_format(name);
  if (!layout)
    throw invalid('"' + name + "\" is not a pixel format such as yuv420p, yuv420p10le, nv12, rgb24 or gray.");
  if (size.empty() || std::max(size.width, size.height) > kMaxSide) {
    throw invalid("The picture is " + to_string(size) + ", and its sides must be from 1 to " +
                  std::to_string(kMaxSide) + " pixels.");
  }
  StreamFormat stream = layout->stream_format(size);
  stream.rate = kUsualRate;
  return std::make_unique<vq_format>(vq_format{*layout, std::make_shared<StreamFormat>(stream)});
}

// Throws Error.
void set_field(vq_format& format, const std::string& name, const std::string& value) {
  const auto known = [&](const auto& parsed, const char* examples) {
    if (!parsed) throw Error('"' + value + "\" is not " + examples);
    return *parsed;
  };
  StreamFormat stream = *format.stream;
  if (name == "colorimetry") {
    stream.colorimetry = parse_colorimetry(value);
    if (format.layout.full_range) stream.colorimetry.range = RangeTag::full;
  } else if (name == "chroma-site") {
    stream.site = known(parse_chroma_site(value), "a site such as mpeg2, jpeg or cosited");
  } else if (name == "framerate") {
    stream.rate = known(parse_fraction(value), "a rate such as 25 or 30000/1001");
  } else if (name == "pixel-aspect-ratio") {
    stream.pixel_aspect = known(parse_fraction(value), "a ratio such as 1/1 or 64/45");
  } else if (name == "interlace-mode") {
    if (value != "progressive" && value != "interleaved")
      throw Error('"' + value + "\" is not progressive or interleaved");
    format.interlaced = value == "interleaved";
    return;
  } else {
    throw invalid("A format has nothing called \"" + name + "\".");
  }
  format.stream = std::make_shared<StreamFormat>(std::move(stream));
}

}  // namespace
}  // namespace vq::api

vq_status vq_format_new(const char* name, int width, int height, vq_format** format) {
  using namespace vq::api;
  return guarded([&] {
    vq_format*& made = output(format, "format");
    made = make_format(&given(name, "name"), {width, height}).release();
  });
}

void vq_format_free(vq_format* format) { delete format; }

vq_status vq_format_set(vq_format* format, const char* name, const char* value) {
  using namespace vq::api;
  return guarded([&] {
    try {
      set_field(given(format, "format"), &given(name, "name"), &given(value, "value"));
    } catch (const vq::Error& error) {
      throw invalid(std::string("Bad value for ") + name + ": " + error.what() + ".");
    }
  });
}

vq_plane_shape vq_format_plane(const vq_format* format, size_t index) {
  if (format == nullptr || index >= static_cast<size_t>(format->layout.planes())) return {};
  const vq::PixelFormat& layout = format->layout;
  const auto* first =
      std::ranges::find(layout.components, static_cast<int>(index), &vq::PixelFormat::Component::plane);
  const bool is_chroma = index == 1 || index == 2;
  vq::Size size =
      vq::Format{.size = format->stream->size, .sub_x = layout.sub_x, .sub_y = layout.sub_y}.plane_size(
          is_chroma ? 1 : 0);
  // Packed 4:2:2 comes in pairs of pixels.
  if (layout.planes() == 1) size.width = vq::round_up(size.width, 1 << layout.sub_x);
  return {size.width, size.height, first->step, layout.sample_bytes()};
}
