#include "tools/gst-vq/compare/shard.h"

#include "tools/gst-vq/compare/assemble.h"
#include "tools/gst-vq/compare/run.h"
#include "tools/gst-vq/input/census.h"

namespace tool {
namespace {

std::unique_ptr<Reader> open_repeatable(const Input& input) {
  std::unique_ptr<Reader> reader = is_pipe(input.name) ? nullptr : open_reader(input.name, input.reading);
  if (!reader || !reader->facts().repeatable)
    throw Failure(input.name + ": --shard needs files, and a pipe or a live feed can be read only once");
  return reader;
}

GstClockTime longest_of(const Options& options) {
  const Reader::Facts reference = open_repeatable(options.reference)->facts();
  GstClockTime longest = 0;
  for (const Input& input : options.distorted) {
    const std::unique_ptr<Reader> reader = open_repeatable(input);
    if (options.align() == "auto") borrow_rate(*reader, reference);
    const Reader::Facts& facts = reader->facts();
    longest = std::max(longest, facts.duration
                                    ? *facts.duration
                                    : gst_util_uint64_scale(count_packets(input.name, input.reading.stream),
                                                            facts.rate.den * GST_SECOND, facts.rate.num));
  }
  return longest;
}

}  // namespace

Results run_shard(const Options& options) {
  const Shard shard = *options.shard;
  const GstClockTime longest = longest_of(options);
  const GstClockTime length =
      std::min(longest - std::min(longest, options.start), options.duration.value_or(GST_CLOCK_TIME_NONE));
  const auto seam = [&](int index) -> GstClockTime {
    if (index == 0 || index == shard.count) return index == 0 ? 0 : GST_CLOCK_TIME_NONE;
    return options.start + std::max<GstClockTime>(gst_util_uint64_scale_int(length, index, shard.count), 1);
  };
  const Stretch stretch = {seam(shard.index), seam(shard.index + 1)};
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
