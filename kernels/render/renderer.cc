#include "kernels/render/renderer.h"

#include <algorithm>
#include <cmath>
#include <cstring>

#include "kernels/prepare/unpack.h"

namespace vq {
namespace {

// Copies the picture to the even corner (x, y).
void place(const Picture& from, int x, int y, Simd level, Image& canvas) {
  for (int p = 0; p < 3; ++p) {
    const int shift = p == 0 ? 0 : canvas.format().sub_x;
    const Size size = from.format.plane_size(p);
    for (int row = 0; row < size.height; ++row) {
      unpack_row(level, from.planes[p], row, size.width, 0, 1,
                 canvas.row(p, (y >> shift) + row) + (x >> shift));
    }
  }
}

void clear(Image& canvas) {
  const Vector3 black = rgb_to_codes(canvas.format())({0, 0, 0});
  for (int p = 0; p < 3; ++p) {
    const Size size = canvas.format().plane_size(p);
    for (int y = 0; y < size.height; ++y)
      std::memset(canvas.row(p, y), static_cast<int>(std::lround(black[p])), size.width);
  }
}

// The source sample under each output sample. Pan is the centre of the view, kept inside the picture.
std::vector<int> magnified(int count, double zoom, double pan) {
  const double shown = count / zoom;
  const double first = std::round(std::clamp(pan * count - shown / 2, 0.0, count - shown));
  std::vector<int> sources(count);
  for (int i = 0; i < count; ++i)
    sources[i] = std::min(static_cast<int>(first + (i + 0.5) / zoom), count - 1);
  return sources;
}

}  // namespace

Format canvas_format(Size size, Family family) {
  if (family == Family::rgb) {
    return {.size = size, .family = family, .colour = {.full_range = true, .transfer = Transfer::srgb}};
  }
  return {.size = size, .sub_x = 1, .sub_y = 1, .site_y = 0.5};
}

Rect half_of(Size canvas, int index) {
  const Size half = {canvas.width / 4 * 2, canvas.height / 4 * 2};
  return {index * half.width, (canvas.height - half.height) / 4 * 2, half};
}

int split_column(Size canvas, const View& view) {
  const auto column = static_cast<int>(std::lround(view.split_position * canvas.width));
  return column >= canvas.width ? canvas.width : column / 2 * 2;
}

Picture Renderer::fitted(const Picture& picture, int side, const Format& format, Simd level) {
  Picture shown = picture;
  if (picture.format.colour.hdr()) {
    if (format.size.area() < picture.format.size.area()) {
      Format small = picture.format;
      std::tie(small.size, small.window, small.interlaced) = std::tuple(format.size, Window(), false);
      shown = shrinkers_[side].convert(picture, small, Scaler::bicubic, level).picture();
    }
    shown = tone_mappers_[side].tone_map(shown, level);
  }
  // SDR code values are shown as they are, whatever their curve and primaries.
  shown.format.colour.transfer = format.colour.transfer;
  shown.format.colour.primaries = format.colour.primaries;
  const bool plain = std::ranges::all_of(shown.planes, [](const Plane& plane) { return is_plain(plane, 1); });
  if (shown.format == format && plain) return shown;
  return inputs_[side].convert(shown, format, Scaler::bicubic, level).picture();
}

Image& Renderer::zoomed(const Picture& picture, int side, const View& view) {
  const Size size = picture.format.size;
  const std::vector<int> columns = magnified(size.width, view.zoom, view.pan_x);
  const std::vector<int> rows = magnified(size.height, view.zoom, view.pan_y);
  Image& result = zoomed_[side];
  result.reset(picture.format);
  for (int p = 0; p < 3; ++p) {
    for (int y = 0; y < size.height; ++y) {
      uint8_t* to = result.row(p, y);
      if (y > 0 && rows[y] == rows[y - 1]) {
        std::memcpy(to, result.row(p, y - 1), size.width);
      } else {
        std::ranges::transform(columns, to,
                               [from = picture.planes[p].row(rows[y])](int x) { return from[x]; });
      }
    }
  }
  return result;
}

// The views that only arrange the two pictures.
void Renderer::compose(const Scene& scene, const View& view, Simd level) {
  const Format format = canvas_format(canvas_.format().size, canvas_.format().family);
  const auto picture = [&](int side, const View& how) {
    const Picture whole = fitted(side == 0 ? *scene.reference : scene.distorted, side, format, level);
    return how.zoom > 1 ? zoomed(whole, side, how).picture() : whole;
  };
  const ViewMode mode = scene.reference ? view.mode : ViewMode::overlay;
  if (mode == ViewMode::side_by_side && !half_of(format.size, 0).size.empty()) {
    clear(canvas_);
    for (int side = 0; side < 2; ++side) {
      const Rect half = half_of(format.size, side);
      if (view.zoom < 2) {
        place(halver_.scale(picture(side, view), half.size, 8, 3, level), half.x, half.y, level, canvas_);
        continue;
      }
      // From here on a half can show single pixels: every second one of the magnified picture.
      Picture thinned = picture(side, view);
      thinned.format.size = half.size;
      for (Plane& plane : thinned.planes) plane.step = 2, plane.stride *= 2;
      place(thinned, half.x, half.y, level, canvas_);
    }
    return;
  }
  place(picture(mode == ViewMode::flicker && scene.flicker_shows_reference ? 0 : 1, view), 0, 0, level,
        canvas_);
  if (const int column = split_column(format.size, view); mode == ViewMode::split && column > 0) {
    place(crop(picture(0, view), {0, 0, {column, format.size.height}}), 0, 0, level, canvas_);
  }
}

Image& Renderer::paint(const Scene& scene, const View& view, const Format& format, Simd level) {
  canvas_.reset(format);
  if (view.shows_map() && scene.map != nullptr) {
    MapStyle style = {SeverityScale::of(scene.metric, view.amplify), view.palette};
    Picture backdrop;
    if (view.mode == ViewMode::overlay) {
      backdrop = fitted(scene.distorted, 1, format, level);
      style.backdrop = &backdrop;
      style.opacity = static_cast<float>(view.opacity);
    }
    paint_map(level, scene.map->layers.front(), scene.map->picture, style, canvas_);
  } else if (view.mode == ViewMode::difference && scene.reference) {
    const Format rgb = canvas_format(format.size, Family::rgb);
    measure_difference(level, fitted(*scene.reference, 0, rgb, level), fitted(scene.distorted, 1, rgb, level),
                       difference_);
    paint_map(level, difference_, format.size, {SeverityScale::of_difference(view.amplify), view.palette},
              canvas_);
  } else {
    compose(scene, view, level);
    return canvas_;
  }
  return view.zoom > 1 ? zoomed(canvas_.picture(), 0, view) : canvas_;
}

Image& Renderer::render(const Scene& scene, const View& view, const Format& output, Simd level) {
  // Magnifying subsampled chroma would smear colour across the pixels that are to be told apart.
  const Format format = view.zoom > 1 ? canvas_format(output.size, Family::rgb) : output;
  Image& canvas = paint(scene, view, format, level);
  return format == output ? canvas : output_.convert(canvas.picture(), output, Scaler::bilinear, level);
}

}  // namespace vq
