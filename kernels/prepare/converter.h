// Scaling and conversion of code values, through zimg.
#pragma once

#include <memory>

#include "kernels/picture/picture.h"
#include "kernels/simd/level.h"

struct zimg_filter_graph;

namespace vq {

enum class Scaler { bicubic, bilinear, lanczos };

// Changes size, subsampling, depth, range, matrix and family, and does so field by field if the picture is
// interlaced. Curves and primaries are left alone. A window is applied unless the result has it too.
class Converter {
 public:
  // The result is valid until the next call.
  Image& convert(const Picture& from, const Format& to, Scaler scaler, Simd level);

 private:
  struct Setup {
    Format from;
    Format to;
    Scaler scaler = Scaler::bicubic;
    bool by_field() const { return from.interlaced && to.size.height >= kLeastInterlacedHeight; }
    // zimg has no word for swapped chroma, so that gets a pass of its own, with the picture moved.
    int passes() const { return by_field() && (from.chroma_swapped || to.chroma_swapped) ? 2 : 1; }
    bool operator==(const Setup&) const = default;
  };
  struct FreeGraph {
    void operator()(zimg_filter_graph* graph) const;
  };

  using Graph = std::unique_ptr<zimg_filter_graph, FreeGraph>;

  Graph build(const Setup& setup, int field, bool for_chroma);

  Setup setup_;
  std::array<std::array<Graph, 2>, 2> graphs_;  // for the frame or for each field, and for each pass
  AlignedVector<uint8_t> scratch_;
  Image input_;
  Image output_;
  Image unused_;  // what a pass makes of the other pass's planes
};

}  // namespace vq
