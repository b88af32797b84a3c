// From what a back end has measured of the features to a metric's scores and the weights of its map.
#pragma once

#include "kernels/prepare/plan.h"

namespace vq {

// `map` may be null.
void follow_recipe(const Recipe& recipe, const Plan& plan, std::span<const FeatureSums> measured,
                   Reach present, MapLayers* map, Measurement& result);

}  // namespace vq
