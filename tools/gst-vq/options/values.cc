#include "tools/gst-vq/options/values.h"

#include <cmath>
#include <map>

namespace tool {
namespace {

using Units = std::map<std::string, double>;

const Units kTimes = {{"ns", 1},   {"us", 1e3},   {"ms", 1e6},  {"s", 1e9},
                      {"m", 60e9}, {"min", 60e9}, {"h", 3600e9}};
const Units kSizes = {{"", 1}, {"k", 0x1p10}, {"m", 0x1p20}, {"g", 0x1p30}, {"t", 0x1p40}};

std::optional<int64_t> with_unit(const std::string& text, const Units& units) {
  const char* pattern =
      &units == &kTimes ? R"(^([-+]?\d*\.?\d+) ?([a-z]+)$)" : R"(^(\d*\.?\d+) ?(?:([kmgt])i?b?|b)$)";
  const std::vector<std::string> parts = match(pattern, lower_case(text));
  if (parts.empty() || !units.contains(parts[1])) return std::nullopt;
  const double value = g_ascii_strtod(parts[0].c_str(), nullptr) * units.at(parts[1]);
  return std::abs(value) < 0x1p62 ? std::optional(std::llround(value)) : std::nullopt;
}

using vq::Property;

const Units* units_of(const Property& property) {
  return property.unit == Property::Unit::nanoseconds ? &kTimes
         : property.unit == Property::Unit::bytes     ? &kSizes
                                                      : nullptr;
}

// The program runs a survey by itself, when it needs one.
std::vector<Property::Choice> choices_of(const Property& property) {
  std::vector<Property::Choice> choices = property.choices;
  std::erase_if(choices,
                [](const Property::Choice& choice) { return choice.name == std::string_view("survey"); });
  return choices;
}

// Empty if the property does not take it.
std::string canonical(const Property& property, const std::string& text) {
  const std::optional<Property::Value> value = vq::parse_value(property, text);
  if (!value || property.choices.empty()) return value ? text : "";
  const auto* flags = std::get_if<uint64_t>(&*value);
  std::vector<std::string> names;
  for (const Property::Choice& choice : choices_of(property)) {
    if (flags != nullptr ? (*flags & choice.value) != 0 : std::get<int64_t>(*value) == choice.value)
      names.emplace_back(choice.name);
  }
  return names.empty() && flags != nullptr ? "0" : joined(names, "+");
}

std::string forms_of(const Property& property) {
  std::string list;
  for (const Property::Choice& choice : choices_of(property))
    list.append(list.empty() ? "" : ", ").append(choice.name);
  if (const Units* units = units_of(property))
    list = units == &kTimes ? "or with a unit: 40ms, 1.5s" : "or with a unit: 512M, 2G";
  return list.empty() ? "" : " (" + list + ")";
}

}  // namespace

GstClockTime parse_time(const std::string& flag, const std::string& text) {
  constexpr int64_t kLongest = 1'000'000'000'000'000'000;
  if (const auto time = with_unit(text, kTimes); time >= 0) return std::min(*time, kLongest);
  if (match(R"(^(\d{1,7}(:\d{1,2}){0,2}(\.\d+)?)$)", text).empty())
    throw Failure(flag + ": \"" + text + "\" is not a time such as 90, 1.5, 1:30 or 40ms");
  double seconds = 0;
  for (const std::string& part : split(text, ":"))
    seconds = 60 * seconds + g_ascii_strtod(part.c_str(), nullptr);
  return std::llround(std::min(seconds * 1e9, static_cast<double>(kLongest)));
}

bool parse_switch(const std::string& flag, const std::string& text) {
  const std::vector<std::string> parts = match("^(?:(on|true|yes|1)|off|false|no|0)$", lower_case(text));
  if (parts.empty()) throw Failure(flag + " does not take \"" + text + "\" (on, off)");
  return !parts[0].empty();
}

std::optional<int> parse_index(const std::string& flag, const std::string& text) {
  if (text.empty()) return std::nullopt;
  guint64 index = 0;
  if (!g_ascii_string_to_unsigned(text.c_str(), 10, 0, G_MAXINT, &index, nullptr))
    throw Failure(flag + ": \"" + text + "\" is not a number from 0");
  return static_cast<int>(index);
}

std::string parse_property(const Property& property, const std::string& text) {
  if (property.type == Property::Type::text) return text;
  std::string typed = text;
  std::string loose = lower_case(typed);
  std::ranges::replace(loose, '_', '-');
  std::erase(loose, ' ');
  if (const Units* units = units_of(property)) {
    if (const auto number = with_unit(text, *units)) typed = loose = std::to_string(*number);
  }
  // -1 would be read as the greatest unsigned number.
  const bool negative =
      property.type == Property::Type::unsigned_number && typed != text && typed.starts_with('-');
  for (const std::string& spelling : {typed, loose}) {
    if (std::string value = canonical(property, spelling); !value.empty() && !negative) return value;
  }
  throw Failure(std::string("--") + property.name + " does not take \"" + text + '"' +
                (choices_of(property).empty() ? ". " + help_of(property) : forms_of(property)));
}

bool looks_like_seconds(const Property& property, const std::string& text) {
  return units_of(property) == &kTimes && !match(R"(^([-+]?[1-9]\d{0,3})$)", text).empty();
}

bool is_default(const Property& property, const std::string& text) {
  return vq::parse_value(property, text) == property.initial;
}

const char* form_of(const Property& property) {
  return units_of(property) == nullptr ? "VALUE" : units_of(property) == &kTimes ? "TIME" : "SIZE";
}

std::string help_of(const Property& property) { return property.description + forms_of(property); }

}  // namespace tool
