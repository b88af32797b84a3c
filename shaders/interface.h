// What the host and the shaders agree on, for C++ and GLSL alike. Every member is 16 bytes or a scalar.
#ifndef VQ_SHADERS_INTERFACE_H
#define VQ_SHADERS_INTERFACE_H

#include "kernels/spec/constants.h"

#ifdef __cplusplus
#include <array>
#include <cstdint>
namespace vq::shader {
using ivec4 = std::array<int32_t, 4>;
using vec4 = std::array<float, 4>;
#endif

// 128 invocations and 16 kB of shared memory are what every device has.
VQ_CONST int kGroupWidth = 16;
VQ_CONST int kGroupHeight = 8;
VQ_CONST int kWindowTile = 16;
VQ_CONST int kNowhere = -1;

VQ_CONST int kFamilyYuv = 0;
VQ_CONST int kFamilyRgb = 1;
VQ_CONST int kCurveVideo = 0;
VQ_CONST int kCurveSrgb = 1;
VQ_CONST int kCurveTable = 2;
VQ_CONST int kCurveHlg = 3;

// A picture in the `frames` buffer.
struct Side {
  ivec4 planes[3];    // offset, stride and step in bytes, and the unused low bits
  ivec4 samples;      // the mask of a sample's bits, the left shift to the compared depth, the family
  ivec4 chroma;       // the last column and row, and the subsampling
  vec4 site;          // x and y
  ivec4 curve;        // its kind, its table's place in words; whether chroma goes by field, and is swapped
  vec4 matrix[3];     // code values and 1 to R'G'B'
  vec4 primaries[3];  // to BT.709
};
// The sample metrics read the first two sides. Then come two for light, two for each rendition of the
// features, two that are yet to be scaled, and two for each of 32 neighbouring pairs. The reference is the
// first of each two. All of them fit the 16 kB that every device allows a uniform buffer.
VQ_CONST int kLightSide = 2;
VQ_CONST int kRenditionSide = 4;
VQ_CONST int kUnscaledSide = 12;
// A plan that reads signals scales nothing on the device, so those two sides describe the pair's own signals.
VQ_CONST int kSignalSide = kUnscaledSide;
VQ_CONST int kNeighbourSide = 14;
VQ_CONST int kSideCount = 78;

// Push constants. Offsets count floats.
struct Pass {
  int width;  // of the plane or scale
  int height;
  int columns;  // of its map
  int rows;
  int layer;
  int source;
  int target;
  int partials;
  int map;
  int side;           // the first that it reads
  int first, second;  // as each shader says
  vec4 factors;       // the peak of the samples, the cd/m2 of a linear 1, and then as each shader says
  vec4
      weights[3];  // SSIMULACRA2's, for its map, the fourth saying whether the channel is needed; or the like
  ivec4
      band;  // the row at which the dispatch begins, the first and the count of those held, the groups above
};

// One sum for the last pass to finish is four words: its first partial, their count, their stride, and this.
VQ_CONST int kPlainSum = 0;
VQ_CONST int kMaximum = 1;  // anything higher is the power of a sum that is relative to the maximum

#ifdef __cplusplus
}  // namespace vq::shader
#endif

#endif
