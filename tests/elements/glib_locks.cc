#include "tests/elements/glib_locks.h"

#include <dlfcn.h>
#include <glib.h>

#include <atomic>

namespace {

std::atomic<bool> locks_are_shown = false;

}  // namespace

void vq::test::show_glib_locks_to_the_sanitizer() { locks_are_shown = true; }

#ifdef __SANITIZE_THREAD__
#include <sanitizer/tsan_interface.h>

// The libraries find these before GLib's own.
#define VQ_GLIB_OWN(name) reinterpret_cast<decltype(&name)>(dlsym(RTLD_NEXT, #name))

extern "C" [[gnu::visibility("default")]] void g_mutex_lock(GMutex* mutex) {
  static const auto lock = VQ_GLIB_OWN(g_mutex_lock);
  lock(mutex);
  if (locks_are_shown.load(std::memory_order_relaxed)) __tsan_acquire(mutex);
}

extern "C" [[gnu::visibility("default")]] void g_mutex_unlock(GMutex* mutex) {
  static const auto unlock = VQ_GLIB_OWN(g_mutex_unlock);
  if (locks_are_shown.load(std::memory_order_relaxed)) __tsan_release(mutex);
  unlock(mutex);
}
#endif
