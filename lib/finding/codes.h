// The codes of all that can be noticed in a comparison, and their levels. The elements and the program share
// this header, so it needs nothing but the standard library.
#pragma once

#include <array>
#include <cstddef>
#include <optional>
#include <string_view>

namespace vq {

enum class Level {
  defect,   // The distorted side is no faithful copy.
  warning,  // The measurement may not mean what it seems to.
  remark,   // Something was done or assumed.
};
inline constexpr std::array<const char*, 3> kLevelNames = {"defect", "warning", "remark"};

// Messages and stored results hold a code's name, never its number.
enum class Code {
  freeze,
  dropped,
  insert,
  late_start,
  early_end,
  speed,
  ruined,
  damaged,
  cropped,
  aspect,
  misplaced,
  colour_misread,
  colour_tags,
  alpha,

  scan,
  doubt,
  unsupported,
  misaligned,
  unmatched,
  unscored,
  too_small,
  bad_reference,
  unreadable,
  failure,
  fallback,
  setting,
  alarm,

  scaled,
  bars,
  rate,
  model_size,
  stream,
  offset,
  assumed,
  converted,
  skipped,
  download,
  no_pictures,

  conversion,
  ignored,
  uncalibrated,
  bandwidth,
  peak,
};

struct CodeInfo {
  Code code;
  const char* name;
  Level level;
};

// In the order of Code.
inline constexpr auto kCodes = std::to_array<CodeInfo>({
    {Code::freeze, "freeze", Level::defect},          // The picture is held: a freeze, a pause or stutter.
    {Code::dropped, "dropped", Level::defect},        // Reference frames are cut out.
    {Code::insert, "insert", Level::defect},          // Frames that the reference lacks are put in.
    {Code::late_start, "late-start", Level::defect},  // The reference's beginning is missing.
    {Code::early_end, "early-end", Level::defect},    // The reference's end is missing.
    {Code::speed, "speed", Level::defect},            // The same pictures play faster or slower.
    {Code::ruined, "ruined", Level::defect},          // Frames are beyond recognition.
    {Code::damaged, "damaged", Level::defect},        // The stream is truncated, or does not decode cleanly.
    {Code::cropped, "cropped", Level::defect},        // Picture is cut off, and not only bars or padding.
    {Code::aspect, "aspect", Level::defect},          // The picture is stretched.
    {Code::misplaced, "misplaced", Level::defect},    // The picture is shifted, rotated or mirrored.
    {Code::colour_misread, "colour-misread", Level::defect},  // The samples do not fit their range or matrix.
    {Code::colour_tags, "colour-tags", Level::defect},        // The samples agree, and their tags do not.
    {Code::alpha, "alpha", Level::defect},                    // Transparency is lost or invented.

    {Code::scan, "scan", Level::warning},                    // The scans differ, or one side is telecined.
    {Code::doubt, "doubt", Level::warning},                  // The pairing or the framing may be wrong.
    {Code::unsupported, "unsupported", Level::warning},      // A tag or a value is ignored.
    {Code::misaligned, "misaligned", Level::warning},        // The timestamps pair the wrong frames.
    {Code::unmatched, "unmatched", Level::warning},          // Frames have no partner.
    {Code::unscored, "unscored", Level::warning},            // Frames that should have been scored were not.
    {Code::too_small, "too-small", Level::warning},          // The pictures are too small for a metric.
    {Code::bad_reference, "bad-reference", Level::warning},  // The reference is truncated or damaged.
    {Code::unreadable, "unreadable", Level::warning},        // The network or this machine failed an input.
    {Code::failure, "failure", Level::warning},              // An error, which a live pipeline outlasts.
    {Code::fallback, "fallback", Level::warning},            // The CPU has taken over from the GPU.
    {Code::setting, "setting", Level::warning},              // A setting has no effect.
    {Code::alarm, "alarm", Level::warning},                  // An alarm was raised or cleared.

    {Code::scaled, "scaled", Level::remark},            // A picture is scaled to the other's size.
    {Code::bars, "bars", Level::remark},                // Bars or padding are left out.
    {Code::rate, "rate", Level::remark},                // The frame rates differ, or one varies.
    {Code::model_size, "model-size", Level::remark},    // VMAF's model was trained for another size.
    {Code::stream, "stream", Level::remark},            // One of several video streams is taken.
    {Code::offset, "offset", Level::remark},            // The same pictures come at other times.
    {Code::assumed, "assumed", Level::remark},          // A missing tag is filled in.
    {Code::converted, "converted", Level::remark},      // A picture is turned upright, or rounded.
    {Code::skipped, "skipped", Level::remark},          // Frames are passed over by design.
    {Code::download, "download", Level::remark},        // Pictures travel from the GPU through memory.
    {Code::no_pictures, "no-pictures", Level::remark},  // The report cannot show frames.

    {Code::conversion, "conversion",
     Level::warning},                           // The curves or primaries differ, and so do the samples.
    {Code::ignored, "ignored", Level::remark},  // Parts of the picture count as equal.
    {Code::uncalibrated, "uncalibrated", Level::remark},  // Metrics were not calibrated for HDR.
    {Code::bandwidth, "bandwidth", Level::warning},  // A rendition needs more than its manifest declares.
    {Code::peak, "peak", Level::remark},  // Only its worst second does, which a player's buffer absorbs.
});
static_assert([] {
  for (size_t i = 0; i < kCodes.size(); ++i) {
    if (static_cast<size_t>(kCodes[i].code) != i) return false;
  }
  return true;
}());

constexpr const char* name_of(Code code) { return kCodes[static_cast<size_t>(code)].name; }
constexpr const char* name_of(Level level) { return kLevelNames[static_cast<size_t>(level)]; }
constexpr Level level_of(Code code) { return kCodes[static_cast<size_t>(code)].level; }

constexpr std::optional<Code> code_named(std::string_view name) {
  for (const CodeInfo& info : kCodes) {
    if (name == info.name) return info.code;
  }
  return std::nullopt;
}

}  // namespace vq
