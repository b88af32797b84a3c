// ColorVideoVDP's passes.
#include "kernels/metrics/cvvdp.h"

#include <bit>
#include <cmath>

#include "kernels/vulkan/pass_writer.h"
#include "shaders/cvvdp.h"
#include "shaders/cvvdp_contrast.spv.h"
#include "shaders/cvvdp_copy.spv.h"
#include "shaders/cvvdp_mask.spv.h"
#include "shaders/cvvdp_reduce.spv.h"
#include "shaders/cvvdp_temporal.spv.h"

namespace vq::vulkan {
namespace {

shader::vec4 as_floats(const VisionModel::ByChannel& values) {
  shader::vec4 floats{};
  std::ranges::transform(values, floats.begin(), [](double value) { return static_cast<float>(value); });
  return floats;
}

// The display's curve before its exposure and, for HLG, before its system gamma. A table keeps the digits
// that PQ's formula would lose in single precision.
double curve_at(const Display& display, double signal) {
  switch (display.curve) {
    case Display::Curve::gamma: return std::pow(signal, display.gamma);
    case Display::Curve::hlg: return to_linear(Transfer::hlg, signal);
    case Display::Curve::pq:
      return to_linear(Transfer::pq, std::max(signal, cvvdp_pq_range(display)[0])) * kHdrUnitNits;
    case Display::Curve::srgb: break;
  }
  return to_linear(Transfer::srgb, signal);
}

// As shaders/cvvdp.h lays them out.
std::vector<float> cvvdp_constants(const PassWriter& writer) {
  const FeatureTask& task = writer.task();
  std::vector<float> all;
  const auto add = [&](double value) { all.push_back(static_cast<float>(value)); };
  for (int side = 0; side < 2; ++side) {
    const Affine opponents = cvvdp_opponents(task, writer.upload().format(shader::kSignalSide + side).colour);
    for (int i = 0; i < 3; ++i) {
      for (const double weight : opponents.matrix[i]) add(weight * task.display->exposure);
      add(opponents.offset[i]);
    }
  }
  for (const VisionModel::ByChannel& row : task.vision->masking) std::ranges::for_each(row, add);
  for (int i = 0; i < kCurveSteps + 2; ++i)
    add(curve_at(*task.display, std::min(1.0 * i / kCurveSteps, 1.0)));
  const std::vector<CvvdpWeights> taps = cvvdp_temporal_taps(task);
  for (int age = 0; age <= task.reach.distorted; ++age)
    std::ranges::for_each(taps[std::abs(age - task.reach.distorted / 2)], add);
  return all;
}

Dispatch cvvdp_copy(const PassWriter& writer, size_t floats) {
  constexpr int kGroups = 64;
  Dispatch copy = writer.over(cvvdp_copy_spirv, {static_cast<int>(floats), 1}, {});
  copy.groups = {kGroups, 1};
  return copy;
}

// As many pairs in each dispatch as the device can bind together.
void add_temporal_filters(PassWriter& writer) {
  const FeatureTask& task = writer.task();
  const Display& display = *task.display;
  const auto [first_byte, pair_bytes] = writer.upload().signals();
  const int pairs = task.reach.distorted + 1;
  const auto together = static_cast<int>(std::clamp<size_t>(writer.window_bytes() / pair_bytes, 1, pairs));
  for (int age = 0; age < pairs; age += together) {
    Dispatch filter = writer.over(cvvdp_temporal_spirv, task.format.size, task.format.size);
    filter.pass.source = 0;
    filter.pass.first = age;
    filter.pass.second = std::min(age + together, pairs);
    const int found_at =
        writer.bind_frames(filter, first_byte + age * pair_bytes, (filter.pass.second - age) * pair_bytes);
    filter.pass.band = {found_at - static_cast<int>(first_byte), static_cast<int>(pair_bytes),
                        display.curve == Display::Curve::srgb ? 1 : 0};
    filter.pass.factors[2] =
        static_cast<float>((display.curve == Display::Curve::pq ? display.peak : 1) / display.exposure);
    filter.pass.factors[3] = display.curve == Display::Curve::hlg ? static_cast<float>(display.gamma) : 0;
    writer.add(filter);
  }
}

// `level` and `next` are where the two levels lie.
void add_cvvdp_band(PassWriter& writer, int layer, int level, int next, int lines) {
  const Size size = writer.grid(layer);
  Dispatch reduce = writer.over(cvvdp_reduce_spirv, size, writer.grid(layer + 1), layer);
  reduce.pass.source = level;
  reduce.pass.target = next;
  const auto margin = cvvdp_right_margin(size);
  reduce.pass.weights[0] = {margin[0][0], margin[0][1], margin[1][0], margin[1][1]};
  writer.add(reduce);

  Dispatch contrast = {cvvdp_contrast_spirv, reduce.pass, tiles(size, kGroup)};
  contrast.pass.first = lines;
  writer.add(contrast);

  const VisionModel& vision = *writer.task().vision;
  Dispatch mask = writer.over(cvvdp_mask_spirv, size, size, layer);
  mask.pass.source = level;
  const auto taps = cvvdp_mask_taps(size);
  for (size_t k = 0; k < taps.size(); ++k) mask.pass.weights[k / 4][k % 4] = taps[k];
  mask.pass.weights[1][3] = static_cast<float>(vision.masker_gain);
  mask.pass.weights[2] = as_floats(vision.masker_powers);
  mask.pass.factors = as_floats(vision.channel_weights);
  mask.pass.first = std::bit_cast<int>(static_cast<float>(vision.difference_power));
  mask.pass.second = std::bit_cast<int>(static_cast<float>(vision.ceiling));
  writer.add_with_map(mask, kCvvdpChannels);
}

}  // namespace

void write_cvvdp(PassWriter& writer) {
  const FeatureTask& task = writer.task();
  const int bands = static_cast<int>(task.layers.size()) - 1;
  std::vector<float> constants = cvvdp_constants(writer);
  const auto first_lines = static_cast<int>(constants.size());
  for (int layer = 0; layer < bands; ++layer)
    std::ranges::copy(cvvdp_sensitivity_lines(task, layer), std::back_inserter(constants));
  Dispatch load = cvvdp_copy(writer, constants.size());
  load.pass.source = writer.add_table(load, constants);
  load.pass.target = 0;
  writer.add(load);

  writer.need_front(kCvvdpPlanes * count(writer.grid(0)));
  add_temporal_filters(writer);
  int level = 0;
  size_t used = constants.size();
  for (int layer = 0; layer < bands; ++layer) {
    add_cvvdp_band(writer, layer, level, static_cast<int>(used),
                   first_lines + layer * kCvvdpLines * kCvvdpLineFloats);
    level = static_cast<int>(used);
    used += kCvvdpPlanes * count(writer.grid(layer + 1));
  }
  writer.need_back(used);

  Dispatch baseband = cvvdp_copy(writer, task.cells);
  baseband.pass.source = level;
  baseband.pass.first = 1;
  writer.add_with_cells(baseband, 0);
}

}  // namespace vq::vulkan
