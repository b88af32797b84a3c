#include "tools/gst-vq/compare/extent.h"

#include <mutex>

namespace tool {
namespace {

struct Survey {
  std::mutex mutex;
  GstClockTime end = 0;
};

GstPadProbeReturn survey_buffer(GstPad* pad, GstPadProbeInfo* info, gpointer data) {
  const GstBuffer* buffer = GST_BUFFER(info->data);
  g_autoptr(GstEvent) event = gst_pad_get_sticky_event(pad, GST_EVENT_SEGMENT, 0);
  const GstSegment* segment = nullptr;
  if (event != nullptr) gst_event_parse_segment(event, &segment);
  if (segment == nullptr || segment->format != GST_FORMAT_TIME) return GST_PAD_PROBE_DROP;
  const GstClockTime time = gst_segment_to_stream_time(segment, GST_FORMAT_TIME, buffer->pts);
  Survey& survey = *static_cast<Survey*>(data);
  const std::lock_guard lock(survey.mutex);
  if (GST_CLOCK_TIME_IS_VALID(time))
    survey.end =
        std::max(survey.end, time + (GST_CLOCK_TIME_IS_VALID(buffer->duration) ? buffer->duration : 0));
  return GST_PAD_PROBE_DROP;
}

void survey_stream(GstElement* parser, GstPad* pad, gpointer survey) {
  GstElement* sink = gst_element_factory_make_full("fakesink", "async", FALSE, nullptr);
  gst_bin_add(GST_BIN(GST_OBJECT_PARENT(parser)), sink);
  gst_element_set_state(sink, GST_STATE_PLAYING);
  gst_pad_add_probe(pad, GST_PAD_PROBE_TYPE_BUFFER, survey_buffer, survey, nullptr);
  gst_pad_link(pad, hold(gst_element_get_static_pad(sink, "sink")).get());
}

}  // namespace

GstClockTime extent_of(const std::string& path) {
  Survey survey;
  auto pipeline = hold_pipeline(gst_pipeline_new(nullptr));
  GstElement* file = add_element(pipeline.get(), "filesrc");
  GstElement* parser = add_element(pipeline.get(), "parsebin");
  g_object_set(file, "location", path.c_str(), nullptr);
  g_signal_connect(parser, "pad-added", G_CALLBACK(survey_stream), &survey);
  gst_element_link(file, parser);
  gst_element_set_state(pipeline.get(), GST_STATE_PLAYING);
  gst_message_unref(
      gst_bus_timed_pop_filtered(hold(gst_element_get_bus(pipeline.get())).get(), GST_CLOCK_TIME_NONE,
                                 static_cast<GstMessageType>(GST_MESSAGE_EOS | GST_MESSAGE_ERROR)));
  pipeline.reset();
  return survey.end;
}

}  // namespace tool
