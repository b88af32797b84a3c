// One row per scored frame, as CSV or JSON Lines, each on disk when it is written.
#pragma once

#include <cstdio>
#include <memory>

#include "lib/report/record.h"

namespace vq {

// Throws Error, naming the file and the cause. Rows hold only numbers, written without the locale.
class FrameLog {
 public:
  explicit FrameLog(std::string path);
  void write(const Record& row);

 private:
  struct Close {
    void operator()(std::FILE* file) const { static_cast<void>(std::fclose(file)); }
  };
  using File = std::unique_ptr<std::FILE, Close>;

  File open(const std::string& path) const;
  void put(const File& file, const std::string& line) const;
  std::string csv_row(const Record& row);
  void widen(size_t old_columns);
  [[noreturn]] void fail(const char* action) const;

  std::string path_;
  bool csv_;
  File file_;
  std::vector<std::string> columns_;
};

}  // namespace vq
