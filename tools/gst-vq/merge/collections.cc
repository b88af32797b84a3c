#include "tools/gst-vq/merge/collections.h"

namespace tool {

void Collections::add(const std::string& source, const Results& stored) {
  if (first_source_.empty())
    std::tie(first_source_, of_folders_) = std::pair(source, !stored.folders.empty());
  if (of_folders_ == stored.folders.empty()) {
    throw Failure(source + (of_folders_ ? ": it compares files, and " : ": it compares folders, and ") +
                  first_source_ + (of_folders_ ? " folders" : " files"));
  }
  if (!of_folders_ || !stored.shard) return;
  const auto known = std::ranges::find(runs_, stored.folders, &Run::folders);
  Run& run =
      known != runs_.end() ? *known : runs_.emplace_back(Run{source, stored.folders, stored.shard->count});
  if (run.count != stored.shard->count) {
    throw Failure(source + ": it is one of " + std::to_string(stored.shard->count) + " shards, and " +
                  run.source + " one of " + std::to_string(run.count));
  }
  if (const auto [other, is_new] = run.sources.try_emplace(stored.shard->index, source); !is_new)
    throw Failure(source + ": shard " + stored.shard->text() + " is doubled: " +
                  (other->second == source ? "it is given twice" : other->second + " is the same"));
  for (const Result& result : stored.files) {
    Origin origin = result.origin;
    origin.identities = {};
    if (result.stream) origin.settings.erase("distorted-stream");
    if (!run.origin) run.origin = origin;
    if (origin != *run.origin)
      throw Failure(source + ": it was made with other settings, or by another version of gst-vq, than " +
                    run.source);
  }
}

void Collections::check_complete() const {
  for (const Run& run : runs_) {
    for (int index = 0; index < run.count; ++index) {
      if (!run.sources.contains(index))
        throw Failure(run.folders[0] + ": shard " + Shard{index, run.count}.text() + " is missing beside " +
                      run.source);
    }
  }
}

}  // namespace tool
