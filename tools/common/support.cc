#include "tools/common/support.h"

#include <gio/gio.h>

namespace tool {
namespace {

Json value_to_json(const GValue* value) {
  if (G_VALUE_HOLDS_DOUBLE(value)) return g_value_get_double(value);
  if (G_VALUE_HOLDS_UINT64(value))
    return g_value_get_uint64(value) == GST_CLOCK_TIME_NONE ? Json() : Json(g_value_get_uint64(value));
  if (G_VALUE_HOLDS_INT64(value)) return g_value_get_int64(value);
  if (G_VALUE_HOLDS_BOOLEAN(value)) return g_value_get_boolean(value) != FALSE;
  if (G_VALUE_HOLDS_STRING(value) && g_value_get_string(value) != nullptr) return g_value_get_string(value);
  if (GST_VALUE_HOLDS_STRUCTURE(value)) return to_json(gst_value_get_structure(value));
  if (!GST_VALUE_HOLDS_ARRAY(value)) return nullptr;
  Json list = Json::array();
  for (guint i = 0; i < gst_value_array_get_size(value); ++i)
    list.push_back(value_to_json(gst_value_array_get_value(value, i)));
  return list;
}

std::string resource(const std::string& name) {
  g_autoptr(GBytes) bytes =
      g_resources_lookup_data(("/vq/" + name).c_str(), G_RESOURCE_LOOKUP_FLAGS_NONE, nullptr);
  if (bytes == nullptr) return "";
  return {static_cast<const char*>(g_bytes_get_data(bytes, nullptr)), g_bytes_get_size(bytes)};
}

}  // namespace

std::string problem_text(GstMessage* message) {
  g_autoptr(GError) error = nullptr;
  (message->type == GST_MESSAGE_ERROR  ? gst_message_parse_error
   : message->type == GST_MESSAGE_INFO ? gst_message_parse_info
                                       : gst_message_parse_warning)(message, &error, nullptr);
  // File elements say what went wrong, but not always with which file.
  g_autofree gchar* location = nullptr;
  if (GST_IS_URI_HANDLER(message->src) && g_str_has_prefix(G_OBJECT_TYPE_NAME(message->src), "GstFile"))
    g_object_get(message->src, "location", &location, nullptr);
  return (location != nullptr ? location + std::string(": ") : "") + error->message;
}

Json to_json(const GstStructure* structure) {
  Json object = Json::object();
  for (int i = 0; i < gst_structure_n_fields(structure); ++i) {
    const char* name = gst_structure_nth_field_name(structure, i);
    object[name] = value_to_json(gst_structure_get_value(structure, name));
  }
  return object;
}

Json structure_property(GstElement* element, const char* name) {
  g_autoptr(GstStructure) structure = nullptr;
  g_object_get(element, name, &structure, nullptr);
  return to_json(structure);
}

std::string dump(const Json& value) { return value.dump(-1, ' ', false, Json::error_handler_t::replace); }

std::string joined(const std::vector<std::string>& parts, const std::string& separator) {
  std::string text;
  for (size_t i = 0; i < parts.size(); ++i) text.append(i > 0 ? separator : "").append(parts[i]);
  return text;
}

std::string printable(const std::string& text) {
  g_autofree gchar* valid = g_utf8_make_valid(text.c_str(), -1);
  std::string shown;
  for (const char* at = valid; *at != 0; at = g_utf8_next_char(at)) {
    shown += g_unichar_iscntrl(g_utf8_get_char(at))
                 ? "?"
                 : std::string(at, static_cast<const char*>(g_utf8_next_char(at)));
  }
  return shown;
}

std::string lower_case(const std::string& text) {
  g_autofree gchar* lower = g_ascii_strdown(text.c_str(), -1);
  return lower;
}

std::vector<std::string> match(const char* pattern, const std::string& text) {
  g_autoptr(GRegex) regex = g_regex_new(pattern, G_REGEX_RAW, GRegexMatchFlags{}, nullptr);
  g_autoptr(GMatchInfo) found = nullptr;
  if (!g_regex_match(regex, text.c_str(), GRegexMatchFlags{}, &found)) return {};
  g_auto(GStrv) groups = g_match_info_fetch_all(found);
  std::vector<std::string> parts(groups + 1, groups + g_strv_length(groups));
  parts.resize(g_regex_get_capture_count(regex));
  return parts;
}

std::vector<std::string> split(const std::string& text, const char* separators) {
  g_auto(GStrv) pieces = g_strsplit_set(text.c_str(), separators, -1);
  std::vector<std::string> parts;
  for (gchar** piece = pieces; *piece != nullptr; ++piece) {
    if (*g_strstrip(*piece) != 0) parts.emplace_back(*piece);
  }
  return parts;
}

std::string page(const std::string& name, const Json& data, std::vector<std::string> helpers) {
  // Without a "<", nothing in the data can end its script element.
  std::string safe;
  for (const char c : dump(data)) c == '<' ? safe += "\\u003c" : safe += c;
  std::string html = resource(name + ".html") + "<style>" + resource("style.css") + resource(name + ".css") +
                     "</style>\n<script id=\"data\" type=\"application/json\">" + safe + "</script>\n";
  helpers.insert(helpers.begin(), {"chart.min.js", "common.js"});
  helpers.push_back(name + ".js");
  for (const std::string& script : helpers) html += "<script>" + resource(script) + "\n</script>\n";
  return html;
}

}  // namespace tool
