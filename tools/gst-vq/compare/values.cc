#include "tools/gst-vq/compare/values.h"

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

const Units* units_of(GParamSpec* spec) {
  const std::string_view about = g_param_spec_get_blurb(spec);
  return about.find(", in ns") != std::string::npos ? &kTimes
         : about.ends_with(", in bytes")            ? &kSizes
                                                    : nullptr;
}

// The program runs a survey by itself, when it needs one.
std::vector<std::pair<std::string, guint>> choices_of(GParamSpec* spec) {
  std::vector<std::pair<std::string, guint>> choices;
  const auto add = [&](const auto* all) {
    for (guint i = 0; i < all->n_values; ++i) {
      if (!g_str_equal(all->values[i].value_nick, "survey"))
        choices.emplace_back(all->values[i].value_nick, all->values[i].value);
    }
  };
  if (G_IS_PARAM_SPEC_ENUM(spec)) add(G_PARAM_SPEC_ENUM(spec)->enum_class);
  if (G_IS_PARAM_SPEC_FLAGS(spec)) add(G_PARAM_SPEC_FLAGS(spec)->flags_class);
  return choices;
}

// Empty if the property does not take it.
std::string canonical(GParamSpec* spec, const std::string& text) {
  g_auto(GValue) value = G_VALUE_INIT;
  g_value_init(&value, spec->value_type);
  if (!gst_value_deserialize(&value, text.c_str()) || g_param_value_validate(spec, &value)) return "";
  if (!G_VALUE_HOLDS_ENUM(&value) && !G_VALUE_HOLDS_FLAGS(&value)) return text;
  std::string nicks;
  for (const auto& [nick, number] : choices_of(spec)) {
    const bool chosen = G_VALUE_HOLDS_ENUM(&value) ? static_cast<guint>(g_value_get_enum(&value)) == number
                                                   : (g_value_get_flags(&value) & number) != 0;
    if (chosen) nicks += (nicks.empty() ? "" : "+") + nick;
  }
  return nicks.empty() && G_VALUE_HOLDS_FLAGS(&value) ? "0" : nicks;
}

std::string forms_of(GParamSpec* spec) {
  std::string list;
  for (const auto& choice : choices_of(spec)) list += (list.empty() ? "" : ", ") + choice.first;
  if (const Units* units = units_of(spec))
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

std::string parse_property(GParamSpec* spec, const std::string& text) {
  if (spec->value_type == G_TYPE_STRING) return text;
  std::string typed = text;
  if (G_IS_PARAM_SPEC_FLAGS(spec)) std::ranges::replace(typed, ',', '+');
  std::string loose = lower_case(typed);
  std::ranges::replace(loose, '_', '-');
  std::erase(loose, ' ');
  if (const Units* units = units_of(spec)) {
    if (const auto number = with_unit(text, *units)) typed = loose = std::to_string(*number);
  }
  // GStreamer would read -1 as the greatest unsigned number.
  const bool negative = G_IS_PARAM_SPEC_UINT64(spec) && typed != text && typed.starts_with('-');
  for (const std::string& spelling : {typed, loose}) {
    if (std::string value = canonical(spec, spelling); !value.empty() && !negative) return value;
  }
  throw Failure(std::string("--") + spec->name + " does not take \"" + text + '"' +
                (choices_of(spec).empty() ? ". " + help_of(spec) : forms_of(spec)));
}

bool looks_like_seconds(GParamSpec* spec, const std::string& text) {
  return units_of(spec) == &kTimes && !match(R"(^([-+]?[1-9]\d{0,3})$)", text).empty();
}

bool is_default(GParamSpec* spec, const std::string& text) {
  if (spec->value_type == G_TYPE_STRING) return text.empty();
  g_auto(GValue) value = G_VALUE_INIT;
  g_value_init(&value, spec->value_type);
  return gst_value_deserialize(&value, text.c_str()) && g_param_value_defaults(spec, &value);
}

const char* form_of(GParamSpec* spec) {
  return units_of(spec) == nullptr ? "VALUE" : units_of(spec) == &kTimes ? "TIME" : "SIZE";
}

std::string help_of(GParamSpec* spec) { return g_param_spec_get_blurb(spec) + forms_of(spec); }

}  // namespace tool
