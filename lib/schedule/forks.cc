#include "lib/schedule/forks.h"

#include <pthread.h>

#include <atomic>

namespace vq {
namespace {

std::mutex shared_state_mutex;
std::atomic<uint64_t> forks = 0;

// Unlike a function's static, pthread_once is not left half done in a child.
void watch_forks() {
  static pthread_once_t once = PTHREAD_ONCE_INIT;
  pthread_once(&once, [] {
    pthread_atfork([] { shared_state_mutex.lock(); }, [] { shared_state_mutex.unlock(); },
                   [] {
                     ++forks;
                     shared_state_mutex.unlock();
                   });
  });
}

}  // namespace

std::mutex& process_mutex() {
  watch_forks();
  return shared_state_mutex;
}

uint64_t fork_count() {
  watch_forks();
  return forks;
}

}  // namespace vq
