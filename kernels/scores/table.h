// The one description of each metric. Properties, messages, logs, alarms and palettes derive from it.
#pragma once

#include <array>
#include <bitset>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "kernels/picture/picture.h"
#include "kernels/scores/model.h"

namespace vq {

// The order fixes the values of the `metrics` flags: append only.
enum class Metric {
  psnr,
  ssim,
  ssim_fast,
  ssim_block,
  ms_ssim,
  psnr_hvs,
  ssimulacra2,
  butteraugli,
  vmaf,
  vmaf_neg,
  vmaf_v1,
  cambi,
  xpsnr
};
inline constexpr int kMetricCount = 13;

class MetricSet {
 public:
  constexpr MetricSet() = default;
  constexpr explicit MetricSet(unsigned bits) : bits_(bits) {}
  constexpr MetricSet(std::initializer_list<Metric> metrics) {
    for (const Metric metric : metrics) add(metric);
  }
  constexpr void add(Metric metric) { bits_ |= 1U << static_cast<int>(metric); }
  constexpr bool has(Metric metric) const { return (bits_ >> static_cast<int>(metric) & 1U) != 0; }
  constexpr bool empty() const { return bits_ == 0; }
  constexpr unsigned bits() const { return bits_; }
  bool operator==(const MetricSet&) const = default;

 private:
  unsigned bits_ = 0;
};

enum class Input {
  planes,      // every component's code values
  yuv_planes,  // Y, U and V; of RGB only the luma
  luma,
  light,  // linear RGB
  video,  // Y, U and V, into which RGB is converted; the score is made of features
};

// How a score follows from the error that the metric's map holds, where 0 means identical.
enum class Scale { decibels, similarity, ssimulacra2, distance, points };

struct MetricInfo {
  Metric id;
  const char* name;
  const char* label;
  const char* description;
  std::vector<std::string_view> suffixes;  // of the fields after the first, which has the metric's name
  bool higher_is_better;
  Input input;
  int least_side;  // of each plane that it reads
  int perceptual_rank;
  Scale scale;
  std::array<double, 5> stops;  // scores from best to worst, for the colours of a heatmap
  Reach reach = {};             // among the reference frames of the pairs; a VMAF model may ask for more
};

const std::array<MetricInfo, kMetricCount>& metric_table();
inline const MetricInfo& info(Metric metric) { return metric_table()[static_cast<int>(metric)]; }

// How many planes of such a picture the metric reads, its luma being the first.
int planes_read(Metric metric, const Format& format);
bool large_enough(Metric metric, const Format& format);

struct Field {
  std::string name;
  Metric metric;
};
inline constexpr int kMaxFields = 32;
const std::vector<Field>& fields();
std::optional<int> find_field(std::string_view name);
int field_index(Metric metric, std::string_view suffix = "");

// The results for one pair of frames, indexed like fields().
class Scores {
 public:
  void set(int field, double value) {
    values_[field] = value;
    present_.set(field);
  }
  bool has(int field) const { return present_.test(field); }
  bool has(Metric metric) const { return has(field_index(metric)); }
  double operator[](int field) const { return values_[field]; }
  double operator[](Metric metric) const { return values_[field_index(metric)]; }
  bool empty() const { return present_.none(); }
  bool operator==(const Scores&) const = default;

 private:
  std::array<double, kMaxFields> values_{};
  std::bitset<kMaxFields> present_;
};

}  // namespace vq
