// Carries work from any thread into the one that runs the monitor's main context.
#pragma once

#include <glib.h>

#include <deque>
#include <functional>
#include <memory>
#include <mutex>

namespace tool {

// Senders may hold it for longer than its reader lives.
class Inbox {
 public:
  // For the calling thread's default main context, which is to empty it.
  Inbox();
  ~Inbox();
  Inbox(const Inbox&) = delete;
  Inbox& operator=(const Inbox&) = delete;

  // From any thread. It never blocks. A task that is `expendable` is dropped if thousands are waiting.
  void post(std::function<void()> task, bool expendable = false);
  // In the context's thread: runs what waits.
  void drain();
  // Likewise: drops what waits, and all that comes later.
  void close();

 private:
  GSource* source_;
  std::mutex mutex_;  // for what follows
  std::deque<std::function<void()>> tasks_;
  bool closed_ = false;
};

}  // namespace tool
