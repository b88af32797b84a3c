#include "lib/report/log_file.h"

#include <fcntl.h>
#include <poll.h>
#include <strings.h>
#include <sys/stat.h>
#include <unistd.h>

#include <algorithm>
#include <cerrno>
#include <charconv>
#include <csignal>
#include <filesystem>
#include <fstream>
#include <system_error>
#include <utility>

namespace vq {
namespace {

template <class Number>
std::string digits(Number number) {
  std::array<char, 32> text{};
  return {text.data(), std::to_chars(text.data(), text.data() + text.size(), number).ptr};
}

// Empty for a time that is not known.
std::string text_of(const Record::Value& value) {
  if (const auto* time = std::get_if<Time>(&value)) return time->known() ? digits(time->value) : "";
  if (const auto* count = std::get_if<uint64_t>(&value)) return digits(*count);
  if (const auto* flag = std::get_if<bool>(&value)) return *flag ? "true" : "false";
  if (const auto* frame_type = std::get_if<std::string>(&value)) return '"' + *frame_type + '"';
  return digits(std::get<double>(value));
}

std::string joined(const std::vector<std::string>& cells) {
  std::string line;
  for (size_t i = 0; i < cells.size(); ++i) line += (i > 0 ? "," : "") + cells[i];
  return line;
}

std::string json_row(const Record& row) {
  std::vector<std::string> members;
  for (const auto& [name, value] : row.entries) {
    const std::string text = text_of(value);
    members.push_back('"' + name + "\":" + (text.empty() ? "null" : text));
  }
  return '{' + joined(members) + '}';
}

// The signal goes to this thread, and is taken off again.
ssize_t write_without_sigpipe(int file, std::string_view bytes) {
  sigset_t pipe;
  sigset_t before;
  sigemptyset(&pipe);
  sigaddset(&pipe, SIGPIPE);
  pthread_sigmask(SIG_BLOCK, &pipe, &before);
  const ssize_t count = ::write(file, bytes.data(), bytes.size());
  const int error = errno;
  const timespec at_once = {};
  if (count < 0 && error == EPIPE) sigtimedwait(&pipe, nullptr, &at_once);
  pthread_sigmask(SIG_SETMASK, &before, nullptr);
  errno = error;
  return count;
}

}  // namespace

LogFile::LogFile(std::string path)
    : path_(std::move(path)),
      csv_(strcasecmp(std::filesystem::path(path_).extension().c_str(), ".csv") == 0) {
  try_to_open();
}

LogFile::~LogFile() {
  if (file_ >= 0) close(file_);
}

void LogFile::fail(const char* action) const {
  throw Error(std::string("cannot ") + action + " log-file \"" + path_ +
              "\": " + std::generic_category().message(errno));
}

// False for a named pipe that has no reader yet.
bool LogFile::try_to_open() {
  constexpr mode_t kForAll = 0666;
  if (file_ < 0) file_ = open(path_.c_str(), O_WRONLY | O_CREAT | O_TRUNC | O_CLOEXEC | O_NONBLOCK, kForAll);
  const int error = errno;
  std::error_code ignored;
  if (file_ >= 0 || (error == ENXIO && std::filesystem::is_fifo(path_, ignored))) return file_ >= 0;
  errno = error;
  fail("open");
}

bool LogFile::put(const std::string& line, const Patience& waits, bool outlasts_reader) {
  constexpr int kAskEvery = 50;  // milliseconds
  for (std::string_view rest = line; !rest.empty();) {
    const ssize_t count = try_to_open() ? write_without_sigpipe(file_, rest) : 0;
    if (count > 0) {
      rest.remove_prefix(count);
      continue;
    }
    if (count < 0 && errno == EPIPE && outlasts_reader) {
      // Only a pipe that nobody holds open forgets what the last reader has left in it.
      if (struct stat file = {}; stat(path_.c_str(), &file) == 0 && S_ISFIFO(file.st_mode))
        close(std::exchange(file_, -1));
      owes_header_ = csv_;
      return false;
    }
    if (count < 0 && errno != EAGAIN && errno != EINTR) fail("write");
    if (!waits()) return false;
    pollfd room = {file_, POLLOUT, 0};
    poll(&room, 1, kAskEvery);
  }
  return true;
}

bool LogFile::write(const Record& row, const Patience& waits, bool outlasts_reader) {
  const std::string line = (csv_ ? csv_row(row) : json_row(row)) + '\n';
  if (owes_header_ && !put(joined(columns_) + '\n', waits, outlasts_reader)) return false;
  owes_header_ = false;
  return put(line, waits, outlasts_reader);
}

std::string LogFile::csv_row(const Record& row) {
  const size_t old_columns = columns_.size();
  std::vector<std::string> cells(old_columns);
  for (const auto& [name, value] : row.entries) {
    const size_t column = std::ranges::find(columns_, name) - columns_.begin();
    if (column == columns_.size()) {
      columns_.push_back(name);
      cells.emplace_back();
    }
    cells[column] = text_of(value);
  }
  if (columns_.size() > old_columns) widen(old_columns);
  return joined(cells);
}

// A metric that is switched on later needs a new header, and empty cells in the rows so far.
void LogFile::widen(size_t old_columns) {
  std::error_code error;
  const std::string target = std::filesystem::canonical(path_, error);
  owes_header_ = old_columns == 0 || !std::filesystem::is_regular_file(target, error);
  if (owes_header_) return;
  const std::string draft = target + ".widening";
  std::ofstream wider(draft);
  wider << joined(columns_) << '\n';
  std::ifstream old(target);
  std::string line;
  std::getline(old, line);
  while (std::getline(old, line)) wider << line << std::string(columns_.size() - old_columns, ',') << '\n';
  if (!old.eof() || !wider.flush() || std::rename(draft.c_str(), target.c_str()) != 0) fail("rewrite");
  close(file_);
  file_ = open(target.c_str(), O_WRONLY | O_APPEND | O_CLOEXEC);
  if (file_ < 0) fail("rewrite");
}

}  // namespace vq
