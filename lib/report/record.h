// The engine's results: flat lists of named, typed values, from which messages and log rows are made.
#pragma once

#include <algorithm>
#include <cstdint>
#include <string>
#include <variant>
#include <vector>

#include "kernels/scores/table.h"
#include "lib/pairing/frame.h"
#include "lib/report/notice.h"

namespace vq {

// Unknown if it is kNoTime, or lies before its segment.
struct Time {
  Nanos value;
  bool known() const { return value >= 0; }
  bool operator==(const Time&) const = default;
};

// docs/messages.md lists the fields of each.
enum class Message {
  frame,
  features,
  setup,
  summary,
  finding,
  align,
  doubt,
  survey,
  pair,
  alarm,
  status,
  metric
};

struct Record {
  using Value = std::variant<uint64_t, int64_t, double, bool, std::string, Time>;
  struct Entry {
    Entry(std::string key, Value held) : name(std::move(key)), value(std::move(held)) {}
    // libstdc++ 12 crashes if a string cannot be allocated in a variant's own copy constructor.
    Entry(const Entry& other)
        : name(other.name), value(std::visit([](const auto& held) { return Value(held); }, other.value)) {}
    Entry& operator=(const Entry& other) { return *this = Entry(other); }
    Entry(Entry&&) = default;
    Entry& operator=(Entry&&) = default;
    ~Entry() = default;

    std::string name;
    Value value;
    bool operator==(const Entry&) const = default;
  };

  Message kind = Message::frame;
  std::vector<Entry> entries;

  // Such as "vq-frame".
  const char* name() const;
  Record& add(std::string key, Value value) {
    entries.emplace_back(std::move(key), std::move(value));
    return *this;
  }
  // Null if it has no such field.
  const Value* find(std::string_view key) const {
    const auto found = std::ranges::find(entries, key, &Entry::name);
    return found != entries.end() ? &found->value : nullptr;
  }
  // Of a field that every record of its kind has.
  template <class T>
  const T& get(std::string_view key) const {
    const Value* value = find(key);
    if (value == nullptr) throw std::logic_error(name() + (" has no field " + std::string(key)));
    return std::get<T>(*value);
  }
};

// A boolean is 0 or 1. A text, and a time that is not known, are NaN.
double to_number(const Record::Value& value);
// "name=value, name=value", for the log.
std::string to_string(const Record& record);

// Those that it has, in the order of fields().
void add_scores(const Scores& scores, Record& record);
Record finding_record(const Notice& notice);
// What a program needs to show a metric's scores, less the lists of its stops and fields.
Record metric_record(const MetricInfo& metric);

}  // namespace vq
