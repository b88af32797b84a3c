// FFmpeg names the cause of most faults only in its log. This catches the log, which is never printed.
#pragma once

#include <mutex>
#include <string>

namespace tool {

// Hears the context whose `opaque` points to it, on any thread.
class AvLog {
 public:
  struct Heard {
    std::string error;  // the first
    uint64_t concealed = 0;
  };

  // While it lives, the log also hears the contexts that FFmpeg makes for itself on this thread.
  class Listening {
   public:
    explicit Listening(AvLog& log);
    ~Listening();
    Listening(const Listening&) = delete;
    Listening& operator=(const Listening&) = delete;
  };

  // Comes before any other use of FFmpeg.
  static void install();
  void add(bool error, const std::string& text);
  // What was heard since the last call.
  Heard take();

 private:
  std::mutex mutex_;
  Heard heard_;
};

}  // namespace tool
