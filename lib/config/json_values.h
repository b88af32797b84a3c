// Reading values out of a user's JSON. What fails throws Error with a clause about "it", the file.
#pragma once

#include <algorithm>
#include <charconv>
#include <nlohmann/json.hpp>

#include "kernels/picture/picture.h"

namespace vq::json {

// Its objects are sorted by key, as libvmaf sorts the options in a feature's name. Values are never copied or
// printed, which would recurse as deeply as they are nested.
using Json = nlohmann::json;

inline std::string quoted_name(std::string_view text) {
  std::string shown(text.substr(0, 80));
  std::ranges::replace_if(shown, [](char c) { return c < ' ' || c > '~'; }, '?');
  return '"' + shown + '"';
}

inline std::string short_number(double value) {
  std::array<char, 32> text{};
  return {text.data(),
          std::to_chars(text.data(), text.data() + text.size(), value, std::chars_format::general, 6).ptr};
}

inline const Json& member(const Json& object, const char* key) {
  static const Json none;
  return object.is_object() && object.contains(key) ? object[key] : none;
}

inline double number(const Json& value, const std::string& what) {
  if (!value.is_number()) throw Error("its " + what + " is not a number");
  return value.get<double>();
}

inline std::vector<double> numbers(const Json& list, size_t count, const std::string& what) {
  if (!list.is_array() || list.size() != count)
    throw Error("its " + what + " are not " + std::to_string(count) + " numbers");
  std::vector<double> values(count);
  for (size_t i = 0; i < count; ++i) values[i] = number(list[i], what);
  return values;
}

}  // namespace vq::json
