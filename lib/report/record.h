// The flat list of named values from which messages and log rows are made.
#pragma once

#include <cstdint>
#include <string>
#include <variant>
#include <vector>

#include "lib/pairing/frame.h"

namespace vq {

// Unknown if it is kNoTime, or lies before its segment.
struct Time {
  Nanos value;
  bool known() const { return value >= 0; }
  bool operator==(const Time&) const = default;
};

struct Record {
  using Value = std::variant<uint64_t, int64_t, double, bool, std::string, Time>;
  struct Entry {
    std::string name;
    Value value;
    bool operator==(const Entry&) const = default;
  };

  std::string name;
  std::vector<Entry> entries;

  Record& add(std::string key, Value value) {
    entries.push_back({std::move(key), std::move(value)});
    return *this;
  }
};

}  // namespace vq
