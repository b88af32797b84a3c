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

std::string valid_text(const std::string& text) { return take_text(g_utf8_make_valid(text.c_str(), -1)); }

Record finding_of(const Notice& notice) {
  Record finding = {"vq-finding"};
  finding.add("code", name_of(notice.code)).add("level", name_of(level_of(notice.code)));
  finding.add("frame", notice.frame).add("count", notice.count);
  return finding.add("text", valid_text(notice.text)).add("topic", valid_text(notice.topic));
}

void post_record(GstElement* element, const Record& record) {
  gst_element_post_message(element,
                           gst_message_new_element(GST_OBJECT(element), to_structure(record).release()));
}

void post_with_details(GstElement* element, const Notice& notice, GstMessageType type, GQuark domain,
                       int code) {
  const std::string text = valid_text(notice.text);
  // gst-launch-1.0 prints only the second text of an info message.
  gst_element_message_full_with_details(element, type, domain, code, g_strdup(text.c_str()),
                                        type == GST_MESSAGE_INFO ? g_strdup(text.c_str()) : nullptr, "gst-vq",
                                        G_OBJECT_TYPE_NAME(element), 0,
                                        to_structure(finding_of(notice)).release());
}

}  // namespace

Owned<GstStructure> to_structure(const Record& record) {
  Owned<GstStructure> structure(gst_structure_new_empty(record.name.c_str()));
  for (const auto& [name, value] : record.entries) std::visit(Setter{structure.get(), name.c_str()}, value);
  return structure;
}

void post_error(GstElement* element, const std::string& text, GQuark domain, int code) {
  post_with_details(element, {Code::failure, text}, GST_MESSAGE_ERROR, domain, code);
}

void post_warning(GstElement* element, Code finding, const std::string& text, GQuark domain, int code) {
  const Notice notice = {.code = finding, .text = text, .topic = text};
  post_record(element, finding_of(notice));
  post_with_details(element, notice, GST_MESSAGE_WARNING, domain, code);
}

void Bus::post(const Record& message) {
  if (!failed_) post_record(element_, message);
}

void Bus::tell(const Notice& notice) {
  if (notice.told != Told::each_time) {
    const std::lock_guard lock(mutex_);
    if (!told_.emplace(notice.code, notice.topic).second) return;
  }
  if (failed_) return;
  if (notice.told != Told::as_warning) post(finding_of(notice));
  if (notice.told == Told::as_finding || notice.told == Told::each_time) return;

  const bool error = notice.fatal && !live_;
  const GstMessageType type = error ? GST_MESSAGE_ERROR : GST_MESSAGE_WARNING;
  if (notice.told == Told::as_info || level_of(notice.code) == Level::remark) {
    post_with_details(element_, notice, GST_MESSAGE_INFO, GST_STREAM_ERROR, GST_STREAM_ERROR_FORMAT);
  } else if (notice.topic == "log") {
    post_with_details(element_, notice, type, GST_RESOURCE_ERROR, GST_RESOURCE_ERROR_WRITE);
  } else {
    post_with_details(element_, notice, type, GST_STREAM_ERROR, GST_STREAM_ERROR_FAILED);
  }
  // Only now, so that this error is on the bus before those that upstream derives from it.
  if (error) failed_ = true;
}

}  // namespace vq
