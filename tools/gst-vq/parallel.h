#pragma once

#include <atomic>
#include <future>
#include <vector>

namespace tool {

// Calls `job(i)` for each i below `count`, on at most `threads` threads, of which the caller's is one. If a
// job throws, no more are begun, and the caller gets the exception once the others have ended.
template <class Job>
void in_parallel(size_t count, size_t threads, const Job& job) {
  std::atomic<size_t> next = 0;
  const auto work = [&] {
    try {
      for (size_t i = next++; i < count; i = next++) job(i);
    } catch (...) {
      next = count;
      throw;
    }
  };
  std::vector<std::future<void>> others;
  for (size_t i = 1; i < std::min(count, threads); ++i)
    others.push_back(std::async(std::launch::async, work));
  work();
  for (std::future<void>& other : others) other.get();
}

}  // namespace tool
