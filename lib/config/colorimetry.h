// Colour tags. They have GStreamer's numbers and names, which the properties and messages use.
#pragma once

#include <optional>
#include <string>

#include "kernels/picture/picture.h"

namespace vq {

enum class RangeTag { unknown, full, limited };
enum class MatrixTag { unknown, rgb, fcc, bt709, bt601, smpte240m, bt2020 };
enum class CurveTag {
  unknown,
  linear,
  gamma18,
  gamma20,
  gamma22,
  bt709,
  smpte240m,
  srgb,
  gamma28,
  log100,
  log316,
  bt2020_12,
  adobe_rgb,
  bt2020_10,
  pq,
  hlg,
  bt601
};
enum class PrimariesTag {
  unknown,
  bt709,
  bt470m,
  bt470bg,
  smpte170m,
  smpte240m,
  film,
  bt2020,
  adobe_rgb,
  xyz,
  dci_p3,
  display_p3,
  ebu3213
};

struct Colorimetry {
  RangeTag range = RangeTag::unknown;
  MatrixTag matrix = MatrixTag::unknown;
  CurveTag curve = CurveTag::unknown;
  PrimariesTag primaries = PrimariesTag::unknown;
  bool hdr() const { return curve == CurveTag::pq || curve == CurveTag::hlg; }
  bool operator==(const Colorimetry&) const = default;
};

// A name such as "bt709", or four numbers such as "1:3:5:1". Empty text leaves every part unknown. Throws
// Error, quoting the text.
Colorimetry parse_colorimetry(const std::string& text);
std::string to_string(const Colorimetry& tags);
// That, with the curve and the primaries spelt out: "2:6:14:1 (PQ with BT.709 primaries)".
std::string in_words(const Colorimetry& tags);
// What pictures of this height are taken for, if nothing says.
Colorimetry usual_colorimetry(Family family, int height);

// What the tags mean to the kernels; nothing if they have no such curve.
std::optional<Colour> colour_of(const Colorimetry& tags);

// Whether the first chroma sample lies on the first luma sample, and not between the first two.
struct ChromaSite {
  bool on_column = false;
  bool on_row = false;
  bool operator==(const ChromaSite&) const = default;
};

// "mpeg2", "jpeg", "cosited" and so on; nothing for other text.
std::optional<ChromaSite> parse_chroma_site(const std::string& text);
ChromaSite usual_chroma_site(int height);

}  // namespace vq
