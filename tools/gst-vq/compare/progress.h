// A progress bar on standard error, if that is a terminal and gets no log.
#pragma once

#include <unistd.h>

#include <iostream>

#include "tools/gst-vq/support.h"
#include "tools/gst-vq/verbose.h"

namespace tool {

class Progress {
 public:
  // It counts `unit`s, and shows nothing unless it is `wanted`.
  explicit Progress(std::string label, bool wanted = true, std::string unit = "frames")
      : label_(std::move(label)),
        unit_(std::move(unit)),
        terminal_(wanted && isatty(STDERR_FILENO) != 0 && !is_verbose()) {}
  ~Progress() { clear(); }
  Progress(const Progress&) = delete;
  Progress& operator=(const Progress&) = delete;

  // `share` is 0 if the length is not known.
  void show(size_t frames, double share) {
    constexpr size_t kWidth = 24;
    const gint64 now = g_get_monotonic_time();
    if (!terminal_ || now - shown_ < G_USEC_PER_SEC / 10) return;
    shown_ = now;
    const double seconds = static_cast<double>(now - began_) / G_USEC_PER_SEC;
    std::string line = frames == 0 ? ""
                                   : std::to_string(frames) + ' ' + unit_ + ", " +
                                         fixed(static_cast<double>(frames) / seconds, 1) +
                                         (unit_ == "frames" ? " fps" : " a second");
    if (share > 0) {
      const auto done = static_cast<size_t>(share * kWidth);
      const std::string left = clock_text(1e9 * seconds * (1 - share) / share);
      line = '[' + std::string(done, '#') + std::string(kWidth - done, '.') + "] " + fixed(100 * share, 0) +
             "%  " + line + (line.empty() ? "" : ", ") + left.substr(0, left.size() - 3) + " left";
    }
    std::cerr << '\r' << label_ << line << "\033[K" << std::flush;
  }

  void clear() const {
    if (terminal_) std::cerr << "\r\033[K" << std::flush;
  }

 private:
  std::string label_;
  std::string unit_;
  bool terminal_;
  gint64 began_ = g_get_monotonic_time();
  gint64 shown_ = began_;
};

}  // namespace tool
