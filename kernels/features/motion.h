// What the back ends share of VMAF's motion. It has no layers. Each sum is that of the blurred differences
// between the reference frame at one offset and the frame a span earlier, wherever both are within its reach.
#pragma once

#include "kernels/scores/feature.h"
#include "kernels/spec/motion.h"

namespace vq {

enum MotionOutput { kDifference, kMotion2, kMotion3 };
enum MotionOption {
  kMotionForcedZero,
  kMotionFiveFrames,
  kMotionAveraged,
  kMotionBlendFactor,
  kMotionBlendOffset,
  kMotionRateWeight,
  kMotionMost
};

// In frames.
inline constexpr int kLongestMotionSpan = 2;
inline int motion_span(const FeatureOptions& options) {
  return options[kMotionFiveFrames] != 0 ? kLongestMotionSpan : 1;
}
// The index of an offset's sum.
constexpr int motion_sum_at(int offset) { return kLongestMotionSpan + offset; }

}  // namespace vq
