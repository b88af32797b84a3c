// The pixels of one frame, and what was known of its stream when it came.
#pragma once

#include <atomic>
#include <memory>
#include <optional>
#include <vector>

#include "kernels/prepare/alpha.h"
#include "lib/config/colorimetry.h"
#include "lib/pairing/frame.h"

namespace vq {

struct Fraction {
  int numerator = 0;
  int denominator = 1;
  bool known() const { return numerator > 0 && denominator > 0; }
  bool operator==(const Fraction&) const = default;
};

// "25", "30000/1001" or "29.97". Nothing for other text, or for what is not above 0.
std::optional<Fraction> parse_fraction(std::string_view text);

struct StreamFormat {
  std::string name;  // GStreamer's, of the pixel format
  Size size;
  Family family = Family::yuv;
  int depth = 8;
  int sub_x = 0;  // log2 of the chroma subsampling: 0 or 1
  int sub_y = 0;
  bool has_alpha = false;
  bool premultiplied = false;
  Fraction pixel_aspect = {1, 1};
  Fraction rate;  // in frames a second
  // As the stream states them.
  Colorimetry colorimetry;
  std::optional<ChromaSite> site;
  size_t profile = 0;  // a hash of the ICC profile that its samples were converted from, if any

  // In ns; 0 if the rate is not known.
  double frame_duration() const {
    return rate.known() ? 1.0 * kSecond * rate.denominator / rate.numerator : 0;
  }
  bool operator==(const StreamFormat&) const = default;
};

// A frame's copy on a device. Its planes have addresses here, but hold the samples only after download().
class Resident {
 public:
  virtual ~Resident() = default;
  virtual const std::vector<Plane>& planes() const = 0;
  virtual void download() = 0;
};

// A frame's components, opened for reading.
struct Samples {
  std::array<Plane, 3> planes;
  Size size;
  Rect visible;
  std::shared_ptr<const void> mapping;  // if not null, the planes hold only while it lives
  std::optional<Alpha> alpha;
};

// Within 2%.
bool same_aspect(double a, double b);

enum class FieldOrder { unknown, top_first, bottom_first };
// Of the part that begins at that row.
inline FieldOrder order_from_row(FieldOrder order, int row) {
  if (row % 2 == 0 || order == FieldOrder::unknown) return order;
  return order == FieldOrder::top_first ? FieldOrder::bottom_first : FieldOrder::top_first;
}

// Whoever feeds the engine derives from it, and keeps the samples alive and unchanged in there. The engine
// reads a video on several threads at once, and lets go of it on any of them.
struct Video {
  Video() = default;
  virtual ~Video() = default;
  Video(const Video&) = delete;
  Video& operator=(const Video&) = delete;

  // What cannot be read in place is unpacked into `scratch`. Throws Error, naming the side, for memory that
  // does not hold what the format claims.
  virtual Samples open(Side side, AlignedVector<uint8_t>& scratch) const = 0;
  // The same for all videos that show the same memory, so that several comparisons can share work on it.
  virtual const void* identity() const { return this; }
  // With the samples as they were before that conversion.
  virtual const Video& unconverted() const { return *this; }
  // The display aspect ratio of a part of it.
  double aspect_of(Size part) const;

  std::shared_ptr<const StreamFormat> format;
  Size size;  // of the visible part
  bool interlaced = false;
  FieldOrder field_order = FieldOrder::unknown;
  size_t bytes = 0;                    // of memory that it holds
  std::shared_ptr<Resident> resident;  // if it came as Vulkan images
  // Of the visible part, kept by whoever has looked first. Until then `least` is negative.
  mutable std::atomic<Opacity> known_opacity = Opacity{-1};
};

}  // namespace vq
