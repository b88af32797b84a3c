// The properties by name: those of the elements, the flags of gst-vq, and the settings of the C library.
#pragma once

#include <functional>
#include <variant>

#include "lib/config/config.h"

namespace vq {

struct Property {
  // The type says which alternative a value has: a choice is an int64_t, and flags and counts are uint64_t.
  enum class Type { text, toggle, choice, flags, count, signed_number, unsigned_number, real };
  enum class Unit { none, nanoseconds, bytes };
  using Value = std::variant<std::string, bool, int64_t, uint64_t, double>;
  struct Choice {
    int64_t value;
    const char* name;
    const char* description;
  };

  const char* name;
  const char* description;
  bool at_start = false;  // it is not read again while a comparison runs
  Type type = Type::text;
  Unit unit = Unit::none;
  std::vector<Choice> choices;  // or flags
  Value initial;
  Value least;  // these two are for numbers
  Value most;
  std::function<void(Config&, const Value&)> apply;  // see apply_property()
};

// In the order in which they are listed to users. Any thread may call these functions.
const std::vector<Property>& properties();
// Null if there is none.
const Property* find_property(std::string_view name);

// As a launch line has it: a choice by its name or number, flags joined by "+". Nothing if the property does
// not take it.
std::optional<Property::Value> parse_value(const Property& property, std::string_view text);

// Both throw Error, naming the property and the fault, and then leave `config` as it was.
void apply_property(Config& config, const Property& property, const Property::Value& value);
void apply_property_text(Config& config, const Property& property, std::string_view text);

// Loads the models that its metrics need. Throws Error if one cannot be used.
void load_models(Config& config);
// The same, and it also throws if a comparison cannot start for another reason.
Config ready_to_start(Config config);

// A warning for each setting that is valid but has no effect.
std::vector<std::string> idle_settings(const Config& config);

}  // namespace vq
