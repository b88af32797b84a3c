#include "tools/gst-vq/results/frames.h"

#include <fcntl.h>
#include <unistd.h>

#include <atomic>
#include <cmath>
#include <deque>

#include "tools/gst-vq/metrics.h"

namespace tool {
namespace {

constexpr size_t kBlockRows = 512;
constexpr auto kWholeFields =
    std::to_array<std::string_view>({"frame", "reference-frame", "timestamp", "stream-time", "running-time",
                                     "duration", "reference-stream-time"});

// Whole numbers too, which follow the scores, and are left out where they are not known.
constexpr auto kCounts = std::to_array<std::string_view>({"bytes", "frames", "scored", "bitrate"});

double place_of_type(const std::string& text) {
  const auto* const type = std::ranges::find(vq::kFrameTypeNames, text);
  return type != vq::kFrameTypeNames.end() ? static_cast<double>(type - vq::kFrameTypeNames.begin()) : NAN;
}

size_t rank_of(const std::string& name) {
  size_t rank = std::ranges::find(kWholeFields, name) - kWholeFields.begin();
  if (rank < kWholeFields.size()) return rank;
  for (const Json& metric : metric_table()) {
    for (const Json& field : metric["fields"]) {
      if (field == name) return rank;
      ++rank;
    }
  }
  return rank;
}

// The file that all tables share. It has no name, and goes with the program. Thread-safe.
class Spool {
 public:
  // Nothing if there is no room, and then the values stay in memory.
  std::optional<int64_t> put(const std::vector<double>& values) {
    const auto bytes = static_cast<ssize_t>(values.size() * sizeof(double));
    const int64_t offset = end_.fetch_add(bytes);
    return pwrite(file_, values.data(), bytes, offset) == bytes ? std::optional(offset) : std::nullopt;
  }

  const std::vector<double>& get(int64_t offset, size_t count) const {
    constexpr size_t kCached = 8;
    thread_local std::deque<std::pair<int64_t, std::vector<double>>> cache;
    for (const auto& [at, values] : cache) {
      if (at == offset) return values;
    }
    std::vector<double> values(count);
    const auto bytes = static_cast<ssize_t>(count * sizeof(double));
    if (pread(file_, values.data(), bytes, offset) != bytes)
      throw Failure(std::string("cannot read the scores back from a temporary file: ") + g_strerror(errno));
    if (cache.size() == kCached) cache.pop_back();
    return cache.emplace_front(offset, std::move(values)).second;
  }

 private:
  // /tmp is often memory.
  static int open_file() {
    const char* given = g_getenv("TMPDIR");
    for (const char* folder : {given != nullptr && *given != 0 ? given : "/var/tmp", "/tmp"}) {
      std::string name = folder + std::string("/gst-vq-XXXXXX");
      const int file = mkostemp(name.data(), O_CLOEXEC);
      if (file < 0) continue;
      unlink(name.c_str());
      return file;
    }
    return -1;
  }

  int file_ = open_file();
  std::atomic<int64_t> end_ = 0;
};

Spool& spool() {
  static Spool shared;
  return shared;
}

}  // namespace

size_t Frames::slot_of(const std::string& name) {
  constexpr size_t kMostColumns = 256;
  const auto known = std::ranges::find(columns_, name, &Column::name);
  if (known != columns_.end()) return known->slot;
  if (columns_.size() == kMostColumns) throw Failure("its frames have too many fields");
  const size_t rank = rank_of(name);
  return columns_
      .insert(std::ranges::upper_bound(columns_, rank, {}, &Column::rank), {name, rank, columns_.size()})
      ->slot;
}

void Frames::set(std::vector<double>& row, const std::string& name, double value) {
  const size_t slot = slot_of(name);
  row.resize(columns_.size(), NAN);
  row[slot] = value;
}

void Frames::add(const Json& fields) {
  std::vector<double> row(columns_.size(), NAN);
  for (const auto& [name, value] : fields.get_ref<const Json::object_t&>()) {
    if (name == "frame-type" && value.is_string()) set(row, name, place_of_type(value));
    if (!value.is_string())
      set(row, name,
          value.is_null()      ? NAN
          : value.is_boolean() ? (value == true ? 1 : 0)
                               : value.get<double>());
  }
  append(row);
}

void Frames::add(const vq::Record& record) {
  std::vector<double> row(columns_.size(), NAN);
  for (const auto& [name, value] : record.entries) {
    const auto* text = std::get_if<std::string>(&value);
    if (text == nullptr || name == "frame-type")
      set(row, name, text != nullptr ? place_of_type(*text) : vq::to_number(value));
  }
  append(row);
}

void Frames::append(const std::vector<double>& row) {
  if (size_++ % kBlockRows == 0) {
    seal();
    blocks_.push_back({.values = std::make_shared<std::vector<double>>()});
  }
  Block& block = blocks_.back();
  std::vector<double>& values = *block.values;
  for (size_t i = block.rows; i > 0 && block.width < row.size(); --i)
    values.insert(values.begin() + static_cast<ptrdiff_t>(i * block.width), row.size() - block.width, NAN);
  block.width = row.size();
  values.insert(values.end(), row.begin(), row.end());
  ++block.rows;
}

void Frames::seal() {
  if (blocks_.empty() || !blocks_.back().values || blocks_.back().width == 0) return;
  if (const std::optional<int64_t> offset = spool().put(*blocks_.back().values)) {
    blocks_.back().offset = *offset;
    blocks_.back().values.reset();
  }
}

double Frames::cell(size_t row, size_t slot) const {
  const Block& block = blocks_[row / kBlockRows];
  if (slot >= block.width) return NAN;
  const std::vector<double>& values =
      block.values ? *block.values : spool().get(block.offset, block.rows * block.width);
  return values[row % kBlockRows * block.width + slot];
}

std::vector<std::string> Frames::names() const {
  std::vector<std::string> all;
  std::ranges::transform(columns_, std::back_inserter(all), &Column::name);
  return all;
}

double Frames::at(std::string_view name, size_t row) const {
  const auto column = std::ranges::find(columns_, name, &Column::name);
  return column == columns_.end() ? NAN : cell(row, column->slot);
}

Json Frames::row(size_t index) const {
  Json::object_t fields;
  fields.reserve(columns_.size());
  for (const Column& column : columns_) {
    const double value = cell(index, column.slot);
    if (column.rank < kWholeFields.size()) {
      fields.Container::emplace_back(
          column.name, value >= 0 && value < 0x1p64 ? Json(static_cast<uint64_t>(value)) : Json());
    } else if (column.name == "frame-type") {
      if (value >= 0 && value < vq::kFrameTypeNames.size())
        fields.Container::emplace_back(column.name, vq::kFrameTypeNames[static_cast<size_t>(value)]);
    } else if (std::ranges::count(kCounts, column.name) > 0 && value >= 0 && value < 0x1p64) {
      fields.Container::emplace_back(column.name, static_cast<uint64_t>(value));
    } else if (!std::isnan(value)) {
      fields.Container::emplace_back(column.name,
                                     column.name == "key-frame" ? Json(value != 0) : Json(value));
    }
  }
  return fields;
}

size_t Frames::lower_bound(std::string_view name, double value) const {
  size_t low = 0;
  for (size_t high = size_; low < high;) {
    const size_t middle = (low + high) / 2;
    at(name, middle) < value ? low = middle + 1 : high = middle;
  }
  return low;
}

}  // namespace tool
