#include "lib/config/colorimetry.h"

#include <algorithm>
#include <sstream>

namespace vq {
namespace {

constexpr int kTallestStandardDefinition = 576;

struct NamedColorimetry {
  const char* name;
  Colorimetry tags;
};
constexpr Colorimetry bt2020_with(CurveTag curve) {
  return {RangeTag::limited, MatrixTag::bt2020, curve, PrimariesTag::bt2020};
}
constexpr Colorimetry kBt601Tags = {RangeTag::limited, MatrixTag::bt601, CurveTag::bt601,
                                    PrimariesTag::smpte170m};
constexpr Colorimetry kBt709Tags = {RangeTag::limited, MatrixTag::bt709, CurveTag::bt709,
                                    PrimariesTag::bt709};
constexpr Colorimetry kSrgbTags = {RangeTag::full, MatrixTag::rgb, CurveTag::srgb, PrimariesTag::bt709};
constexpr auto kColorimetryNames = std::to_array<NamedColorimetry>({
    {"bt601", kBt601Tags},
    {"bt709", kBt709Tags},
    {"sRGB", kSrgbTags},
    {"smpte240m", {RangeTag::limited, MatrixTag::smpte240m, CurveTag::smpte240m, PrimariesTag::smpte240m}},
    {"bt2020", bt2020_with(CurveTag::bt2020_12)},
    {"bt2020-10", bt2020_with(CurveTag::bt2020_10)},
    {"bt2100-pq", bt2020_with(CurveTag::pq)},
    {"bt2100-hlg", bt2020_with(CurveTag::hlg)},
});

std::array<int, 4> numbers_of(const Colorimetry& tags) {
  return {static_cast<int>(tags.range), static_cast<int>(tags.matrix), static_cast<int>(tags.curve),
          static_cast<int>(tags.primaries)};
}

Matrix matrix_of(MatrixTag matrix) {
  switch (matrix) {
    case MatrixTag::bt601: return Matrix::bt601;
    case MatrixTag::bt2020: return Matrix::bt2020;
    case MatrixTag::smpte240m: return Matrix::smpte240m;
    case MatrixTag::fcc: return Matrix::fcc;
    default: return Matrix::bt709;
  }
}

std::optional<Transfer> transfer_of(CurveTag curve) {
  switch (curve) {
    case CurveTag::bt709:
    case CurveTag::bt601:
    case CurveTag::bt2020_10:
    case CurveTag::bt2020_12:
    case CurveTag::smpte240m: return Transfer::video;
    case CurveTag::srgb: return Transfer::srgb;
    case CurveTag::linear: return Transfer::linear;
    case CurveTag::gamma18: return Transfer::gamma18;
    case CurveTag::gamma20: return Transfer::gamma20;
    case CurveTag::adobe_rgb:
    case CurveTag::gamma22: return Transfer::gamma22;
    case CurveTag::gamma28: return Transfer::gamma28;
    case CurveTag::pq: return Transfer::pq;
    case CurveTag::hlg: return Transfer::hlg;
    default: return std::nullopt;
  }
}

Primaries primaries_of(PrimariesTag primaries) {
  constexpr std::array kD65 = {kBt709Primaries[6], kBt709Primaries[7]};
  constexpr std::array kIlluminantC = {0.31006, 0.31616};
  switch (primaries) {
    case PrimariesTag::bt470m: return {0.67, 0.33, 0.21, 0.71, 0.14, 0.08, kIlluminantC[0], kIlluminantC[1]};
    case PrimariesTag::bt470bg: return {0.64, 0.33, 0.29, 0.60, 0.15, 0.06, kD65[0], kD65[1]};
    case PrimariesTag::smpte170m:
    case PrimariesTag::smpte240m: return {0.63, 0.34, 0.31, 0.595, 0.155, 0.07, kD65[0], kD65[1]};
    case PrimariesTag::film:
      return {0.681, 0.319, 0.243, 0.692, 0.145, 0.049, kIlluminantC[0], kIlluminantC[1]};
    case PrimariesTag::bt2020: return kBt2020Primaries;
    case PrimariesTag::adobe_rgb: return {0.64, 0.33, 0.21, 0.71, 0.15, 0.06, kD65[0], kD65[1]};
    case PrimariesTag::xyz: return {1, 0, 0, 1, 0, 0, 1.0 / 3, 1.0 / 3};
    case PrimariesTag::dci_p3: return {0.68, 0.32, 0.265, 0.69, 0.15, 0.06, 0.314, 0.351};
    case PrimariesTag::display_p3: return {0.68, 0.32, 0.265, 0.69, 0.15, 0.06, kD65[0], kD65[1]};
    case PrimariesTag::ebu3213: return {0.63, 0.34, 0.295, 0.605, 0.155, 0.077, kD65[0], kD65[1]};
    default: return kBt709Primaries;
  }
}

}  // namespace

Colorimetry parse_colorimetry(const std::string& text) {
  if (text.empty()) return {};
  for (const auto& [name, tags] : kColorimetryNames) {
    if (text == name) return tags;
  }
  const std::array<int, 4> last =
      numbers_of({RangeTag::limited, MatrixTag::bt2020, CurveTag::bt601, PrimariesTag::ebu3213});
  std::array<int, 4> numbers{};
  std::istringstream words(text);
  words.imbue(std::locale::classic());
  for (size_t i = 0; i < numbers.size(); ++i) {
    if ((i > 0 && words.get() != ':') || !(words >> numbers[i]) || numbers[i] < 0 || numbers[i] > last[i])
      throw Error('"' + text + "\" is not a colorimetry such as bt709, bt601, sRGB, bt2100-pq or 1:3:5:1");
  }
  return {static_cast<RangeTag>(numbers[0]), static_cast<MatrixTag>(numbers[1]),
          static_cast<CurveTag>(numbers[2]), static_cast<PrimariesTag>(numbers[3])};
}

std::string to_string(const Colorimetry& tags) {
  const auto* named = std::ranges::find(kColorimetryNames, tags, &NamedColorimetry::tags);
  if (named != kColorimetryNames.end()) return named->name;
  std::string text;
  for (const int number : numbers_of(tags))
    text.append(text.empty() ? "" : ":").append(std::to_string(number));
  return text;
}

std::string in_words(const Colorimetry& tags) {
  constexpr auto kCurves =
      std::to_array({"no curve", "linear light", "gamma 1.8", "gamma 2.0", "gamma 2.2", "BT.709's curve",
                     "SMPTE 240M's curve", "sRGB's curve", "gamma 2.8", "a log curve", "a log curve",
                     "BT.2020's curve", "gamma 2.2", "BT.2020's curve", "PQ", "HLG", "BT.601's curve"});
  constexpr auto kPrimaries =
      std::to_array({"no", "BT.709", "BT.470 M", "BT.470 BG", "SMPTE 170M", "SMPTE 240M", "film", "BT.2020",
                     "Adobe RGB", "XYZ", "DCI-P3", "Display P3", "EBU 3213"});
  return to_string(tags) + " (" + kCurves.at(static_cast<size_t>(tags.curve)) + " with " +
         kPrimaries.at(static_cast<size_t>(tags.primaries)) + " primaries)";
}

Colorimetry usual_colorimetry(Family family, int height) {
  if (family == Family::yuv) return height > kTallestStandardDefinition ? kBt709Tags : kBt601Tags;
  Colorimetry tags = kSrgbTags;
  if (family == Family::grey) tags.matrix = MatrixTag::bt601;
  return tags;
}

std::optional<Colour> colour_of(const Colorimetry& tags) {
  const std::optional<Transfer> transfer = transfer_of(tags.curve);
  if (!transfer) return std::nullopt;
  return Colour{tags.range == RangeTag::full, matrix_of(tags.matrix), *transfer,
                primaries_of(tags.primaries)};
}

std::optional<ChromaSite> parse_chroma_site(const std::string& text) {
  std::optional<ChromaSite> site;
  std::istringstream words(text);
  for (std::string word; std::getline(words, word, '+');) {
    const bool both = word == "cosited" || word == "dv";
    const bool on_column = both || word == "mpeg2" || word == "h-cosited";
    const bool on_row = both || word == "v-cosited";
    if (!on_column && !on_row && word != "jpeg" && word != "none" && word != "alt-line") return std::nullopt;
    const ChromaSite before = site.value_or(ChromaSite());
    site = {on_column || before.on_column, on_row || before.on_row};
  }
  return site;
}

ChromaSite usual_chroma_site(int height) { return {.on_column = height > kTallestStandardDefinition}; }

}  // namespace vq
