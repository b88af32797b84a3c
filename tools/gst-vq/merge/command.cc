#include <cstring>
#include <filesystem>
#include <iostream>

#include "tools/gst-vq/commands.h"
#include "tools/gst-vq/compare/run.h"
#include "tools/gst-vq/input/identity.h"
#include "tools/gst-vq/merge/collections.h"
#include "tools/gst-vq/merge/groups.h"
#include "tools/gst-vq/merge/seams.h"
#include "tools/gst-vq/merge/stored.h"
#include "tools/gst-vq/metrics.h"
#include "tools/gst-vq/options/output_flags.h"
#include "tools/gst-vq/options/values.h"
#include "tools/gst-vq/output/publish.h"

namespace tool {
namespace {

// One group of stored results, with the options that made it.
class StoredRun {
 public:
  StoredRun(const Group& group, bool fetches) : group_(group), fetches_(fetches) {
    const Entry& first = group[0];
    try {
      options_ = restore_options(first.result->origin.settings, "reference", "distorted");
    } catch (const Failure& failure) {
      throw Failure(first.source + ": " + failure.what());
    }
    if (first.shard) options_.properties["vmaf-features"] = "true";
  }

  std::vector<std::string> metrics() const {
    return group_[0].shard ? split(options_.properties.at("metrics"), "+") : group_[0].result->metrics();
  }

  // Where each video may be: in this folder, beside the result, and in the folder of its run.
  std::vector<std::string> places(size_t side) const {
    const Entry& first = group_[0];
    const std::string& name = side == 0 ? first.reference : first.result->path;
    if (name.find("://") != std::string::npos && !name.starts_with("file://"))
      return fetches_ ? std::vector{name} : std::vector<std::string>();
    std::vector<std::string> names = {name, std::filesystem::path(first.source).parent_path() / name};
    if (first.shard) names.push_back(std::filesystem::path(first.result->part->folder) / name);
    std::erase_if(names, is_pipe);
    return names;
  }

  // Only the very video that was compared, if its digest is known.
  std::optional<Input> find_video(size_t side) const {
    Input input = side == 0 ? options_.reference : options_.distorted[0];
    const std::string& identity = group_[0].result->origin.identities[side];
    for (const std::string& place : places(side)) {
      try {
        input.name = place;
        const std::unique_ptr<Reader> reader = open_reader(place, input.reading);
        if (identity.empty() || identity_of(*reader) == identity) return with_rate(input, *reader, side);
      } catch (const Failure&) {
        continue;  // it may be in the next place
      }
    }
    return std::nullopt;
  }

  Result result() const {
    const Entry& first = group_[0];
    if (!first.shard) {
      Result whole = *first.result;
      whole.properties = options_.properties;
      return whole;
    }
    std::vector<Segment> shards;
    for (const Entry& entry : group_)
      shards.push_back({entry.result, entry.result->part->from, entry.result->part->until});
    Result joined = assemble(options_, mend_seams(shards, std::bind_front(&StoredRun::rescore, this)));
    std::tie(joined.series, joined.origin, joined.stored) =
        std::tie(first.result->series, first.result->origin, first.result->stored);
    joined.reading.reset();
    joined.reference_reading.reset();
    return joined;
  }

 private:
  // One that states no rate took the other side's.
  Input with_rate(Input input, const Reader& reader, size_t side) const {
    const Result& result = *group_[0].result;
    const Frames& frames = result.frames;
    double rate = (side == 0 ? result.reference_timing : result.timing).rate;
    if (rate <= 0 && frames.size() > 0) rate = 1e9 / frames.at("duration", frames.size() - 1);
    if (reader.facts().rate_assumed && rate > 0 && rate < 1e6) {
      const AVRational ratio = av_d2q(rate, 120'000);
      input.reading.rate = std::to_string(ratio.num) + '/' + std::to_string(ratio.den);
    }
    return input;
  }

  std::shared_ptr<const Result> rescore(const Stretch& stretch, const Crops& crops) const {
    const std::string& name = group_[0].result->path;
    const std::string span =
        "from " + clock_text(static_cast<double>(stretch.from)) + " to " +
        (stretch.until == GST_CLOCK_TIME_NONE ? "the end" : clock_text(static_cast<double>(stretch.until)));
    const std::array videos = {find_video(0), find_video(1)};
    const std::string& version = group_[0].result->origin.version;
    if (!videos[0] || !videos[1] || strverscmp(version.c_str(), VQ_VERSION) > 0) {
      throw Failure(name + ": the shards alone cannot settle how it is paired " + span + ", and " +
                    (videos[0] && videos[1]
                         ? "they were made by a later version of gst-vq"
                         : (videos[0] ? name : group_[0].reference) +
                               " is not here, unchanged, to be read again. Merge where the shards ran" +
                               (places(videos[0] ? 1 : 0).empty() ? ", with --fetch on" : "")));
    }
    for (const auto& [flag, digest] : group_[0].result->origin.digests) {
      if (options_.digests.contains(flag) && options_.digests.at(flag) == digest) continue;
      throw Failure(std::string(name)
                        .append(": it must be scored again ")
                        .append(span)
                        .append(", and the file of --")
                        .append(flag)
                        .append(" is not here, unchanged"));
    }
    std::cerr << "gst-vq: " << printable(name) << ": scoring " << span << " again, across a seam"
              << (version != VQ_VERSION ? ", with a later version than the shards' " + printable(version)
                                        : "")
              << '\n';
    Options again = options_;
    again.reference = *videos[0];
    again.distorted = {*videos[1]};
    again.distorted[0].reading.tells_quantisers = true;
    Results results = run_comparison(again, stretch, crops);
    demand_a_result(results);
    Result piece = std::move(results.files[0]);
    std::tie(piece.path, piece.stream, piece.reference) =
        std::tie(name, group_[0].result->stream, group_[0].reference);
    return std::make_shared<const Result>(std::move(piece));
  }

  const Group& group_;
  bool fetches_;
  Options options_;
};

}  // namespace

int merge(char** arguments) {
  Options options;
  std::string fetch = "off";
  Flags flags("merge", "RESULT.json...",
              "Joins the shards of gst-vq compare --shard into what one run gives, and separate runs on one "
              "reference\n"
              "into one table.\nExit status: 0, 1 if a --fail-if rule is met, 2 if it could not merge.");
  OutputFlags outputs(flags, options);
  flags.add("fetch", "on|off",
            "Whether videos that the results name by a URL may be read again; off by default", fetch);
  const std::vector<Flags::File> files = flags.parse(arguments);
  outputs.read_values();
  if (files.empty())
    throw Failure("merge needs the results of gst-vq compare --json; see gst-vq merge --help");
  const bool fetches = parse_switch("--fetch", fetch);

  Results merged;
  std::vector<Entry> entries;
  std::vector<std::string> inputs;
  Collections collections;
  for (const Flags::File& file : files) {
    Results stored = read_results(inputs.emplace_back(file.name));
    collections.add(file.name, stored);
    if (inputs.size() == 1) merged.reference = stored.reference;
    for (const std::string& folder : stored.folders) add_once(merged.folders, folder);
    for (const Unpaired& lone : stored.unpaired) add_once(merged.unpaired, lone);
    merged.partial = merged.partial || stored.partial;
    for (const auto& failure : stored.failed) add_once(merged.failed, failure);
    if (stored.partial)
      std::cerr << "gst-vq: " << printable(file.name) << ": it is partial: its run was interrupted\n";
    for (size_t i = 0; i < stored.files.size(); ++i) {
      if (!file.series.empty()) stored.files[i].series = file.series;
      entries.push_back({file.name, i, stored.files[i].reference,
                         stored.files[i].part ? stored.shard : std::nullopt,
                         std::make_shared<Result>(std::move(stored.files[i]))});
    }
  }
  collections.check_complete();
  const std::vector<Group> groups = form_groups(entries);
  if (groups.empty()) demand_a_result(merged);
  if (!merged.folders.empty()) options.files_before = 0;

  std::vector<StoredRun> runs;
  std::string& metrics = options.properties["metrics"];
  for (const Group& group : groups) {
    const StoredRun& run = runs.emplace_back(group, fetches);
    if (group[0].result->origin.settings.contains("start")) refuse_frame_numbers(options);
    options.distorted.push_back({group[0].result->path});
    for (const std::string& metric : run.metrics()) {
      if (('+' + metrics).find('+' + metric + '+') == std::string::npos) metrics += metric + '+';
    }
    for (size_t side = 0; side < 2; ++side) std::ranges::copy(run.places(side), std::back_inserter(inputs));
  }
  if (!options.vmaf_log.empty() && metrics.find("vmaf") == std::string::npos)
    throw Failure("--vmaf-log needs results with vmaf, vmaf-neg or vmaf-v1");
  check_outputs(options, inputs);
  const Gate gate(options);
  for (const std::string& line : incomparable(groups))
    std::cerr << "gst-vq: warning: " << printable(line) << '\n';

  for (const StoredRun& run : runs) {
    Result& result = merged.files.emplace_back(run.result());
    result.index = merged.files.size() - 1;
    if (options.report.empty()) continue;
    const Result* before = result.index > 0 ? &merged.files[result.index - 1] : nullptr;
    const bool is_found = before != nullptr && before->title == result.title && before->reference_reading;
    result.reference_reading = is_found ? before->reference_reading : run.find_video(0);
    result.reading = run.find_video(1);
  }
  return publish(options, gate, merged);
}

}  // namespace tool
