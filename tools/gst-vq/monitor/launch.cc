#include "tools/gst-vq/monitor/launch.h"

#include <functional>

namespace tool {
namespace {

std::shared_ptr<GstElement> parse_pipeline(gchar** words) {
  g_autoptr(GError) error = nullptr;
  // One word is a whole launch line; several are taken as gst-launch-1.0 takes them.
  GstElement* parsed = words[1] == nullptr
                           ? gst_parse_launch_full(words[0], nullptr, GST_PARSE_FLAG_FATAL_ERRORS, &error)
                           : gst_parse_launchv_full(const_cast<const gchar**>(words), nullptr,
                                                    GST_PARSE_FLAG_FATAL_ERRORS, &error);
  if (parsed == nullptr)
    throw Failure(std::string("bad pipeline: ") + (error != nullptr ? error->message : "it is empty"));
  if (GST_IS_PIPELINE(parsed)) return hold(GST_ELEMENT(gst_object_ref_sink(parsed)));
  auto pipeline = hold(GST_ELEMENT(gst_object_ref_sink(gst_pipeline_new(nullptr))));
  gst_bin_add(GST_BIN(pipeline.get()), parsed);
  return pipeline;
}

using Work = std::function<void(GstElement*)>;

void beside(GstElement* pipeline, Work work) {
  gst_element_call_async(
      pipeline, [](GstElement* element, gpointer data) { (*static_cast<Work*>(data))(element); },
      std::make_unique<Work>(std::move(work)).release(),
      [](gpointer data) { delete static_cast<Work*>(data); });
}

}  // namespace

Launch::Launch(gchar** words) : pipeline_(parse_pipeline(words)) {
  // What is said just before the end is still to be counted.
  gst_pipeline_set_auto_flush_bus(GST_PIPELINE(pipeline()), FALSE);
}

void Launch::play() {
  beside(pipeline(), [stopping = stopping_](GstElement* pipeline) {
    GST_STATE_LOCK(pipeline);
    const bool failed =
        !*stopping && gst_element_set_state(pipeline, GST_STATE_PLAYING) == GST_STATE_CHANGE_FAILURE;
    GST_STATE_UNLOCK(pipeline);
    // An element that fails usually says why first, and that is then the error that counts.
    if (!failed) return;
    g_autoptr(GError) error =
        g_error_new_literal(GST_CORE_ERROR, GST_CORE_ERROR_STATE_CHANGE, "it does not start");
    gst_element_post_message(pipeline, gst_message_new_error(GST_OBJECT(pipeline), error, nullptr));
  });
}

void Launch::send_eos() {
  beside(pipeline(), [](GstElement* pipeline) { gst_element_send_event(pipeline, gst_event_new_eos()); });
}

void Launch::stop() {
  if (stopping_->exchange(true)) return;
  beside(pipeline(), [stopped = stopped_](GstElement* pipeline) {
    gst_element_set_state(pipeline, GST_STATE_NULL);
    *stopped = true;
    g_main_context_wakeup(nullptr);
  });
}

}  // namespace tool
