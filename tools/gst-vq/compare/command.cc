#include "lib/config/properties.h"
#include "tools/gst-vq/commands.h"
#include "tools/gst-vq/compare/run.h"
#include "tools/gst-vq/compare/shard.h"
#include "tools/gst-vq/compare/titles.h"
#include "tools/gst-vq/options/output_flags.h"
#include "tools/gst-vq/output/publish.h"

namespace tool {
namespace {

Results run_files(Options& options) {
  if (options.all_streams) {
    options.distorted = with_each_stream(options, options.distorted);
    std::vector<std::string> inputs = {options.reference.name};
    std::ranges::transform(options.distorted, std::back_inserter(inputs), &Input::name);
    check_outputs(options, inputs);
  }
  return options.shard ? run_shard(options) : run_comparison(options);
}

// A pipe would lose its first bytes, and a URL may be in reach only of the machine that will do the work.
void try_opening(const Options& options) {
  std::vector<Input> inputs = options.distorted;
  inputs.insert(inputs.begin(), options.reference);
  for (const Input& input : inputs) {
    if (!is_pipe(input.name) && input.name.find("://") == std::string::npos)
      open_reader(input.name, input.reading);
  }
}

}  // namespace

int compare(char** arguments) {
  Options options = parse_options(arguments);
  const Gate gate(options);
  if (!options.heatmap.empty() || !options.reference.reading.raw_size.empty()) start_gstreamer();
  end_if_blocked_after_interrupt();
  catch_interrupts();
  const std::optional<Collection> collection = pair_folders(options);
  if (options.dry_run) {
    vq::ready_to_start(config_of(options.properties));
    if (!collection) try_opening(options);
    return 0;
  }
  Results results;
  try {
    results = collection ? run_titles(options, *collection) : run_files(options);
  } catch (const Failure& failure) {
    for (const Input& input : options.distorted) results.failed.emplace_back(input.name, failure.what());
    publish_failure(options, gate, results);
    throw;
  }
  // There may be more shards than titles.
  if (results.files.empty() && !(results.shard && results.failed.empty())) {
    publish_failure(options, gate, results);
    demand_a_result(results);
  }
  if (collection) options.files_before = 0;
  return publish(options, gate, results);
}

}  // namespace tool
