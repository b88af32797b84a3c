// Keeps what all comparisons of a process share usable in a child, which has none of its parent's threads.
#pragma once

#include <cstdint>
#include <mutex>

namespace vq {

// For that shared state. fork() waits for it, so a child never finds it locked.
std::mutex& process_mutex();

// Changes in a child, from the first call of either function on. Thread-safe.
uint64_t fork_count();

}  // namespace vq
