// What the descriptors of several metrics have in common.
#pragma once

#include "kernels/scores/pooling.h"

namespace vq {

inline constexpr std::array<double, 5> kPsnrStops = {50, 40, 30, 20, 15};
inline constexpr std::array<double, 5> kSsimStops = {0.99, 0.95, 0.85, 0.70, 0.50};

inline Size halved(Size size) { return {divide_up(size.width, 2), divide_up(size.height, 2)}; }
inline double squared_peak(const Format& format) {
  return static_cast<double>(format.peak()) * format.peak();
}
double share_of_samples(const Format& format, int plane);

// Whether a window that reaches past the edge of its plane is measured.
enum class Partial { left_out, counted };
// Windows `extent` samples wide, one every `step` samples of a plane.
Grid window_grid(const Format& format, int plane, int extent, int step, Partial partial);
// Gives the task a layer of such windows for each plane that it reads, weighted by its share of the samples.
void lay_out_windows(FeatureTask& task, int extent, int step, Partial partial);

// The field of one plane's score: "-y", "-u" and "-v", or "-r", "-g" and "-b" where RGB is read as it is.
int plane_field(const Measured& frame, int plane);
// For a metric whose one sum is that of 1 - SSIM over its windows.
void pool_similarity(const Measured& frame, Measurement& result);

}  // namespace vq
