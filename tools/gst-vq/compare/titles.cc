#include "tools/gst-vq/compare/titles.h"

#include "tools/gst-vq/compare/progress.h"
#include "tools/gst-vq/compare/run.h"
#include "tools/gst-vq/parallel.h"

namespace tool {
namespace {

Results run_title(Options options, const Title& title, size_t files_before) {
  const std::vector<Input> folders = std::exchange(options.distorted, title.distorted);
  options.reference = title.reference;
  options.files_before = files_before;
  options.shard.reset();
  Results results;
  try {
    results = run_comparison(options);
  } catch (const Failure& failure) {
    for (const Input& input : interrupted() ? std::vector<Input>() : title.distorted)
      results.failed.emplace_back(input.name, failure.what());
  }
  for (Result& result : results.files) {
    result.title = title.name;
    result.folder = folders[title.folders[result.index]].name;
    result.index += files_before;
    result.frames.seal();
  }
  return results;
}

}  // namespace

Results run_titles(const Options& options, const Collection& collection) {
  const std::vector<Title>& titles = collection.titles;
  const Shard shard = options.shard.value_or(Shard());
  std::vector<size_t> files_before = {0};
  std::array<std::vector<size_t>, 2> kinds;  // the videos, and the images
  for (size_t i = 0; i < titles.size(); ++i) {
    files_before.push_back(files_before.back() + titles[i].distorted.size());
    if (static_cast<int>(i % shard.count) == shard.index) kinds[titles[i].is_image ? 1 : 0].push_back(i);
  }
  // An image keeps one core busy, and waits between its steps. A video keeps several busy, and holds many
  // frames.
  constexpr size_t kCoresPerVideo = 8;
  const unsigned asked = config_of(options.properties).threads;
  const size_t cores = asked > 0 ? asked : g_get_num_processors();
  const std::array<size_t, 2> at_once = {std::min(cores, 1 + (cores + kCoresPerVideo - 1) / kCoresPerVideo),
                                         cores > 1 ? cores + 1 : 1};

  std::vector<Results> done(titles.size());
  std::mutex mutex;  // for these two
  Progress progress("", true, "titles");
  size_t count = 0;
  for (size_t kind = 0; kind < kinds.size(); ++kind) {
    in_parallel(kinds[kind].size(), at_once[kind], [&](size_t n) {
      const size_t i = kinds[kind][n];
      if (!interrupted()) done[i] = run_title(options, titles[i], files_before[i]);
      const std::lock_guard lock(mutex);
      ++count;
      progress.show(count,
                    static_cast<double>(count) / static_cast<double>(kinds[0].size() + kinds[1].size()));
    });
  }
  Results all = {.reference = options.reference.name,
                 .partial = interrupted(),
                 .shard = options.shard,
                 .unpaired = collection.unpaired};
  for (const Input& folder : options.distorted) add_once(all.folders, folder.name);
  for (Results& own : done) {
    std::ranges::move(own.files, std::back_inserter(all.files));
    std::ranges::move(own.failed, std::back_inserter(all.failed));
  }
  return all;
}

}  // namespace tool
