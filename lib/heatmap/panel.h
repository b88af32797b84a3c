// A small drawing that is blended onto the heatmap.
#pragma once

#include <cairo.h>

#include <memory>
#include <string>

#include "kernels/render/paint.h"

namespace vq {

class Panel {
 public:
  enum class Anchor { left, centre, right };
  struct Ink {
    double size;
    double brightness = 1;
    bool bold = false;
  };

  // Starts a new, empty drawing.
  void reset(Size size);
  Size size() const { return size_; }

  void backdrop(double corner_radius);
  void fill(double x, double y, double width, double height, const Vector3& colour);
  void dot(double x, double y, double radius, const Vector3& colour);
  // `y` is the middle of the line.
  void text(const std::string& text, double x, double y, const Ink& ink, Anchor anchor = Anchor::left);
  double measure(const std::string& text, const Ink& ink);

  // The corner is moved to even coordinates inside the canvas.
  void put(int x, int y, Simd level, Image& canvas) const;

 private:
  struct Release {
    void operator()(cairo_t* context) const { cairo_destroy(context); }
    void operator()(cairo_surface_t* surface) const { cairo_surface_destroy(surface); }
    void operator()(cairo_font_options_t* options) const { cairo_font_options_destroy(options); }
  };
  void choose_font(const Ink& ink);

  Size size_;
  Size allocated_;
  std::unique_ptr<cairo_surface_t, Release> surface_;
  std::unique_ptr<cairo_t, Release> context_;
};

}  // namespace vq
