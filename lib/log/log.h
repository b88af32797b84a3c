// What the engine says about its own work, for whoever is looking for a fault.
#pragma once

#include <array>
#include <memory>
#include <string>

namespace vq {

enum class LogCategory { flow, pairing, framing, scoring };
inline constexpr std::array<const char*, 4> kLogCategoryNames = {"flow", "pairing", "framing", "scoring"};

// They count as GStreamer's do.
enum class LogLevel {
  error = 1,
  warning = 2,
  info = 4,   // what happens once in a run
  debug = 5,  // changes
  trace = 6,  // a line on each frame
};

// It is called on any of the engine's threads, also on several at once and under the engine's locks.
class LogSink {
 public:
  virtual ~LogSink() = default;
  virtual bool wants(LogCategory category, LogLevel level) const = 0;
  virtual void write(LogCategory category, LogLevel level, const std::string& line) const = 0;
};

// Thread-safe. Without a sink it logs nothing.
class Log {
 public:
  Log() = default;
  explicit Log(std::shared_ptr<const LogSink> sink) : sink_(std::move(sink)) {}

  bool wants(LogCategory category, LogLevel level) const { return sink_ && sink_->wants(category, level); }

  // `make_line` is called only if the line is wanted.
  template <class MakeLine>
  void operator()(LogCategory category, LogLevel level, const MakeLine& make_line) const noexcept {
    try {
      if (wants(category, level)) sink_->write(category, level, make_line());
    } catch (...) {
      return;  // a line that cannot be written is no reason to lose a score
    }
  }

 private:
  std::shared_ptr<const LogSink> sink_;
};

}  // namespace vq
