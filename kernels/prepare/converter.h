// Scaling and conversion of code values, through zimg.
#pragma once

#include <memory>

#include "kernels/picture/picture.h"
#include "kernels/simd/level.h"

struct zimg_filter_graph;

namespace vq {

enum class Scaler { bicubic, bilinear, lanczos };

// Changes size, subsampling, depth, range, matrix and family. Curves and primaries are left alone,
// except from HDR to SDR, which clips and is for display only.
class Converter {
 public:
  // The result is valid until the next call.
  Image& convert(const Picture& from, const Format& to, Scaler scaler, Simd level);

 private:
  struct Setup {
    Format from;
    Format to;
    Scaler scaler = Scaler::bicubic;
    bool operator==(const Setup&) const = default;
  };
  struct FreeGraph {
    void operator()(zimg_filter_graph* graph) const;
  };

  void build(const Setup& setup);

  Setup setup_;
  std::unique_ptr<zimg_filter_graph, FreeGraph> graph_;
  AlignedVector<uint8_t> scratch_;
  Image input_;
  Image output_;
};

}  // namespace vq
