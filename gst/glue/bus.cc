#include "gst/glue/bus.h"

namespace vq {
namespace {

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
    gst_structure_set(structure, name, G_TYPE_STRING, value.c_str(), nullptr);
  }
  void operator()(Time time) const {
    (*this)(time.known() ? static_cast<uint64_t>(time.value) : GST_CLOCK_TIME_NONE);
  }
};

}  // namespace

Owned<GstStructure> to_structure(const Record& record) {
  Owned<GstStructure> structure(gst_structure_new_empty(record.name.c_str()));
  for (const auto& [name, value] : record.entries) std::visit(Setter{structure.get(), name.c_str()}, value);
  return structure;
}

void post_problem(GstElement* element, const std::string& text, bool error, GQuark domain, int code) {
  gst_element_message_full(element, error ? GST_MESSAGE_ERROR : GST_MESSAGE_WARNING, domain, code,
                           g_utf8_make_valid(text.c_str(), -1), nullptr, "gst-vq",
                           G_OBJECT_TYPE_NAME(element), 0);
}

void Bus::post(const Record& message) {
  if (failed_) return;
  gst_element_post_message(element_,
                           gst_message_new_element(GST_OBJECT(element_), to_structure(message).release()));
}

void Bus::tell(const Notice& notice) {
  {
    const std::lock_guard lock(mutex_);
    if (failed_ || !told_.emplace(notice.code, notice.topic).second) return;
  }
  const bool error = notice.fatal && !live_;
  if (notice.quiet || level_of(notice.code) == Level::remark) {
    // gst-launch-1.0 prints only the second text.
    gst_element_message_full(element_, GST_MESSAGE_INFO, GST_STREAM_ERROR, GST_STREAM_ERROR_FORMAT,
                             g_strdup(notice.text.c_str()), g_strdup(notice.text.c_str()), "gst-vq",
                             G_OBJECT_TYPE_NAME(element_), 0);
  } else if (notice.topic == "log") {
    post_problem(element_, notice.text, error, GST_RESOURCE_ERROR, GST_RESOURCE_ERROR_WRITE);
  } else {
    post_problem(element_, notice.text, error, GST_STREAM_ERROR, GST_STREAM_ERROR_FAILED);
  }
  // Only now, so that this error is on the bus before those that upstream derives from it.
  if (error) failed_ = true;
}

}  // namespace vq
