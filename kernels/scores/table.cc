#include "kernels/scores/table.h"

#include <algorithm>

namespace vq {

const std::array<MetricInfo, kMetricCount>& metric_table() {
  constexpr std::array<double, 5> kSsimStops = {0.99, 0.95, 0.85, 0.70, 0.50};
  constexpr std::array<double, 5> kVmafStops = {95, 85, 70, 45, 0};
  // clang-format off
  static const std::array<MetricInfo, kMetricCount> table = {{
      {Metric::psnr, "psnr", "PSNR", "Peak signal-to-noise ratio", {"-y", "-u", "-v", "-r", "-g", "-b"},
       true, Input::planes, 1, 0, Scale::decibels, {50, 40, 30, 20, 15}},
      {Metric::ssim, "ssim", "SSIM", "Structural similarity, Gaussian windows", {},
       true, Input::luma, 11, 3, Scale::similarity, kSsimStops},
      {Metric::ssim_fast, "ssim-fast", "SSIM fast", "SSIM as FFmpeg and x264 print it",
       {"-y", "-u", "-v", "-r", "-g", "-b"},
       true, Input::planes, 8, 2, Scale::similarity, kSsimStops},
      {Metric::ssim_block, "ssim-block", "SSIM block", "SSIM on separate 11x11 blocks", {},
       true, Input::luma, 1, 1, Scale::similarity, kSsimStops},
      {Metric::ms_ssim, "ms-ssim", "MS-SSIM", "Multi-scale SSIM", {},
       true, Input::luma, 176, 5, Scale::similarity, kSsimStops},
      {Metric::psnr_hvs, "psnr-hvs", "PSNR-HVS", "PSNR with contrast sensitivity and masking", {"-y", "-u", "-v"},
       true, Input::yuv_planes, 8, 4, Scale::decibels, {50, 40, 30, 20, 15}},
      {Metric::ssimulacra2, "ssimulacra2", "SSIMULACRA2", "SSIMULACRA 2.1", {},
       true, Input::light, 8, 7, Scale::ssimulacra2, {90, 70, 50, 30, 0}},
      {Metric::butteraugli, "butteraugli", "Butteraugli", "Butteraugli distance", {"-3norm"},
       false, Input::light, 8, 6, Scale::distance, {0.5, 1.5, 3, 6, 12}},
      {Metric::vmaf, "vmaf", "VMAF", "VMAF, by the model that vmaf-model names", {},
       true, Input::video, 33, 10, Scale::points, kVmafStops, {1, 1}},
      {Metric::vmaf_neg, "vmaf-neg", "VMAF NEG", "VMAF with no gain from enhancement", {},
       true, Input::video, 33, 8, Scale::points, kVmafStops, {1, 1}},
      {Metric::vmaf_v1, "vmaf-v1", "VMAF v1", "VMAF version 1, which sees banding and colour", {},
       true, Input::video, 96, 9, Scale::points, kVmafStops, {1, 1}},
      {Metric::cambi, "cambi", "CAMBI", "Banding in the distorted picture", {},
       false, Input::video, 96, 1, Scale::distance, {1, 3, 5, 12, 24}},
      {Metric::xpsnr, "xpsnr", "XPSNR", "PSNR weighted by the reference's activity", {"-y", "-u", "-v"},
       true, Input::video, 8, 4, Scale::decibels, {45, 38, 32, 26, 20}, {2, 0}},
  }};
  // clang-format on
  return table;
}

int planes_read(Metric metric, const Format& format) {
  const Input input = info(metric).input;
  const bool all = input == Input::planes || (input == Input::yuv_planes && format.family == Family::yuv);
  return all ? format.planes() : 1;
}

bool large_enough(Metric metric, const Format& format) {
  const Size smallest = format.plane_size(planes_read(metric, format) - 1);
  return std::min(smallest.width, smallest.height) >= info(metric).least_side;
}

const std::vector<Field>& fields() {
  static const std::vector<Field> all = [] {
    std::vector<Field> list;
    for (const MetricInfo& metric : metric_table()) {
      list.push_back({metric.name, metric.id});
      for (const auto suffix : metric.suffixes)
        list.push_back({metric.name + std::string(suffix), metric.id});
    }
    if (list.size() > kMaxFields) throw std::logic_error("the metric table has outgrown kMaxFields");
    return list;
  }();
  return all;
}

std::optional<int> find_field(std::string_view name) {
  const auto found = std::ranges::find(fields(), name, &Field::name);
  if (found == fields().end()) return std::nullopt;
  return static_cast<int>(found - fields().begin());
}

int field_index(Metric metric, std::string_view suffix) {
  const auto first = static_cast<int>(std::ranges::find(fields(), metric, &Field::metric) - fields().begin());
  if (suffix.empty()) return first;
  const auto& suffixes = info(metric).suffixes;
  return first + 1 + static_cast<int>(std::ranges::find(suffixes, suffix) - suffixes.begin());
}

}  // namespace vq
