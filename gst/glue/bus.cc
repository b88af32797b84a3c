#include "gst/glue/bus.h"

#include <chrono>
#include <semaphore>

namespace vq {
namespace {

std::string valid_text(const std::string& text) { return take_text(g_utf8_make_valid(text.c_str(), -1)); }

struct Setter {
  GstStructure* structure;
  const char* name;
  void operator()(uint64_t value) const { gst_structure_set(structure, name, G_TYPE_UINT64, value, nullptr); }
  void operator()(int64_t value) const { gst_structure_set(structure, name, G_TYPE_INT64, value, nullptr); }
  void operator()(double value) const { gst_structure_set(structure, name, G_TYPE_DOUBLE, value, nullptr); }
  void operator()(bool value) const {
    gst_structure_set(structure, name, G_TYPE_BOOLEAN, value ? TRUE : FALSE, nullptr);
  }
  void operator()(const std::string& value) const {
    gst_structure_set(structure, name, G_TYPE_STRING, valid_text(value).c_str(), nullptr);
  }
  void operator()(Time time) const {
    (*this)(time.known() ? static_cast<uint64_t>(time.value) : GST_CLOCK_TIME_NONE);
  }
};

// Threads that post to one bus spin until all those before them are done. With more elements than cores, one
// that is preempted there makes the others burn their time slices, and that feeds itself. So they sleep until
// their turn, but not for long: an application's sync handler may block.
void post_record(GstElement* element, const Record& record) {
  static std::binary_semaphore turn(1);
  GstMessage* message = gst_message_new_element(GST_OBJECT(element), to_structure(record).release());
  const bool has_turn = turn.try_acquire_for(std::chrono::milliseconds(5));
  gst_element_post_message(element, message);
  if (has_turn) turn.release();
}

void post_with_details(GstElement* element, const Notice& notice, GstMessageType type, GQuark domain,
                       int code) {
  const std::string text = valid_text(notice.text);
  // gst-launch-1.0 prints only the second text of an info message.
  gst_element_message_full_with_details(element, type, domain, code, g_strdup(text.c_str()),
                                        type == GST_MESSAGE_INFO ? g_strdup(text.c_str()) : nullptr, "gst-vq",
                                        G_OBJECT_TYPE_NAME(element), 0,
                                        to_structure(finding_record(notice)).release());
}

}  // namespace

Owned<GstStructure> to_structure(const Record& record) {
  Owned<GstStructure> structure(gst_structure_new_empty(record.name()));
  for (const auto& [name, value] : record.entries) std::visit(Setter{structure.get(), name.c_str()}, value);
  return structure;
}

void post_error(GstElement* element, const std::string& text, GQuark domain, int code) {
  post_with_details(element, {Code::failure, text}, GST_MESSAGE_ERROR, domain, code);
}

void post_warning(GstElement* element, Code finding, const std::string& text, GQuark domain, int code) {
  const Notice notice = {.code = finding, .text = text, .topic = text};
  post_record(element, finding_record(notice));
  post_with_details(element, notice, GST_MESSAGE_WARNING, domain, code);
}

void BusHost::on_result(const Record& result) { post_record(element_, result); }

void BusHost::on_alert(const Notice& notice, Severity severity) {
  const GstMessageType type = severity == Severity::error ? GST_MESSAGE_ERROR : GST_MESSAGE_WARNING;
  if (severity == Severity::info) {
    post_with_details(element_, notice, GST_MESSAGE_INFO, GST_STREAM_ERROR, GST_STREAM_ERROR_FORMAT);
  } else if (notice.topic == "log") {
    post_with_details(element_, notice, type, GST_RESOURCE_ERROR, GST_RESOURCE_ERROR_WRITE);
  } else {
    post_with_details(element_, notice, type, GST_STREAM_ERROR, GST_STREAM_ERROR_FAILED);
  }
}

}  // namespace vq
