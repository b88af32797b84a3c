// The descriptor of a metric, and the tables that follow from all of them. Properties, messages, logs, alarms
// and palettes derive from these. The tables never change once made, and any thread may read them.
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

struct Measured;
struct Measurement;

class MetricSet {
 public:
  constexpr MetricSet() = default;
  constexpr explicit MetricSet(unsigned bits) : bits_(bits) {}
  constexpr MetricSet(std::initializer_list<Metric> metrics) {
    for (const Metric metric : metrics) add(metric);
  }
  static constexpr MetricSet all() { return MetricSet((1U << kMetricCount) - 1); }
  constexpr void add(Metric metric) { bits_ |= 1U << static_cast<int>(metric); }
  constexpr bool has(Metric metric) const { return (bits_ >> static_cast<int>(metric) & 1U) != 0; }
  constexpr bool empty() const { return bits_ == 0; }
  constexpr unsigned bits() const { return bits_; }
  bool operator==(const MetricSet&) const = default;

 private:
  unsigned bits_ = 0;
};

// How a score follows from the error that the metric's map holds, where 0 means identical.
enum class Scale { decibels, similarity, ssimulacra2, distance, points, jod };

// Another name that goes with one of a metric's fields, which the suffix selects.
struct FieldName {
  std::string_view suffix;
  const char* name;
};

// What a summary says of a clip, beside the statistics of the frames' scores.
struct ClipPooling {
  // A term is a number that each frame gives beside its scores. Its mean over the frames that have the field
  // becomes that field's "-global". A vq-pair stores it under its name.
  std::vector<FieldName> terms;
  const char* depth = nullptr;  // if not null, the name of one more term: the frame's depth in bits
  // From a term's mean, and the greatest depth.
  double (*score)(double mean, int depth) = nullptr;
  bool ends_summary = false;  // the "-global" fields come last, and not each after its field's statistics
  bool harmonic_mean = false;
  bool is_headline = false;  // the "-global" stands for the clip in tables and curves, and not the mean
};

struct MetricInfo {
  const char* name;
  const char* label;
  const char* description;
  std::vector<std::string_view> suffixes;  // of the fields after the first, which has the metric's name
  std::vector<FieldName> log_names;        // of the fields that libvmaf's logs have too, in their order
  bool higher_is_better = true;
  int least_side = 1;  // in samples, of each plane that planes_read() counts
  int perceptual_rank = 0;
  Scale scale;
  std::array<double, 5> stops;  // scores from best to worst, for the colours of a heatmap
  Reach reach;                  // held at any frame rate; its feature or its model may ask for more
  FeatureInfo feature;          // its input, history and kernels; empty if a model names the features
  // Sets a frame's scores and terms, and may weight its map. Any thread may call it.
  void (*pool)(const Measured& frame, Measurement& result);
  ClipPooling clip;
  bool calibrated_for_hdr = false;

  // The table fills these in.
  Metric id{};
  bool reads_reference = true;
  int first_field = 0;  // in fields()
  int first_term = 0;   // in clip_terms()

  bool is_modelled() const { return feature.make_kernel == nullptr; }
};

const std::array<MetricInfo, kMetricCount>& metric_table();
inline const MetricInfo& info(Metric metric) { return metric_table()[static_cast<int>(metric)]; }

// How many planes of such a picture the input has row by row, its luma being the first. Video counts as one.
int planes_read(Input input, const Format& format);
bool large_enough(Metric metric, const Format& format);

struct Field {
  std::string name;
  Metric metric;
};
inline constexpr int kMaxFields = 40;
const std::vector<Field>& fields();
std::optional<int> find_field(std::string_view name);
int field_index(Metric metric, std::string_view suffix = "");

// The terms of every metric's ClipPooling, each metric's depth after its others.
struct ClipTerm {
  const char* name;
  Metric metric;
  std::optional<int> field;  // none for a depth
};
inline constexpr int kMaxTerms = 10;
const std::vector<ClipTerm>& clip_terms();

// Numbers by index, any of which may be absent. Those read as 0.
template <int Room>
class OptionalValues {
 public:
  void set(int index, double value) {
    values_[index] = value;
    present_.set(index);
  }
  bool has(int index) const { return present_.test(index); }
  double operator[](int index) const { return values_[index]; }
  bool empty() const { return present_.none(); }
  bool operator==(const OptionalValues&) const = default;

 private:
  std::array<double, Room> values_{};
  std::bitset<Room> present_;
};

// The results for one pair of frames, indexed like fields().
class Scores : public OptionalValues<kMaxFields> {
 public:
  using OptionalValues::has;
  using OptionalValues::operator[];
  bool has(Metric metric) const { return has(field_index(metric)); }
  double operator[](Metric metric) const { return (*this)[field_index(metric)]; }
  bool operator==(const Scores&) const = default;
};

}  // namespace vq
