// A table of messages with numbers, one row for each.
#pragma once

#include "tools/gst-vq/support.h"

namespace tool {

// All but the newest rows are kept in a temporary file, so that memory does not grow with the length of a
// film. Each table is for one thread at a time.
class Frames {
 public:
  // Booleans become 0 or 1, `frame-type` its place in vq::kFrameTypeNames, and other texts are left out.
  void add(const Json& fields);
  void add(const vq::Record& record);
  // No more will be added.
  void seal();
  void keep_first(size_t count) { size_ = std::min(size_, count); }

  size_t size() const { return size_; }
  // Counts and times first, then the scores, each in the order of vq-frame.
  std::vector<std::string> names() const;
  // NaN where the frame has no such field.
  double at(std::string_view name, size_t row) const;
  Json row(size_t index) const;
  // The first row that has at least this value, in a column that rises.
  size_t lower_bound(std::string_view name, double value) const;

 private:
  using Values = std::shared_ptr<std::vector<double>>;
  struct Column {
    std::string name;
    size_t rank;
    size_t slot;  // in a row
  };
  struct Block {
    size_t width = 0;
    size_t rows = 0;
    Values values;  // null once they are in the file
    int64_t offset = 0;
  };
  void set(std::vector<double>& row, const std::string& name, double value);
  void append(const std::vector<double>& row);
  size_t slot_of(const std::string& name);
  double cell(size_t row, size_t slot) const;

  std::vector<Column> columns_;  // by rank
  std::vector<Block> blocks_;
  size_t size_ = 0;
};

}  // namespace tool
