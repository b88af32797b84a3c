// The views of a pair of frames.
#pragma once

#include "kernels/prepare/area_scaler.h"
#include "kernels/prepare/converter.h"
#include "kernels/prepare/recolourer.h"
#include "kernels/render/paint.h"

namespace vq {

enum class ViewMode { overlay, map, difference, split, side_by_side, flicker };

struct View {
  ViewMode mode = ViewMode::overlay;
  Palette palette = Palette::quality;
  double amplify = 1;
  double opacity = 0.6;
  double split_position = 0.5;
  double zoom = 1;
  double pan_x = 0.5;
  double pan_y = 0.5;
  bool shows_map() const { return mode == ViewMode::overlay || mode == ViewMode::map; }
  bool operator==(const View&) const = default;
};

// What there is to show. A view that lacks its reference or its map shows the distorted picture.
struct Scene {
  Picture distorted;
  std::optional<Picture> reference;
  MapLayers* map = nullptr;
  Metric metric = Metric::psnr;
  bool flicker_shows_reference = false;
};

// BT.709 limited-range 4:2:0 with MPEG-2 siting, or sRGB.
Format canvas_format(Size size, Family family);

// Where the two pictures of `side_by_side` and the wipe of `split` lie.
Rect half_of(Size canvas, int index);
int split_column(Size canvas, const View& view);

class Renderer {
 public:
  // The canvas is valid until the next call.
  Image& render(const Scene& scene, const View& view, const Format& output, Simd level);

 private:
  Picture fitted(const Picture& picture, int side, const Format& format, Simd level);
  Image& zoomed(const Picture& picture, int side, const View& view);
  void compose(const Scene& scene, const View& view, Simd level);
  Image& paint(const Scene& scene, const View& view, const Format& format, Simd level);

  std::array<Converter, 2> inputs_;
  std::array<Converter, 2> shrinkers_;
  std::array<Recolourer, 2> tone_mappers_;
  Converter output_;
  AreaScaler halver_;
  std::array<Image, 2> zoomed_;
  Image canvas_;
  Map difference_;
};

}  // namespace vq
