#include "gst/glue/surroundings.h"

namespace vq {
namespace {

Owned<GstObject> top_of(GstElement* element) {
  Owned<GstObject> top = own_ref(GST_OBJECT(element));
  while (GstObject* parent = gst_object_get_parent(top.get())) top.reset(parent);
  return top;
}

template <class Ask>
std::optional<bool> liveness(Ask ask) {
  const Owned<GstQuery> query(gst_query_new_latency());
  if (!ask(query.get())) return std::nullopt;
  gboolean live = FALSE;
  gst_query_parse_latency(query.get(), &live, nullptr, nullptr);
  return live != FALSE;
}

gint unless_live_source(gconstpointer item, gconstpointer /*unused*/) {
  auto* element = static_cast<GstElement*>(g_value_get_object(static_cast<const GValue*>(item)));
  const auto ask = [&](GstQuery* query) { return gst_element_query(element, query); };
  return element->numsinkpads == 0 && !GST_IS_BIN(element) && liveness(ask).value_or(false) ? 0 : 1;
}

}  // namespace

PipelineState pipeline_state(GstElement* element) {
  const Owned<GstObject> top = top_of(element);
  GST_OBJECT_LOCK(top.get());
  const GstState state = GST_STATE(top.get());
  const bool settled = GST_STATE_PENDING(top.get()) == GST_STATE_VOID_PENDING;
  GST_OBJECT_UNLOCK(top.get());
  if (!settled || state < GST_STATE_PAUSED) return PipelineState::changing;
  return state == GST_STATE_PAUSED ? PipelineState::paused : PipelineState::playing;
}

std::optional<bool> is_live(GstPad* pad) {
  return liveness([&](GstQuery* query) {
    return GST_PAD_IS_SINK(pad) ? gst_pad_peer_query(pad, query) : gst_pad_query(pad, query);
  });
}

bool has_live_source(GstElement* element) {
  const Owned<GstObject> top = top_of(element);
  if (!GST_IS_BIN(top.get())) return false;
  const std::unique_ptr<GstIterator, void (*)(GstIterator*)> all(gst_bin_iterate_recurse(GST_BIN(top.get())),
                                                                 gst_iterator_free);
  g_auto(GValue) found = G_VALUE_INIT;
  return gst_iterator_find_custom(all.get(), unless_live_source, &found, nullptr) != FALSE;
}

Nanos time_until(GstElement* element, Nanos running_time) {
  const GstClockTime now = gst_element_get_current_running_time(element);
  return GST_CLOCK_TIME_IS_VALID(now) && running_time != kNoTime ? running_time - static_cast<Nanos>(now) : 0;
}

}  // namespace vq
