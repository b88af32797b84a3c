#include "gst/compare/join_signal.h"

namespace vq {
namespace {

// Of any numeric type, since a stored message may have lost its own.
std::optional<double> number_in(const GstStructure* message, const std::string& name) {
  const GValue* value = gst_structure_get_value(message, name.c_str());
  if (value == nullptr) return std::nullopt;
  if (G_VALUE_HOLDS_BOOLEAN(value)) return g_value_get_boolean(value) != FALSE ? 1 : 0;
  if (G_VALUE_HOLDS_UINT64(value) && g_value_get_uint64(value) == GST_CLOCK_TIME_NONE) return std::nullopt;
  g_auto(GValue) number = G_VALUE_INIT;
  g_value_init(&number, G_TYPE_DOUBLE);
  return g_value_transform(value, &number) ? std::optional(g_value_get_double(&number)) : std::nullopt;
}

}  // namespace

bool JoinSignal::add(const GstStructure* message) {
  const std::string_view name = message != nullptr ? gst_structure_get_name(message) : "";
  if (name == "vq-summary") {
    joiner_.finish(number_in(message, "reference-continues").value_or(0) != 0);
    return false;
  }
  if (name != "vq-pair") throw Error("The join signal takes vq-pair structures, and then a vq-summary.");
  const char* backend = gst_structure_get_string(message, "backend");
  joiner_.add([&](const std::string& field) { return number_in(message, field); },
              backend != nullptr ? backend : "");
  return true;
}

}  // namespace vq
