#include "tools/gst-vq/support.h"

#include <clocale>

#include "tools/gst-vq/shortage.h"

namespace tool {

void start_gstreamer() {
  gst_init(nullptr, nullptr);
  std::setlocale(LC_NUMERIC, "C");
}

std::shared_ptr<GstElement> hold_pipeline(GstElement* pipeline) {
  return {GST_ELEMENT(gst_object_ref_sink(pipeline)), [](GstElement* held) {
            if (interrupted()) return;
            gst_element_set_state(held, GST_STATE_NULL);
            gst_object_unref(held);
          }};
}

GstElement* add_chain(GstElement* bin, const std::string& description) {
  g_autoptr(GError) error = nullptr;
  GstElement* chain = gst_parse_bin_from_description_full(description.c_str(), TRUE, nullptr,
                                                          GST_PARSE_FLAG_FATAL_ERRORS, &error);
  if (error != nullptr) throw Failure(with_shortage(error->message));
  gst_bin_add(GST_BIN(bin), chain);
  return chain;
}

Json to_json(const vq::Record& record) {
  const auto convert = []<class T>(const T& value) {
    if constexpr (std::is_same_v<T, vq::Time>) {
      return value.known() ? Json(static_cast<uint64_t>(value.value)) : Json();
    } else {
      return Json(value);
    }
  };
  Json object = Json::object();
  for (const auto& [name, value] : record.entries) object[name] = std::visit(convert, value);
  return object;
}

}  // namespace tool
