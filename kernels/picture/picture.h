// Views of pictures in memory, and what their samples mean.
#pragma once

#include <array>
#include <cstddef>
#include <cstdint>
#include <stdexcept>
#include <string>

#include "kernels/picture/aligned.h"

namespace vq {

inline constexpr int kMaxSide = 16384;

// A fault in what was asked or supplied. Its text is fit to show to a user.
struct Error : std::runtime_error {
  using std::runtime_error::runtime_error;
};

struct Size {
  int width = 0;
  int height = 0;
  bool empty() const { return width <= 0 || height <= 0; }
  double area() const { return static_cast<double>(width) * height; }
  bool operator==(const Size&) const = default;
};
std::string to_string(Size size);

struct Rect {
  int x = 0;
  int y = 0;
  Size size;
  bool fits(Size outer) const {
    return x >= 0 && y >= 0 && !size.empty() && size.width <= outer.width - x &&
           size.height <= outer.height - y;
  }
  bool operator==(const Rect&) const = default;
};

enum class Family { yuv, rgb, grey };
enum class Matrix { bt709, bt601, bt2020, smpte240m, fcc };
enum class Transfer { video, srgb, linear, gamma18, gamma20, gamma22, gamma28, pq, hlg };

// CIE 1931 x and y of red, green, blue and white.
using Primaries = std::array<double, 8>;
inline constexpr Primaries kBt709Primaries = {0.64, 0.33, 0.30, 0.60, 0.15, 0.06, 0.3127, 0.3290};
inline constexpr Primaries kBt2020Primaries = {0.708, 0.292, 0.170, 0.797, 0.131, 0.046, 0.3127, 0.3290};

struct Colour {
  bool full_range = false;
  Matrix matrix = Matrix::bt709;
  Transfer transfer = Transfer::video;
  Primaries primaries = kBt709Primaries;
  bool hdr() const { return transfer == Transfer::pq || transfer == Transfer::hlg; }
  bool operator==(const Colour&) const = default;
};

// Where the part that is to be scaled ends, relative to the picture's own edges: in pixels to the right and
// down.
struct Window {
  float left = 0;
  float top = 0;
  float right = 0;
  float bottom = 0;
  bool operator==(const Window&) const = default;
};

struct Format {
  Size size;
  Family family = Family::yuv;
  int depth = 8;
  int fraction_bits = 0;  // of the depth, those added by a left shift: full-range white is not at the peak
  int sub_x = 0;          // log2 of the chroma subsampling: 0 or 1
  int sub_y = 0;
  float site_x = 0;  // the first chroma sample's distance from the first luma sample, in luma pixels
  float site_y = 0;
  Colour colour;
  bool interlaced = false;      // its even and its odd rows are two fields, which are never filtered together
  bool chroma_swapped = false;  // of interlaced 4:2:0: the even rows of chroma go with the odd rows of luma
  Window window;

  int planes() const { return family == Family::grey ? 1 : 3; }
  int bytes() const { return depth > 8 ? 2 : 1; }
  int peak() const { return (1 << depth) - 1; }
  Size plane_size(int plane) const {
    return plane == 0 ? size : Size{(size.width + sub_x) >> sub_x, (size.height + sub_y) >> sub_y};
  }
  bool is_scaled_to(Size wanted) const { return size != wanted || window != Window{}; }
  // The first row of a plane that belongs to the field whose luma begins at row `field`.
  int first_row(int plane, int field) const { return plane > 0 && chroma_swapped ? 1 - field : field; }
  bool operator==(const Format&) const = default;
};

// One component. Samples are `bytes` wide in native byte order, and lie `step` samples apart.
struct Plane {
  const uint8_t* data = nullptr;
  ptrdiff_t stride = 0;
  int bytes = 1;
  int step = 1;
  int shift = 0;  // unused low bits, as in P010
  const uint8_t* row(int y) const { return data + y * stride; }
};

// Y, U, V or R, G, B. It does not own its samples.
struct Picture {
  Format format;
  std::array<Plane, 3> planes;
};

struct PicturePair {
  Picture reference;
  Picture distorted;
  const Picture& operator[](int side) const { return side == 0 ? reference : distorted; }
};

// Every second row, from row `first` on.
inline Plane field_of(Plane plane, int first) {
  plane.data = plane.row(first);
  plane.stride *= 2;
  return plane;
}
inline int field_height(int height, int first) { return (height + 1 - first) / 2; }
// A lower picture has no row of chroma for each field, and is filtered whole.
inline constexpr int kLeastInterlacedHeight = 4;

Picture crop(const Picture& picture, const Rect& region);

// A planar picture that owns its samples. Rows are aligned, and padded to whole vectors.
class Image {
 public:
  // Keeps its memory when that is large enough.
  void reset(const Format& format);
  // Forgets the last rows and columns.
  void trim(Size size) { picture_.format.size = size; }
  const Picture& picture() const { return picture_; }
  const Format& format() const { return picture_.format; }
  uint8_t* row(int plane, int y) { return const_cast<uint8_t*>(picture_.planes[plane].row(y)); }

 private:
  Picture picture_;
  AlignedVector<uint8_t> memory_;
};

}  // namespace vq
