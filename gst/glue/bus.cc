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
  if (notice.told != Told::each_time) {
    const std::lock_guard lock(mutex_);
    if (!told_.emplace(notice.code, notice.topic).second) return;
  }
  if (failed_) return;
  const Level level = level_of(notice.code);
  const std::string text = take_text(g_utf8_make_valid(notice.text.c_str(), -1));
  Record finding = {"vq-finding"};
  finding.add("code", name_of(notice.code)).add("level", name_of(level)).add("frame", notice.frame);
  finding.add("count", notice.count)
      .add("text", text)
      .add("topic", take_text(g_utf8_make_valid(notice.topic.c_str(), -1)));
  if (notice.told != Told::as_warning) post(finding);
  if (notice.told == Told::as_finding || notice.told == Told::each_time) return;

  const bool info = notice.told == Told::as_info || level == Level::remark;
  const bool error = notice.fatal && !live_;
  const bool of_log = notice.topic == "log";
  // gst-launch-1.0 prints only the second text of an info message.
  gst_element_message_full_with_details(element_,
                                        info    ? GST_MESSAGE_INFO
                                        : error ? GST_MESSAGE_ERROR
                                                : GST_MESSAGE_WARNING,
                                        of_log ? GST_RESOURCE_ERROR : GST_STREAM_ERROR,
                                        of_log ? int{GST_RESOURCE_ERROR_WRITE}
                                        : info ? GST_STREAM_ERROR_FORMAT
                                               : GST_STREAM_ERROR_FAILED,
                                        g_strdup(text.c_str()), info ? g_strdup(text.c_str()) : nullptr,
                                        "gst-vq", G_OBJECT_TYPE_NAME(element_), 0,
                                        to_structure(finding).release());
  // Only now, so that this error is on the bus before those that upstream derives from it.
  if (error) failed_ = true;
}

}  // namespace vq
