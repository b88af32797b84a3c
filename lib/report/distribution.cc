#include "lib/report/distribution.h"

#include <algorithm>
#include <cmath>
#include <utility>

namespace vq {

// The count rises last, so that after a failed allocation every rank still has a value.
void Distribution::add(double value, uint64_t frame) {
  count_ < kExact ? values_.push_back(value) : bins_.resize(kBins);
  if (count_ == 0 || value < min_) min_ = value, min_frame_ = frame;
  if (count_ == 0 || value > max_) max_ = value, max_frame_ = frame;
  if (count_ >= kExact) {
    cover_range();
    for (const double earlier : std::exchange(values_, {})) count_in_bin(earlier);
    count_in_bin(value);
  }
  const double delta = value - mean_;
  mean_ += delta / static_cast<double>(++count_);
  squares_ += delta * (value - mean_);
}

int64_t Distribution::bin_of(double value) const { return static_cast<int64_t>(std::floor(value / width_)); }

void Distribution::count_in_bin(double value) { ++bins_[bin_of(value) & (kBins - 1)]; }

void Distribution::cover_range() {
  while (bin_of(max_) - bin_of(min_) >= kBins) {
    std::vector<uint64_t> merged(kBins);
    for (int64_t i = first_bin_; i < first_bin_ + kBins; ++i)
      merged[(i >> 1) & (kBins - 1)] += bins_[i & (kBins - 1)];
    bins_.swap(merged);
    first_bin_ >>= 1;
    width_ *= 2;
  }
  first_bin_ = bin_of(min_);
}

double Distribution::stddev() const {
  return count_ > 0 ? std::sqrt(squares_ / static_cast<double>(count_)) : 0;
}

double Distribution::at_rank(uint64_t rank) const {
  if (count_ <= kExact) return values_[rank];
  int64_t bin = first_bin_;
  for (uint64_t seen = 0; (seen += bins_[bin & (kBins - 1)]) <= rank;) ++bin;
  return std::clamp((static_cast<double>(bin) + 0.5) * width_, min_, max_);
}

double Distribution::percentile(double percent) {
  if (std::ssize(values_) > sorted_) {
    std::sort(values_.begin() + sorted_, values_.end());
    std::ranges::inplace_merge(values_, values_.begin() + sorted_);
    sorted_ = std::ssize(values_);
  }
  const double position = percent / 100 * static_cast<double>(count_ - 1);
  const auto below = static_cast<uint64_t>(position);
  return std::lerp(at_rank(below), at_rank(std::min(below + 1, count_ - 1)),
                   position - static_cast<double>(below));
}

}  // namespace vq
