#include "tools/gst-vq/compare/shard.h"

#include "tools/gst-vq/compare/assemble.h"
#include "tools/gst-vq/compare/excerpts.h"
#include "tools/gst-vq/compare/run.h"
#include "tools/gst-vq/input/census.h"

namespace tool {
namespace {

// Null if it cannot be opened and `may_fail`: the comparison names such a file, and goes on with the others.
std::unique_ptr<Reader> open_for_shard(const Input& input, bool may_fail = false) {
  std::unique_ptr<Reader> reader;
  try {
    reader = open_repeatable(input.name, input.reading);
  } catch (const Failure&) {
    if (may_fail) return nullptr;
    throw;
  }
  if (!reader)
    throw Failure(input.name + ": --shard needs files, and a pipe or a live feed can be read only once");
  return reader;
}

// Where the stretches meet. Every shard finds the same.
class Division {
 public:
  Division(const Options& options, int count) : start_(options.start), count_(count) {
    const std::unique_ptr<Reader> reference = open_for_shard(options.reference);
    keys_.push_back(reference->key_times());
    GstClockTime longest = 0;
    for (const Input& input : options.distorted) {
      const std::unique_ptr<Reader> reader = open_for_shard(input, options.distorted.size() > 1);
      if (!reader) continue;
      if (options.align() == "auto") borrow_rate(*reader, reference->facts());
      const Reader::Facts& facts = reader->facts();
      longest = std::max(longest, facts.duration
                                      ? *facts.duration
                                      : gst_util_uint64_scale(count_packets(input.name, input.reading.stream),
                                                              facts.rate.den * GST_SECOND, facts.rate.num));
      lead_ = std::max(lead_, usual_lead(av_q2d(facts.rate)) + kLeeway);
      keys_.push_back(reader->key_times());
    }
    length_ = std::min(longest - std::min(longest, start_), options.duration.value_or(GST_CLOCK_TIME_NONE));
  }

  // Decoding must begin at a key frame, so a seam moves by up to a third of a stretch to where that wastes
  // least.
  GstClockTime seam(int index) const {
    if (index == 0 || index == count_) return index == 0 ? 0 : GST_CLOCK_TIME_NONE;
    const GstClockTime even =
        start_ + std::max<GstClockTime>(gst_util_uint64_scale_int(length_, index, count_), 1);
    const auto cost = [&](GstClockTime time) {
      return kWasteOverImbalance * waste_at(time) + apart(time, even);
    };
    GstClockTime best = even;
    for (const std::vector<GstClockTime>& keys : keys_) {
      for (const GstClockTime key : keys) {
        if (apart(key + lead_, even) < length_ / count_ / 3 && cost(key + lead_) < cost(best))
          best = key + lead_;
      }
    }
    return best;
  }

 private:
  static constexpr GstClockTime kLeeway = GST_SECOND / 10;  // an index may have the times of decoding
  static constexpr GstClockTime kWasteOverImbalance = 4;

  static GstClockTime apart(GstClockTime a, GstClockTime b) { return std::max(a, b) - std::min(a, b); }

  GstClockTime waste_at(GstClockTime seam) const {
    const GstClockTime entry = seam - std::min(seam, lead_);
    GstClockTime waste = 0;
    for (const std::vector<GstClockTime>& keys : keys_) {
      if (const auto later = std::ranges::upper_bound(keys, entry); later != keys.begin())
        waste += entry - *(later - 1);
    }
    return waste;
  }

  GstClockTime start_;
  int count_;
  GstClockTime length_ = 0;
  GstClockTime lead_ = 0;
  std::vector<std::vector<GstClockTime>> keys_;  // of each file
};

}  // namespace

Results run_shard(const Options& options) {
  const Shard shard = *options.shard;
  const Division division(options, shard.count);
  const Stretch stretch = {division.seam(shard.index), division.seam(shard.index + 1)};
  Results results = run_comparison(options, stretch);
  results.shard = shard;
  for (Result& result : results.files) {
    const Segment own = {std::make_shared<const Result>(std::move(result)), stretch.from, stretch.until};
    result = assemble(options, {&own, 1});
    result.piece = own.piece;
  }
  return results;
}

}  // namespace tool
