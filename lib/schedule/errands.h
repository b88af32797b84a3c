// Work on files that must not hold up a live stream, whatever becomes of the disk or of the reader.
#pragma once

#include <functional>
#include <memory>
#include <optional>
#include <string>

#include "lib/pairing/frame.h"

namespace vq {

// Runs tasks in order, on a thread that starts with the first. A task must own all that it uses: one that is
// stuck is left behind. Thread-safe.
class Errands {
 public:
  // `name` is the thread's, and must be a literal.
  Errands(const char* name, size_t most_waiting);
  // Gives what waits a second.
  ~Errands();
  Errands(const Errands&) = delete;
  Errands& operator=(const Errands&) = delete;

  // False if there is no room for it.
  bool post(std::function<void()> task);
  // Whether all is done within that time.
  bool wait(Nanos patience) const;
  // What the first task that failed since the last call has thrown.
  std::optional<std::string> take_fault();

 private:
  struct Shared;
  const std::shared_ptr<Shared> shared_;
};

}  // namespace vq
