// FFmpeg names the cause of most faults only in its log. This catches the log, which is never printed.
#pragma once

#include <mutex>
#include <string>

namespace tool {

// Hears the context whose `opaque` points to it, on any thread.
class AvLog {
 public:
  struct Heard {
    std::string error;         // the first
    bool of_protocol = false;  // that error is a connection's, and says nothing of the file
    uint64_t concealed = 0;
    bool out_of_memory = false;
  };

  // Gets the lines of any level that it wants, and all errors, with the context of the protocol
  // that logged them, or else null.
  class Tap {
   public:
    virtual ~Tap() = default;
    virtual bool wants(std::string_view format) const = 0;
    virtual void hear(void* protocol, int level, const std::string& text) = 0;
  };

  // While it lives, the log also hears the contexts that FFmpeg makes for itself on this thread.
  class Listening {
   public:
    explicit Listening(AvLog& log, Tap* tap = nullptr);
    ~Listening();
    Listening(const Listening&) = delete;
    Listening& operator=(const Listening&) = delete;
  };

  // Comes before any other use of FFmpeg.
  static void install();
  void add(bool error, bool of_protocol, const std::string& text);
  // What was heard since the last call.
  Heard take();

 private:
  std::mutex mutex_;
  Heard heard_;
};

}  // namespace tool
