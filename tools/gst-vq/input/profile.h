// ICC profiles, through Little CMS.
#pragma once

#include <memory>
#include <optional>
#include <string>

#include "lib/media/video.h"

namespace tool {

// Not thread-safe.
class Profile {
 public:
  explicit Profile(std::string_view icc);

  const std::string& bytes() const { return bytes_; }
  // Why it cannot be applied to such pictures, as in "is damaged". Empty if it can.
  std::string fault(vq::Family family) const;
  // The curve and the primaries that say the same, if there are such. The samples can then stay as they are.
  const std::optional<vq::Colorimetry>& tags() const { return tags_; }
  // To sRGB's curve: grey stays grey, and colour becomes 16-bit RGB with BT.2020's primaries.
  std::shared_ptr<const vq::Video> convert(const std::shared_ptr<const vq::Video>& video);

 private:
  std::string bytes_;
  std::shared_ptr<void> handle_;
  bool is_grey_ = false;
  std::string fault_;
  std::optional<vq::Colorimetry> tags_;
  std::shared_ptr<const vq::StreamFormat> converted_;
};

// The profile of a display with these primaries and this gamma, or sRGB's curve for none. Empty if there can
// be no such display. Without primaries, it is for grey.
std::string make_profile(const std::optional<vq::Primaries>& primaries, std::optional<double> gamma);

}  // namespace tool
