#include "lib/heatmap/panel.h"

#include <algorithm>
#include <cmath>
#include <cstring>
#include <numbers>

namespace vq {

void Panel::reset(Size size) {
  size_ = {std::max(size.width, 1), std::max(size.height, 1)};
  const Size needed = {round_up(size_.width, kSpriteAlignment), round_up(size_.height, 2)};
  if (needed == allocated_) {
    cairo_surface_flush(surface_.get());
    std::memset(cairo_image_surface_get_data(surface_.get()), 0,
                static_cast<size_t>(cairo_image_surface_get_stride(surface_.get())) * needed.height);
    cairo_surface_mark_dirty(surface_.get());
    return;
  }
  allocated_ = {};
  surface_.reset(cairo_image_surface_create(CAIRO_FORMAT_ARGB32, needed.width, needed.height));
  context_.reset(cairo_create(surface_.get()));
  if (cairo_status(context_.get()) != CAIRO_STATUS_SUCCESS) throw std::bad_alloc();
  allocated_ = needed;
  // Subpixel smoothing would put coloured fringes into the video.
  const std::unique_ptr<cairo_font_options_t, Release> options(cairo_font_options_create());
  cairo_font_options_set_antialias(options.get(), CAIRO_ANTIALIAS_GRAY);
  cairo_font_options_set_hint_style(options.get(), CAIRO_HINT_STYLE_SLIGHT);
  cairo_set_font_options(context_.get(), options.get());
}

void Panel::backdrop(double corner_radius) {
  cairo_t* c = context_.get();
  const double r = corner_radius;
  constexpr double kQuarter = std::numbers::pi / 2;
  cairo_new_path(c);
  cairo_arc(c, size_.width - r, r, r, -kQuarter, 0);
  cairo_arc(c, size_.width - r, size_.height - r, r, 0, kQuarter);
  cairo_arc(c, r, size_.height - r, r, kQuarter, 2 * kQuarter);
  cairo_arc(c, r, r, r, 2 * kQuarter, 3 * kQuarter);
  cairo_set_source_rgba(c, 0.04, 0.05, 0.07, 0.8);
  cairo_fill(c);
}

void Panel::fill(double x, double y, double width, double height, const Vector3& colour) {
  // Whole pixels, written directly: a timeline is hundreds of these in every frame.
  const auto edge = [](double at, int limit) {
    return std::clamp(static_cast<int>(std::lround(at)), 0, limit);
  };
  const int left = edge(x, size_.width);
  const int right = edge(x + width, size_.width);
  uint32_t pixel = 255;
  for (const double component : colour)
    pixel = pixel << 8 | static_cast<uint32_t>(std::lround(255 * component));
  cairo_surface_flush(surface_.get());
  auto* pixels = reinterpret_cast<uint32_t*>(cairo_image_surface_get_data(surface_.get()));
  const ptrdiff_t pitch = cairo_image_surface_get_stride(surface_.get()) / 4;
  for (int row = edge(y, size_.height), end = edge(y + height, size_.height); row < end; ++row) {
    std::fill_n(pixels + row * pitch + left, std::max(right - left, 0), pixel);
  }
  cairo_surface_mark_dirty(surface_.get());
}

void Panel::dot(double x, double y, double radius, const Vector3& colour) {
  cairo_new_path(context_.get());
  cairo_arc(context_.get(), x, y, radius, 0, 2 * std::numbers::pi);
  cairo_set_source_rgb(context_.get(), colour[0], colour[1], colour[2]);
  cairo_fill(context_.get());
}

void Panel::choose_font(const Ink& ink) {
  if (!context_) reset({1, 1});
  cairo_select_font_face(context_.get(), "DejaVu Sans", CAIRO_FONT_SLANT_NORMAL,
                         ink.bold ? CAIRO_FONT_WEIGHT_BOLD : CAIRO_FONT_WEIGHT_NORMAL);
  cairo_set_font_size(context_.get(), std::round(ink.size));
}

double Panel::measure(const std::string& text, const Ink& ink) {
  choose_font(ink);
  cairo_text_extents_t extents;
  cairo_text_extents(context_.get(), text.c_str(), &extents);
  return extents.x_advance;
}

void Panel::text(const std::string& text, double x, double y, const Ink& ink, Anchor anchor) {
  constexpr double kHalfCapitalHeight = 0.365;
  x -= measure(text, ink) * static_cast<int>(anchor) / 2;
  cairo_set_source_rgb(context_.get(), ink.brightness, ink.brightness, ink.brightness);
  cairo_move_to(context_.get(), std::round(x), std::round(y + kHalfCapitalHeight * ink.size));
  cairo_show_text(context_.get(), text.c_str());
}

void Panel::put(int x, int y, Simd level, Image& canvas) const {
  cairo_surface_flush(surface_.get());
  const Size room = canvas.format().size;
  const Sprite sprite = {cairo_image_surface_get_data(surface_.get()),
                         cairo_image_surface_get_stride(surface_.get()), allocated_};
  blend(level, sprite, std::clamp(x, 0, room.width - 1) / 2 * 2, std::clamp(y, 0, room.height - 1) / 2 * 2,
        canvas);
}

}  // namespace vq
