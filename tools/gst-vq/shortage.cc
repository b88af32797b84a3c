#include "tools/gst-vq/shortage.h"

#include <glib.h>
#include <malloc.h>
#include <pthread.h>
#include <sys/mman.h>
#include <sys/resource.h>
#include <unistd.h>

#include <csignal>
#include <cstring>
#include <fstream>
#include <system_error>

namespace tool {
namespace {

// Safe in a signal handler.
[[noreturn]] void give_up(const char* cause) {
  for (const char* text : {"gst-vq: ", cause, "\n"}) {
    if (write(STDERR_FILENO, text, std::strlen(text)) < 0) break;
  }
  _exit(2);
}

const char* shortage_in(const std::exception& error) {
  if (dynamic_cast<const std::bad_alloc*>(&error) != nullptr) return kOutOfMemory;
  const auto* system = dynamic_cast<const std::system_error*>(&error);
  return system != nullptr && system->code() == std::errc::resource_unavailable_try_again ? kOutOfThreads
                                                                                          : nullptr;
}

std::terminate_handler usual_termination = nullptr;

void on_termination() {
  try {
    if (const std::exception_ptr uncaught = std::current_exception()) std::rethrow_exception(uncaught);
  } catch (const std::exception& error) {
    if (const char* cause = shortage_in(error)) give_up(cause);
  }
  usual_termination();
}

void on_glib_message(const gchar* domain, GLogLevelFlags level, const gchar* text, gpointer data) {
  if (std::strstr(text, "failed to allocate") != nullptr) give_up(kOutOfMemory);
  if (std::strstr(text, "creating thread") != nullptr || std::strstr(text, "create thread") != nullptr)
    give_up(kOutOfThreads);
  g_log_default_handler(domain, level, text, data);
}

// Whether too little is left of a limit for a few large pictures. Safe in a signal handler.
bool is_short_of_address_space() {
  constexpr size_t kAmple = size_t{96} << 20;
  void* trial = mmap(nullptr, kAmple, PROT_NONE, MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE, -1, 0);
  return trial == MAP_FAILED || munmap(trial, kAmple) != 0;
}

// A crash is put down to memory only if that is all but used up.
void on_crash(int number) {
  if (errno == ENOMEM || is_short_of_address_space()) give_up(kOutOfMemory);
  static_cast<void>(std::signal(number, SIG_DFL));
  static_cast<void>(std::raise(number));
}

std::optional<size_t> address_space_limit() {
  rlimit limit = {};
  if (getrlimit(RLIMIT_AS, &limit) != 0 || limit.rlim_cur == RLIM_INFINITY) return std::nullopt;
  return limit.rlim_cur;
}

}  // namespace

void guard_against_shortage() {
  usual_termination = std::set_terminate(on_termination);
  g_log_set_default_handler(on_glib_message, nullptr);
  if (!address_space_limit()) return;
  for (const int number : {SIGSEGV, SIGABRT, SIGTRAP}) static_cast<void>(std::signal(number, on_crash));
  // By default each thread reserves 64 MB for its heap and 8 MB for its stack.
  constexpr size_t kStack = size_t{2} << 20;
  mallopt(M_ARENA_MAX, 1);
  pthread_attr_t attributes;
  pthread_attr_init(&attributes);
  pthread_attr_setstacksize(&attributes, kStack);
  pthread_setattr_default_np(&attributes);
  pthread_attr_destroy(&attributes);
}

std::optional<size_t> address_space_left() {
  const std::optional<size_t> limit = address_space_limit();
  size_t pages = 0;
  if (!limit || !(std::ifstream("/proc/self/statm") >> pages)) return std::nullopt;
  return *limit - std::min<size_t>(*limit, pages * sysconf(_SC_PAGESIZE));
}

std::string with_shortage(const std::string& text) {
  return is_short_of_address_space() ? kOutOfMemory + (": " + text) : text;
}

std::string cause_of(const std::exception& error) {
  const char* shortage = shortage_in(error);
  return shortage != nullptr ? shortage : error.what();
}

}  // namespace tool
