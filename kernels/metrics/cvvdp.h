// What both back ends set ColorVideoVDP up with, from the task's display and vision model.
//
// Each layer is a band of the pyramid, and its first four sums are those of each channel's squared error. The
// last layer is the baseband, which is small: its pixels are the task's cells, and the pooling measures it.
#pragma once

#include <vector>

#include "kernels/scores/feature.h"
#include "kernels/spec/cvvdp.h"

namespace vq {

using CvvdpWeights = std::array<float, kCvvdpChannels>;

// Each channel's filter in time, from its centre outwards. The centre lies task.reach.distorted / 2 pairs
// back.
std::vector<CvvdpWeights> cvvdp_temporal_taps(const FeatureTask& task);

// From what the display's curve makes of R'G'B' to the first three channels, in cd/m2. That is PQ's light in
// cd/m2, or the other curves' from 0 to 1, in each case with the exposure and clipped to the display's range.
Affine cvvdp_opponents(const FeatureTask& task, const Colour& colour);
// The darkest and the brightest signal that a PQ display tells apart.
std::array<double, 2> cvvdp_pq_range(const Display& display);

// In place of the samples beyond a row's end, as multiples of its last sample and the one before.
// The reference program chooses them by the parity of the height, and so does this.
std::array<std::array<float, 2>, 2> cvvdp_right_margin(Size size);

// kCvvdpLines entries, with all of that band's gains.
std::vector<float> cvvdp_sensitivity_lines(const FeatureTask& task, int layer);

// The Gaussian over a band of that size, from its centre outwards. Its weights add up to 1.
std::array<float, kCvvdpMaskRadius + 1> cvvdp_mask_taps(Size size);

}  // namespace vq
