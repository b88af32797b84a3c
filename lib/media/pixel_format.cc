#include "lib/media/pixel_format.h"

#include <algorithm>
#include <bit>

namespace vq {
namespace {

static_assert(std::endian::native == std::endian::little,
              "the formats with words are the little-endian ones");

struct Spelling {
  std::string ffmpeg;
  std::string gstreamer;
  PixelFormat format;
};

bool same_letters(std::string_view a, std::string_view b) {
  const auto lower = [](char c) { return c >= 'A' && c <= 'Z' ? static_cast<char>(c - 'A' + 'a') : c; };
  return std::ranges::equal(a, b, {}, lower, lower);
}

std::optional<PixelFormat> find_among(const std::vector<Spelling>& spellings, std::string_view name) {
  const auto found = std::ranges::find_if(spellings, [&](const Spelling& known) {
    return same_letters(known.ffmpeg, name) || same_letters(known.gstreamer, name);
  });
  return found != spellings.end() && !name.empty() ? std::optional(found->format) : std::nullopt;
}

// `order` has a letter for each sample of a pixel, or for 4:2:2 of two.
Spelling packed(const char* ffmpeg, const char* gstreamer, std::string_view order, int depth = 8) {
  const bool rgb = order.find('r') != std::string_view::npos;
  PixelFormat format = planar_format(rgb ? Family::rgb : Family::yuv, depth, rgb ? 0 : 1, 0);
  for (int c = 0; c < 3; ++c) {
    const char letter = (rgb ? "rgb" : "yuv")[c];
    format.components[c] = {0, static_cast<int>(order.find(letter)),
                            static_cast<int>(std::ssize(order) / std::ranges::count(order, letter))};
  }
  format.has_alpha = order.find('a') != std::string_view::npos;
  if (format.has_alpha) format.components[3] = {0, static_cast<int>(order.find('a')), 4};
  if (*gstreamer != 0) format.name = gstreamer;
  return {ffmpeg, gstreamer, format};
}

Spelling semi_planar(const char* ffmpeg, const char* gstreamer, std::string_view order, int sub_x, int sub_y,
                     int depth = 8) {
  const int u = order == "uv" ? 0 : 1;
  return {ffmpeg,
          gstreamer,
          {gstreamer,
           Family::yuv,
           depth,
           sub_x,
           sub_y,
           {{{}, {1, u, 2}, {1, 1 - u, 2}}},
           depth > 8 ? 16 - depth : 0}};
}

std::vector<Spelling> interleaved_spellings() {
  return {packed("rgb24", "RGB", "rgb"),
          packed("bgr24", "BGR", "bgr"),
          packed("rgba", "RGBA", "rgba"),
          packed("rgb0", "RGBx", "rgbx"),
          packed("bgra", "BGRA", "bgra"),
          packed("bgr0", "BGRx", "bgrx"),
          packed("argb", "ARGB", "argb"),
          packed("0rgb", "xRGB", "xrgb"),
          packed("abgr", "ABGR", "abgr"),
          packed("0bgr", "xBGR", "xbgr"),
          packed("rgb48le", "", "rgb", 16),
          packed("bgr48le", "", "bgr", 16),
          packed("rgba64le", "RGBA64_LE", "rgba", 16),
          packed("bgra64le", "BGRA64_LE", "bgra", 16),
          packed("yuyv422", "YUY2", "yuyv"),
          packed("uyvy422", "UYVY", "uyvy"),
          packed("yvyu422", "YVYU", "yvyu"),
          semi_planar("nv12", "NV12", "uv", 1, 1),
          semi_planar("nv21", "NV21", "vu", 1, 1),
          semi_planar("nv16", "NV16", "uv", 1, 0),
          semi_planar("nv24", "NV24", "uv", 0, 0),
          semi_planar("p010le", "P010_10LE", "uv", 1, 1, 10),
          semi_planar("p016le", "P016_LE", "uv", 1, 1, 16)};
}

std::vector<Spelling> planar_spellings() {
  std::vector<Spelling> all;
  for (const int depth : {8, 9, 10, 12, 14, 16}) {
    const auto add = [&](const std::string& stem, Family family, int sub_x, int sub_y, bool alpha = false) {
      const PixelFormat format = planar_format(family, depth, sub_x, sub_y, alpha);
      const bool is_its_name = depth == 8 || format.name.ends_with(std::to_string(depth) + "LE") ||
                               (family == Family::grey && depth == 16);
      all.push_back(
          {stem + (depth > 8 ? std::to_string(depth) + "le" : ""), is_its_name ? format.name : "", format});
    };
    add("gray", Family::grey, 0, 0);
    add("gbrp", Family::rgb, 0, 0);
    add("gbrap", Family::rgb, 0, 0, true);
    for (const auto& [digits, sub_x, sub_y] : {std::tuple("420p", 1, 1), {"422p", 1, 0}, {"444p", 0, 0}}) {
      add(std::string("yuv") + digits, Family::yuv, sub_x, sub_y);
      add(std::string("yuva") + digits, Family::yuv, sub_x, sub_y, true);
      if (depth > 8) continue;
      add(std::string("yuvj") + digits, Family::yuv, sub_x, sub_y);
      all.back().format.full_range = true;
    }
  }
  all.push_back({"", "Y444_16LE", planar_format(Family::yuv, 16, 0, 0)});
  all.push_back({"", "GBR_16LE", planar_format(Family::rgb, 16, 0, 0)});
  return all;
}

}  // namespace

int PixelFormat::planes() const { return 1 + std::ranges::max(components, {}, &Component::plane).plane; }

StreamFormat PixelFormat::stream_format(Size size) const {
  return {.name = name,
          .size = size,
          .family = family,
          .depth = depth,
          .sub_x = sub_x,
          .sub_y = sub_y,
          .has_alpha = has_alpha,
          .colorimetry = {.range = full_range ? RangeTag::full : RangeTag::unknown}};
}

PixelFormat planar_format(Family family, int depth, int sub_x, int sub_y, bool has_alpha) {
  const bool rgb = family == Family::rgb;
  const std::string words = depth <= 10 ? "_10LE" : "_12LE";
  std::string name;
  if (family == Family::grey) {
    name = depth == 8 ? "GRAY8" : "GRAY16_LE";
  } else if (has_alpha) {
    name = (rgb ? "GBRA" : std::array{"A444", "A422", "A420"}[sub_x + sub_y]) + (depth > 8 ? words : "");
  } else if (depth == 8) {
    name = rgb ? "GBR" : std::array{"Y444", "Y42B", "I420"}[sub_x + sub_y];
  } else {
    name = (rgb ? "GBR" : std::array{"Y444", "I422", "I420"}[sub_x + sub_y]) + words;
  }
  PixelFormat format = {
      .name = name, .family = family, .depth = depth, .sub_x = sub_x, .sub_y = sub_y, .has_alpha = has_alpha};
  if (family != Family::grey) format.components = {{{rgb ? 2 : 0}, {rgb ? 0 : 1}, {rgb ? 1 : 2}}};
  if (has_alpha) format.components[3] = {format.planes()};
  return format;
}

std::optional<PixelFormat> find_interleaved_format(std::string_view name) {
  static const std::vector<Spelling> spellings = interleaved_spellings();
  return find_among(spellings, name);
}

std::optional<PixelFormat> find_pixel_format(std::string_view name) {
  static const std::vector<Spelling> planar = planar_spellings();
  const std::optional<PixelFormat> found = find_among(planar, name);
  return found ? found : find_interleaved_format(name);
}

MemoryVideo::MemoryVideo(std::shared_ptr<const StreamFormat> stream, const PixelFormat& layout,
                         const MemoryPlanes& planes, std::shared_ptr<const void> owner)
    : owner_(std::move(owner)) {
  format = std::move(stream);
  show_only({0, 0, format->size});
  const auto component = [&](int c) {
    const auto [plane, offset, step] = layout.components[c];
    return Plane{planes[plane].data + ptrdiff_t{offset} * layout.sample_bytes(), planes[plane].stride,
                 layout.sample_bytes(), planes[plane].step != 0 ? planes[plane].step : step, layout.shift};
  };
  for (int c = 0; c < (layout.family == Family::grey ? 1 : 3); ++c) components_[c] = component(c);
  if (layout.has_alpha) alpha_ = {component(3), layout.depth, format->premultiplied};
}

}  // namespace vq
