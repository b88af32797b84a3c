#include "lib/report/frame_log.h"

#include <strings.h>

#include <algorithm>
#include <cerrno>
#include <charconv>
#include <filesystem>
#include <fstream>
#include <system_error>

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

}  // namespace

FrameLog::FrameLog(std::string path)
    : path_(std::move(path)),
      csv_(strcasecmp(std::filesystem::path(path_).extension().c_str(), ".csv") == 0),
      file_(open(path_)) {}

void FrameLog::fail(const char* action) const {
  throw Error(std::string("cannot ") + action + " log-file \"" + path_ +
              "\": " + std::generic_category().message(errno));
}

FrameLog::File FrameLog::open(const std::string& path) const {
  File file(std::fopen(path.c_str(), "we"));
  if (!file) fail("open");
  return file;
}

void FrameLog::put(const File& file, const std::string& line) const {
  if (std::fputs((line + '\n').c_str(), file.get()) < 0) fail("write");
}

void FrameLog::write(const Record& row) {
  const std::string line = csv_ ? csv_row(row) : json_row(row);
  put(file_, line);
  if (std::fflush(file_.get()) != 0) fail("write");
}

std::string FrameLog::csv_row(const Record& row) {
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
void FrameLog::widen(size_t old_columns) {
  std::error_code error;
  const std::string target = std::filesystem::canonical(path_, error);
  if (old_columns == 0 || !std::filesystem::is_regular_file(target, error)) {
    put(file_, joined(columns_));
    return;
  }
  const std::string draft = target + ".widening";
  File wider = open(draft);
  put(wider, joined(columns_));
  std::ifstream old(target);
  std::string line;
  std::getline(old, line);
  while (std::getline(old, line)) put(wider, line + std::string(columns_.size() - old_columns, ','));
  if (!old.eof() || std::fflush(wider.get()) != 0 || std::rename(draft.c_str(), target.c_str()) != 0)
    fail("rewrite");
  file_ = std::move(wider);
}

}  // namespace vq
