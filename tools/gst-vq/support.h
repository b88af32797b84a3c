// What the commands share: handles, errors, text and JSON.
#pragma once

#include <gst/gst.h>

#include <memory>
#include <nlohmann/json.hpp>
#include <stdexcept>
#include <string>
#include <vector>

#include "lib/finding/words.h"
#include "lib/report/record.h"
#include "tools/gst-vq/interrupts.h"

namespace tool {

using Json = nlohmann::ordered_json;

// Ends the program with this one line and status 2.
struct Failure : std::runtime_error {
  using std::runtime_error::runtime_error;
};

template <class T>
std::shared_ptr<T> hold(T* object) {
  return object == nullptr ? nullptr : std::shared_ptr<T>(object, g_object_unref);
}

// On the main thread, before any other starts. Only pipelines, raw files, heatmaps and reports need it.
void start_gstreamer();
// Stops it before letting go. After an interrupt there is no time for that, and the program's end does it.
std::shared_ptr<GstElement> hold_pipeline(GstElement* pipeline);
// Throws Failure if an element is not installed. It adds what it makes to `bin`.
GstElement* add_chain(GstElement* bin, const std::string& description);

// Of an error, a warning or an info message.
std::string problem_text(GstMessage* message);
// Times that are not known become null.
Json to_json(const vq::Record& record);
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

// A page of web/ with its scripts and style inside it.
std::string page(const std::string& name, const Json& data, std::vector<std::string> helpers = {});

}  // namespace tool
