#include "tools/gst-vq/interrupts.h"

#include <glib.h>
#include <poll.h>
#include <unistd.h>

#include <atomic>
#include <csignal>
#include <ctime>
#include <string_view>

namespace tool {
namespace {

constexpr unsigned kIdleSeconds = 2;

std::atomic<bool> ends_if_blocked = false;
std::atomic<int> disk_waits = 0;
std::atomic<int64_t> worked_before = 0;

// In microseconds, of all threads.
int64_t time_worked() {
  timespec time = {};
  clock_gettime(CLOCK_PROCESS_CPUTIME_ID, &time);
  return time.tv_sec * G_USEC_PER_SEC + time.tv_nsec / 1000;
}

void watch_for_idling() {
  worked_before = time_worked();
  alarm(kIdleSeconds);
}

void on_alarm(int /*number*/) {
  constexpr int64_t kPolling = 20'000;  // microseconds of work, which threads that only wait stay under
  if (disk_waits > 0 || time_worked() - worked_before > kPolling) return watch_for_idling();
  constexpr std::string_view kLine = "gst-vq: interrupted while an output was blocked\n";
  // Standard error may be the very pipe.
  if (pollfd error = {STDERR_FILENO, POLLOUT, 0}; poll(&error, 1, 0) > 0) {
    [[maybe_unused]] const ssize_t written = write(STDERR_FILENO, kLine.data(), kLine.size());
  }
  _exit(2);
}

std::atomic<bool> was_interrupted = false;

// One signal often comes twice, as from timeout(1), which sends it to the process and to its group.
void on_interrupt(int number) {
  static std::atomic<gint64> first = 0;
  if (!was_interrupted.exchange(true)) {
    first = g_get_monotonic_time();
    if (ends_if_blocked) watch_for_idling();
  } else if (first != 0 && g_get_monotonic_time() - first > G_USEC_PER_SEC) {
    static_cast<void>(std::signal(number, SIG_DFL));
    static_cast<void>(std::raise(number));
  }
}

}  // namespace

void catch_interrupts() {
  for (const int number : {SIGINT, SIGTERM}) static_cast<void>(std::signal(number, on_interrupt));
}

bool interrupted() { return was_interrupted; }

void end_if_blocked_after_interrupt() {
  static_cast<void>(std::signal(SIGALRM, on_alarm));
  ends_if_blocked = true;
}

DiskWait::DiskWait() { ++disk_waits; }
DiskWait::~DiskWait() { --disk_waits; }

}  // namespace tool
