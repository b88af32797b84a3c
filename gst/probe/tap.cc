#include "gst/probe/tap.h"

namespace vq {
namespace {

bool ask_upstream(GstPad* pad, GstQuery* query) {
  return GST_PAD_IS_SINK(pad) ? gst_pad_peer_query(pad, query) : gst_pad_query(pad, query);
}

gboolean swallow(GstPad* /*pad*/, GstObject* /*parent*/, GstEvent* event) {
  const bool handled = GST_EVENT_TYPE(event) != GST_EVENT_SEEK;
  gst_event_unref(event);
  return handled;
}

}  // namespace

Tap::Tap(GstPad* watched, GstPad* target, std::function<void(GstBuffer*)> on_buffer,
         std::function<void(GstEvent*)> on_event)
    : watched_(own_ref(watched)),
      pad_(GST_PAD(gst_object_ref_sink(gst_pad_new("tap", GST_PAD_SRC)))),
      on_buffer_(std::move(on_buffer)),
      on_event_(std::move(on_event)) {
  gst_pad_set_element_private(pad(), this);
  gst_pad_set_query_function(pad(), on_query);
  gst_pad_set_event_function(pad(), swallow);
  gst_pad_set_active(pad(), TRUE);
  gst_pad_link_full(pad(), target, GST_PAD_LINK_CHECK_NOTHING);
  constexpr int kEverything = GST_PAD_PROBE_TYPE_DATA_DOWNSTREAM | GST_PAD_PROBE_TYPE_EVENT_FLUSH;
  probe_ = gst_pad_add_probe(watched, static_cast<GstPadProbeType>(kEverything), on_data, this, nullptr);
}

Tap::~Tap() {
  gst_pad_remove_probe(watched_.get(), probe_);
  gst_pad_set_active(pad(), FALSE);
  if (const Owned<GstPad> peer = own(gst_pad_get_peer(pad()))) gst_pad_unlink(pad(), peer.get());
}

GstPadProbeReturn Tap::on_data(GstPad* /*pad*/, GstPadProbeInfo* info, gpointer self) {
  const Tap& tap = *static_cast<Tap*>(self);
  if (GST_IS_BUFFER(info->data)) {
    tap.on_buffer_(GST_BUFFER(info->data));
  } else if (GST_IS_BUFFER_LIST(info->data)) {
    GstBufferList* list = GST_BUFFER_LIST(info->data);
    for (guint i = 0; i < gst_buffer_list_length(list); ++i) tap.on_buffer_(gst_buffer_list_get(list, i));
  } else if (GST_EVENT_IS_DOWNSTREAM(GST_EVENT(info->data))) {
    tap.on_event_(GST_EVENT(info->data));
  }
  return GST_PAD_PROBE_OK;
}

gboolean Tap::on_query(GstPad* pad, GstObject* parent, GstQuery* query) {
  const Tap& tap = *static_cast<Tap*>(gst_pad_get_element_private(pad));
  if (GST_QUERY_TYPE(query) == GST_QUERY_LATENCY || GST_QUERY_TYPE(query) == GST_QUERY_CONTEXT)
    return ask_upstream(tap.watched_.get(), query);
  return answer_any_caps(pad, parent, query);
}

gboolean answer_any_caps(GstPad* pad, GstObject* parent, GstQuery* query) {
  if (GST_QUERY_TYPE(query) != GST_QUERY_CAPS) return gst_pad_query_default(pad, parent, query);
  GstCaps* filter = nullptr;
  gst_query_parse_caps(query, &filter);
  gst_query_set_caps_result(query, filter != nullptr ? filter : GST_CAPS_ANY);
  return TRUE;
}

}  // namespace vq
