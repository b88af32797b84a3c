// One row for each scored frame. For files, each is written before the next frame is told of. Live, a thread
// of its own writes them, and rows that it has no room for are dropped and counted.
#pragma once

#include <atomic>

#include "lib/report/log_file.h"
#include "lib/schedule/errands.h"

namespace vq {

// One thread writes; any may call interrupt() and dropped().
class FrameLog {
 public:
  // Both throw Error as LogFile does. Live, that may be for an earlier row. After an error, rows are dropped.
  explicit FrameLog(const std::string& path) : shared_(std::make_shared<Shared>(path)) {}
  void write(const Record& row, bool live);

  // At the end of the stream: waits a moment for the rows that are on their way. Throws Error likewise.
  void flush();
  // From now on, nothing waits for a pipe.
  void interrupt() { shared_->interrupted = true; }
  // Lets go of the file.
  void close();
  uint64_t dropped() const { return shared_->dropped; }

 private:
  static constexpr size_t kMostWaiting = 256;  // rows
  struct Shared {
    explicit Shared(const std::string& path) : file(std::make_unique<LogFile>(path)) {}
    void write(const Record& row, bool live);
    std::unique_ptr<LogFile> file;
    std::atomic<bool> interrupted = false;
    std::atomic<uint64_t> dropped = 0;
  };

  const std::shared_ptr<Shared> shared_;
  Errands writer_{"vq-log", kMostWaiting};
};

}  // namespace vq
