#include "gst/probe/frame_marks.h"

#include "gst/glue/element_support.h"
#include "gst/probe/encoder_pads.h"

namespace vq {
namespace {

GstBuffer* writable(GstPadProbeInfo& info) {
  GstBuffer* buffer = GST_BUFFER(info.data);
  if (gst_buffer_is_writable(buffer)) return buffer;
  info.data = alias_of(buffer).release();
  gst_buffer_unref(buffer);
  return GST_BUFFER(info.data);
}

}  // namespace

FrameMarks::FrameMarks(GstPad* input, GstElement* encoder, Tracker& tracker)
    : encoder_(own_ref(encoder)), tracker_(tracker) {
  if (!GST_IS_BIN(encoder)) return;
  add_probe(own_ref(input), on_input);
  const auto on_added = +[](GstBin* /*bin*/, GstBin* /*inner*/, GstElement* element, gpointer self) {
    static_cast<FrameMarks*>(self)->watch(element);
  };
  handler_ = g_signal_connect(encoder, "deep-element-added", G_CALLBACK(on_added), this);
  GstIterator* elements = gst_bin_iterate_recurse(GST_BIN(encoder));
  gst_iterator_foreach(
      elements,
      [](const GValue* item, gpointer self) {
        static_cast<FrameMarks*>(self)->watch(GST_ELEMENT(g_value_get_object(item)));
      },
      this);
  gst_iterator_free(elements);
}

FrameMarks::~FrameMarks() {
  if (handler_ != 0) g_signal_handler_disconnect(encoder_.get(), handler_);
  for (const auto& [pad, probe] : probes_) gst_pad_remove_probe(pad.get(), probe);
}

void FrameMarks::watch(GstElement* element) {
  Owned<GstPad> pad = input_if_encoder(element);
  if (!pad) return;
  add_probe(std::move(pad), on_encoding);
  has_reader_ = true;
}

void FrameMarks::add_probe(Owned<GstPad> pad, GstPadProbeCallback callback) {
  const std::lock_guard lock(mutex_);
  const gulong probe = gst_pad_add_probe(pad.get(), GST_PAD_PROBE_TYPE_BUFFER, callback, this, nullptr);
  probes_.emplace_back(std::move(pad), probe);
}

GstPadProbeReturn FrameMarks::on_input(GstPad* /*pad*/, GstPadProbeInfo* info, gpointer self) {
  FrameMarks& marks = *static_cast<FrameMarks*>(self);
  return guarded(marks.encoder_.get(), GST_PAD_PROBE_OK, [&] {
    if (const std::optional<uint64_t> serial = marks.tracker_.take_last_serial(); serial && marks.has_reader_)
      gst_buffer_add_reference_timestamp_meta(writable(*info), marks.mark_.get(), *serial,
                                              GST_CLOCK_TIME_NONE);
    return GST_PAD_PROBE_OK;
  });
}

GstPadProbeReturn FrameMarks::on_encoding(GstPad* /*pad*/, GstPadProbeInfo* info, gpointer self) {
  FrameMarks& marks = *static_cast<FrameMarks*>(self);
  return guarded(marks.encoder_.get(), GST_PAD_PROBE_OK, [&] {
    const auto mark_on = [&](GstBuffer* buffer) {
      return gst_buffer_get_reference_timestamp_meta(buffer, marks.mark_.get());
    };
    if (mark_on(GST_BUFFER(info->data)) == nullptr) return GST_PAD_PROBE_OK;
    GstBuffer* buffer = writable(*info);
    GstReferenceTimestampMeta* mark = mark_on(buffer);
    marks.tracker_.encoding(mark->timestamp, *buffer);
    gst_buffer_remove_meta(buffer, &mark->parent);
    return GST_PAD_PROBE_OK;
  });
}

}  // namespace vq
