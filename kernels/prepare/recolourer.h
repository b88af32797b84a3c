// From one curve and set of primaries to another, through linear light.
#pragma once

#include <optional>
#include <vector>

#include "kernels/picture/colour.h"
#include "kernels/prepare/light_rows.h"

namespace vq {

// Its results are planar full-range RGB of 16 bits, and are valid until the next call.
class Recolourer {
 public:
  // The same light, with the curve and the primaries of `to`, which is not HLG. What lies outside is clipped.
  const Picture& convert(const Picture& from, const Colour& to, Simd level);
  // HDR as SDR BT.709, for display. Highlights are compressed and not clipped, up to 10000 cd/m2.
  const Picture& tone_map(const Picture& from, Simd level);

 private:
  struct Setup {
    Format from;
    Colour to;
    bool tone_maps = false;
    Simd level = Simd::scalar;
    bool operator==(const Setup&) const = default;
  };
  void set_up(const Setup& setup);
  const Picture& run(const Picture& from, const Setup& setup);

  std::optional<Setup> setup_;
  std::unique_ptr<Linearizer> linearizer_;
  std::array<RowRing, 3> light_;
  std::array<float, 9> mix_{};  // to the result's primaries, in units of the brightest light
  std::vector<float> codes_;    // at even steps of the fourth root of that
  Image output_;
};

}  // namespace vq
