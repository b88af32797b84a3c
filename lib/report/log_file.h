// The file or pipe of a log: CSV or JSON Lines.
#pragma once

#include <functional>

#include "lib/report/record.h"

namespace vq {

// Throws Error, naming the file and the cause. Rows hold no texts, and are written without the locale. It
// never raises SIGPIPE. Not thread-safe.
class LogFile {
 public:
  // Asked again and again while a pipe is full or has had no reader yet: whether to wait on.
  using Patience = std::function<bool()>;

  explicit LogFile(std::string path);
  ~LogFile();
  LogFile(const LogFile&) = delete;
  LogFile& operator=(const LogFile&) = delete;

  // False if it has given the row up. If it `outlasts_reader`, a pipe's reader may leave, and another come.
  bool write(const Record& row, const Patience& waits, bool outlasts_reader);

 private:
  bool try_to_open();
  bool put(const std::string& line, const Patience& waits, bool outlasts_reader);
  std::string csv_row(const Record& row);
  void widen(size_t old_columns);
  [[noreturn]] void fail(const char* action) const;

  std::string path_;
  bool csv_;
  int file_ = -1;
  std::vector<std::string> columns_;
  bool owes_header_ = false;
};

}  // namespace vq
