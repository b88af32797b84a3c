#include "tools/gst-vq/input/image_notes.h"

#include <cmath>

#include "tools/gst-vq/input/bytes.h"
#include "tools/gst-vq/input/tags.h"

namespace tool {
namespace {

using namespace std::string_view_literals;

// EXIF data is a TIFF file.
std::optional<Orientation> exif_turn(std::string_view tiff) {
  constexpr uint64_t kOrientation = 0x112;
  constexpr std::array<Orientation, 8> kTurns = {{{false, false, false},
                                                  {false, true, false},
                                                  {false, true, true},
                                                  {false, false, true},
                                                  {true, false, false},
                                                  {true, true, false},
                                                  {true, true, true},
                                                  {true, false, true}}};
  if (tiff.starts_with("Exif")) tiff = slice(tiff, 6);
  const auto number = [&](uint64_t at, size_t width) {
    return number_at(tiff, at, width, tiff.starts_with("MM"));
  };
  const uint64_t directory = number(4, 4);
  for (uint64_t i = 0; number(2, 2) == 42 && i < number(directory, 2); ++i) {
    const uint64_t entry = directory + 2 + 12 * i;
    const uint64_t value = number(entry + 8, 2);
    if (number(entry, 2) == kOrientation && value >= 1 && value <= kTurns.size()) return kTurns[value - 1];
  }
  return std::nullopt;
}

// The content of the first chunk of this type, in a PNG or a WebP file.
std::string_view chunk_of(std::string_view file, std::string_view type) {
  const bool png = !file.starts_with("RIFF");
  for (uint64_t at = png ? 8 : 12; at + 8 <= file.size();) {
    const uint64_t size = number_at(file, png ? at : at + 4, 4, png);
    if (slice(file, png ? at + 4 : at, 4) == type) return slice(file, at + 8, size);
    at += 8 + size + (png ? 4 : size % 2);
  }
  return {};
}

// Empty where those chunks only say sRGB in other words.
std::string profile_by_gamma(std::string_view file) {
  constexpr double kUnit = 100'000;
  const std::string_view points = chunk_of(file, "cHRM");
  const auto stated = static_cast<double>(number_at(chunk_of(file, "gAMA"), 0, 4));
  // Writers put 2.2 for sRGB's curve, and about 1.96 for that of video.
  const double gamma = stated > 0 ? kUnit / stated : 2.2;
  const bool usual = gamma > 1.9 && gamma < 2.3;
  const bool grey = (number_at(chunk_of(file, "IHDR"), 9, 1) & 2) == 0;
  if (usual && (points.empty() || grey)) return "";
  vq::Primaries primaries = vq::kBt709Primaries;
  // White comes first.
  for (size_t i = 0; !points.empty() && i < primaries.size(); ++i)
    primaries[(i + 6) % primaries.size()] = static_cast<double>(number_at(points, 4 * i, 4)) / kUnit;
  return make_profile(grey ? std::nullopt : std::optional(primaries),
                      usual ? std::nullopt : std::optional(gamma));
}

// The first of cICP, iCCP, sRGB, and gAMA with cHRM counts. FFmpeg unpacks the profile.
void add_png_colours(std::string_view file, Surroundings& surroundings) {
  const std::string_view named = chunk_of(file, "cICP");
  const auto [primaries, curve] = std::pair(number_at(named, 0, 1), number_at(named, 1, 1));
  if (primaries < AVCOL_PRI_NB && curve < AVCOL_TRC_NB) {
    const vq::Colorimetry tags = {.curve = curve_of(static_cast<AVColorTransferCharacteristic>(curve)),
                                  .primaries = primaries_of(static_cast<AVColorPrimaries>(primaries))};
    if (tags.curve != vq::CurveTag::unknown && tags.primaries != vq::PrimariesTag::unknown) {
      std::tie(surroundings.colours, surroundings.applies_profile) = std::pair(tags, false);
      return;
    }
  }
  if (chunk_of(file, "sRGB").empty()) surroundings.profile = profile_by_gamma(file);
}

}  // namespace

void add_image_notes(std::string_view file, Surroundings& surroundings) {
  if (file.starts_with("\x89PNG")) {
    surroundings.image_turn = exif_turn(chunk_of(file, "eXIf"));
    add_png_colours(file, surroundings);
  } else if (file.starts_with("RIFF") && slice(file, 8, 4) == "WEBP") {
    constexpr uint64_t kUsesAlpha = 0x10;
    const std::string_view lossless = chunk_of(file, "VP8L");
    surroundings.image_turn = exif_turn(chunk_of(file, "EXIF"));
    surroundings.profile = chunk_of(file, "ICCP");
    surroundings.opaque = !lossless.empty() && (number_at(lossless, 4, 1) & kUsesAlpha) == 0;
  } else if (file.starts_with("II*\0"sv) || file.starts_with("MM\0*"sv)) {
    surroundings.image_turn = exif_turn(file);
  }
}

}  // namespace tool
