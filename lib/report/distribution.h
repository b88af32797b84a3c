// Statistics of one score over any number of frames, in bounded memory.
#pragma once

#include <cstddef>
#include <cstdint>
#include <vector>

namespace vq {

// Percentiles are exact for up to kExact values. After that they come from a histogram whose bins
// double in width as needed, and are off by less than (max - min) / 4096.
class Distribution {
 public:
  static constexpr size_t kExact = 8192;

  void add(double value, uint64_t frame);

  uint64_t count() const { return count_; }
  double mean() const { return mean_; }
  double min() const { return min_; }
  double max() const { return max_; }
  uint64_t min_frame() const { return min_frame_; }
  uint64_t max_frame() const { return max_frame_; }
  double stddev() const;  // of the population
  // Interpolates between the two nearest ranks.
  double percentile(double percent);

 private:
  static constexpr int64_t kBins = 8192;
  void count_in_bin(double value);
  int64_t bin_of(double value) const;
  void cover_range();
  double at_rank(uint64_t rank) const;

  uint64_t count_ = 0;
  double mean_ = 0;
  double squares_ = 0;
  double min_ = 0;
  double max_ = 0;
  uint64_t min_frame_ = 0;
  uint64_t max_frame_ = 0;
  std::vector<double> values_;
  ptrdiff_t sorted_ = 0;  // how many of them are, from the first
  // Bin i covers [i, i + 1) * width_, and is kept at i modulo kBins.
  std::vector<uint64_t> bins_;
  double width_ = 0x1p-32;
  int64_t first_bin_ = 0;
};

}  // namespace vq
