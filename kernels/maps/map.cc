#include "kernels/maps/map.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "kernels/maps/map.cc"
#include <hwy/foreach_target.h>

#include "kernels/maps/sampler-inl.h"

HWY_BEFORE_NAMESPACE();
namespace vq::HWY_NAMESPACE {
namespace {

void flatten_layers(MapLayers& map) {
  thread_local MapSampler sampler;
  float coarse_weight = map.layers.back().weight();
  for (size_t i = map.layers.size() - 1; i > 0; --i) {
    Map& fine = map.layers[i - 1];
    const Size size = fine.grid().size;
    const V own = splat(fine.weight());
    const V added = splat(coarse_weight);
    sampler.start(map.layers[i], fine.grid());
    for (int y = 0; y < size.height; ++y) {
      const MapSampler::Row coarse = sampler.row(y);
      float* row = fine.row(y);
      for (int x = 0; x < size.width; x += N) {
        store(before(size.width, x, fma(load(row + x), own, coarse.at(x) * added)), row + x);
      }
    }
    coarse_weight = 1;
  }
}

}  // namespace
}  // namespace vq::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace vq {

void flatten(MapLayers& map, Simd level) { VQ_FOR_LEVEL(level, flatten_layers)(map); }

}  // namespace vq
#endif
