#include "tools/monitor/scorer.h"

#include <gst/video/video.h>

namespace tool {
namespace {

bool is_a(gpointer object, std::string_view type) {
  return object != nullptr && G_OBJECT_TYPE_NAME(object) == type;
}

// Null unless there is just one, so that it is plain where the frames come from.
std::shared_ptr<GstPad> only_input_of(GstPad* source) {
  std::vector<std::shared_ptr<GstPad>> inputs;
  if (GstIterator* links = gst_pad_iterate_internal_links(source)) {
    gst_iterator_foreach(
        links,
        [](const GValue* item, gpointer list) {
          static_cast<decltype(inputs)*>(list)->push_back(hold(GST_PAD(g_value_dup_object(item))));
        },
        &inputs);
    gst_iterator_free(links);
  }
  return inputs.size() == 1 ? inputs[0] : nullptr;
}

// The sink pad of the nearest video decoder upstream, or null.
std::shared_ptr<GstPad> decoder_before(std::shared_ptr<GstPad> sink) {
  constexpr int kFarthest = 64;  // pads
  for (int step = 0; sink && step < kFarthest; ++step) {
    const auto source = hold(gst_pad_get_peer(sink.get()));
    if (!source) break;
    sink = only_input_of(source.get());
    if (GST_IS_VIDEO_DECODER(hold(gst_object_get_parent(GST_OBJECT(source.get()))).get())) return sink;
  }
  return nullptr;
}

}  // namespace

bool is_scorer(GstElement* element) {
  return is_a(element, "GstVqProbe") ||
         (is_a(element, "GstVqCompare") &&
          !is_a(hold(gst_object_get_parent(GST_OBJECT(element))).get(), "GstVqProbe"));
}

std::string label_of(GstObject* element) {
  const auto parent = hold(gst_object_get_parent(element));
  g_autofree gchar* name = gst_object_get_name(element);
  return parent && hold(gst_object_get_parent(parent.get())) ? label_of(parent.get()) + '/' + name : name;
}

void Scorer::remove_tap() {
  if (tapped_) gst_pad_remove_probe(tapped_.get(), tap_);
}

void Scorer::follow_decoder() {
  const std::shared_ptr<GstPad> pad =
      decoder_before(hold(gst_element_get_static_pad(element_.get(), "distorted")));
  if (pad == tapped_) return;
  remove_tap();
  tapped_ = pad;
  if (!pad) return;
  if (!bytes_) bytes_ = std::make_shared<std::atomic<uint64_t>>(0);
  const auto count = [](GstPad*, GstPadProbeInfo* info, gpointer bytes) {
    **static_cast<Count*>(bytes) += gst_buffer_get_size(GST_BUFFER(info->data));
    return GST_PAD_PROBE_OK;
  };
  tap_ = gst_pad_add_probe(pad.get(), GST_PAD_PROBE_TYPE_BUFFER, count,
                           std::make_unique<Count>(bytes_).release(),
                           [](gpointer bytes) { delete static_cast<Count*>(bytes); });
}

Reading Scorer::read() {
  g_autofree gchar* rules = nullptr;
  guint64 alarm_hold = 0;
  gboolean suspended = FALSE;
  gboolean frame_messages = TRUE;
  g_object_get(element_.get(), "alarms", &rules, "alarm-hold", &alarm_hold, "suspended", &suspended,
               "frame-messages", &frame_messages, nullptr);
  Reading reading = {structure_property(element_.get(), "stats"), split(rules != nullptr ? rules : "", ","),
                     static_cast<double>(alarm_hold) / GST_SECOND, suspended != FALSE,
                     frame_messages != FALSE};
  follow_decoder();
  if (reading.stats.contains("bytes")) reading.bytes = reading.stats["bytes"].get<uint64_t>();
  if (bytes_) reading.bytes = *bytes_;
  return reading;
}

}  // namespace tool
