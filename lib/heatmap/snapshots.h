// The pictures of the moments at which alarms were raised, as PNG files in a folder of bounded size.
#pragma once

#include "lib/schedule/errands.h"
#include "lib/score/score_queue.h"

namespace vq {

// They are drawn and written on a thread of their own. Thread-safe.
class Snapshots {
 public:
  // Makes the folder. Throws Error if it cannot be written to.
  explicit Snapshots(const std::string& folder);

  // `source` names the element in the files' names. Unless `live`, it waits for room.
  void take(const std::string& source, const Record& alarm, std::shared_ptr<const Job> job, bool live);
  void finish(bool live) const;
  // Why pictures were not written since the last call.
  std::optional<std::string> take_fault();

 private:
  static constexpr size_t kMostWaiting = 8;

  const std::string folder_;
  std::atomic<bool> dropped_ = false;
  Errands writer_{"vq-snapshot", kMostWaiting};
};

}  // namespace vq
