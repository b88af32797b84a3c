// Threads that can help with one pair.
#pragma once

#include <functional>

namespace vq {

class Crew {
 public:
  virtual ~Crew() = default;
  // How many could work on it now, the caller's own included.
  virtual int size() const = 0;
  // Calls job(i) once for each i below `count`, on any of them, and returns when all have ended. It throws
  // what one has.
  virtual void run(int count, const std::function<void(int)>& job) = 0;
};

}  // namespace vq
