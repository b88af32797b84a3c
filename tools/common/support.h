// What the program and the tracer share: handles, errors, text and JSON.
#pragma once

#include <gst/gst.h>

#include <memory>
#include <nlohmann/json.hpp>
#include <stdexcept>
#include <string>
#include <vector>

#include "lib/finding/words.h"

namespace tool {

using Json = nlohmann::ordered_json;

// It ends the program with this one line and status 2.
struct Failure : std::runtime_error {
  using std::runtime_error::runtime_error;
};

template <class T>
std::shared_ptr<T> hold(T* object) {
  return object == nullptr ? nullptr : std::shared_ptr<T>(object, g_object_unref);
}

// Of an error, a warning or an info message.
std::string problem_text(GstMessage* message);
// Times that are not known become null.
Json to_json(const GstStructure* structure);
Json structure_property(GstElement* element, const char* name);
// Bytes that are not UTF-8 are replaced.
std::string dump(const Json& value);

using vq::clock_text, vq::counted;
inline std::string fixed(double value, int places) { return vq::fixed_text(value, places); }
std::string joined(const std::vector<std::string>& parts, const std::string& separator);
// For a terminal: control characters are shown, not obeyed.
std::string printable(const std::string& text);
std::string lower_case(const std::string& text);
// The groups of a regular expression's match, or nothing.
std::vector<std::string> match(const char* pattern, const std::string& text);
// Trimmed, and without empty parts.
std::vector<std::string> split(const std::string& text, const char* separators);

// A page of tools/web/ with its scripts and style inside it.
std::string page(const std::string& name, const Json& data, std::vector<std::string> helpers = {});

}  // namespace tool
