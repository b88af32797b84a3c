// vqcompare: scores a distorted stream against its reference.
//
//   gst-launch-1.0 -m vqcompare name=vq metrics=psnr+ssimulacra2 ! fakesink
//       filesrc location=source.mp4 ! decodebin ! vq.reference
//       filesrc location=encode.mkv ! decodebin ! vq.distorted
#include "gst/compare/element.h"

#include <algorithm>

#include "gst/compare/join_signal.h"
#include "gst/compare/properties.h"
#include "gst/compare/session.h"
#include "gst/glue/debug_log.h"
#include "gst/glue/element_support.h"

namespace vq {
namespace {

struct State {
  Pads pads;
  Album album;
  std::mutex mutex;  // for what follows
  PropertyStore properties;
  std::shared_ptr<Session> session;
  std::optional<Record> last_stats;
  GstPad* heatmap = nullptr;
  std::unique_ptr<JoinSignal> joiner;  // between two calls of `join`
};

struct GstVqCompare {
  GstElement element;
  State* state;
};
struct GstVqCompareClass {
  GstElementClass parent;
};
G_DEFINE_TYPE(GstVqCompare, gst_vq_compare, GST_TYPE_ELEMENT)

guint stats_id = 0;

State& state_of(gpointer element) { return *static_cast<GstVqCompare*>(element)->state; }

std::shared_ptr<Session> session_of(gpointer element) {
  State& state = state_of(element);
  const std::lock_guard lock(state.mutex);
  return state.session;
}

Side side_of(GstPad* pad, gpointer element) {
  return pad == state_of(element).pads.sinks[kReference] ? kReference : kDistorted;
}

void warn(gpointer element, const std::string& text) {
  post_warning(GST_ELEMENT(element), Code::setting, text, GST_LIBRARY_ERROR, GST_LIBRARY_ERROR_SETTINGS);
}

// Pads

GstFlowReturn chain(GstPad* pad, GstObject* element, GstBuffer* buffer) {
  return guarded(element, GST_FLOW_ERROR, [&] {
    Owned<GstBuffer> owned(buffer);
    const auto session = session_of(element);
    return session ? session->chain(side_of(pad, element), std::move(owned)) : GST_FLOW_FLUSHING;
  });
}

gboolean sink_event(GstPad* pad, GstObject* element, GstEvent* event) {
  return guarded(element, false, [&] {
    Owned<GstEvent> owned(event);
    const auto session = session_of(element);
    return session && session->sink_event(side_of(pad, element), std::move(owned));
  });
}

gboolean sink_query(GstPad* pad, GstObject* element, GstQuery* query) {
  // So that the uploads on both sides, and what follows `src`, find each other and share one device.
  if (const Pads& pads = state_of(element).pads; GST_QUERY_TYPE(query) == GST_QUERY_CONTEXT) {
    return gst_pad_peer_query(pads.src, query) ||
           gst_pad_peer_query(pads.sinks[1 - side_of(pad, element)], query);
  }
  const bool passed_on = side_of(pad, element) == kDistorted && gst_pad_is_linked(state_of(element).pads.src);
  if (const auto session = session_of(element); session && passed_on && GST_QUERY_IS_SERIALIZED(query))
    session->outputs().drain();
  if (passed_on) return gst_pad_query_default(pad, element, query);
  switch (GST_QUERY_TYPE(query)) {
    case GST_QUERY_ALLOCATION:
      // No minimum is declared: buffers of a bounded pool are copied, never held.
      gst_query_add_allocation_meta(query, GST_VIDEO_META_API_TYPE, nullptr);
      gst_query_add_allocation_meta(query, GST_VIDEO_CROP_META_API_TYPE, nullptr);
      return TRUE;
    case GST_QUERY_DRAIN: return TRUE;
    default: return gst_pad_query_default(pad, element, query);
  }
}

gboolean source_event(GstPad* pad, GstObject* element, GstEvent* event) {
  return guarded(element, false, [&]() -> bool {
    Owned<GstEvent> owned(event);
    const Pads& pads = state_of(element).pads;
    if (GST_EVENT_TYPE(event) == GST_EVENT_SEEK) {
      const auto session = session_of(element);
      return session && session->seek(std::move(owned));
    }
    // Told that it is late, a decoder drops frames. Only a live stream prefers that to waiting.
    if (GST_EVENT_TYPE(event) == GST_EVENT_QOS) {
      if (const auto session = session_of(element); !session || !session->live()) return true;
    }
    const bool latency = GST_EVENT_TYPE(event) == GST_EVENT_LATENCY;
    if (latency) gst_pad_push_event(pads.sinks[kReference], gst_event_ref(event));
    // What the heatmap's consumer says, such as that it is late, must not affect the real stream.
    return (pad != pads.src && !latency) || gst_pad_push_event(pads.sinks[kDistorted], owned.release());
  });
}

GstIterator* internal_links(GstPad* pad, GstObject* element) {
  const Pads& pads = state_of(element).pads;
  if (pad == pads.sinks[kReference]) return gst_iterator_new_single(GST_TYPE_PAD, nullptr);
  GValue link = G_VALUE_INIT;
  g_value_init(&link, GST_TYPE_PAD);
  g_value_set_object(&link, pad == pads.sinks[kDistorted] ? pads.src : pads.sinks[kDistorted]);
  GstIterator* links = gst_iterator_new_single(GST_TYPE_PAD, &link);
  g_value_unset(&link);
  return links;
}

void on_link(GstPad* pad, GstPad* /*peer*/, gpointer /*unused*/) {
  const Owned<GstElement> element(gst_pad_get_parent_element(pad));
  if (const auto session = element ? session_of(element.get()) : nullptr) session->links_changed();
}

GstPad* new_pad(gpointer element, const char* name) {
  GstPad* pad = gst_pad_new_from_template(gst_element_get_pad_template(GST_ELEMENT(element), name), name);
  gst_pad_set_iterate_internal_links_function(pad, internal_links);
  for (const char* signal : {"linked", "unlinked"})
    g_signal_connect(pad, signal, G_CALLBACK(on_link), nullptr);
  if (GST_PAD_IS_SINK(pad)) {
    gst_pad_set_chain_function(pad, chain);
    gst_pad_set_event_function(pad, sink_event);
    gst_pad_set_query_function(pad, sink_query);
  } else {
    gst_pad_set_event_function(pad, source_event);
  }
  return pad;
}

GstPad* request_pad(GstElement* element, GstPadTemplate* /*pattern*/, const gchar* /*name*/,
                    const GstCaps* /*caps*/) {
  State& state = state_of(element);
  std::unique_lock lock(state.mutex);
  if (state.heatmap != nullptr) return nullptr;
  GstPad* pad = state.heatmap = new_pad(element, "heatmap");
  const auto session = state.session;
  lock.unlock();
  if (session) gst_pad_set_active(pad, TRUE);
  gst_element_add_pad(element, pad);
  if (session) session->outputs().attach_heatmap(pad);
  return pad;
}

void release_pad(GstElement* element, GstPad* pad) {
  State& state = state_of(element);
  if (const auto session = session_of(element)) session->outputs().detach_heatmap();
  gst_pad_set_active(pad, FALSE);
  gst_element_remove_pad(element, pad);
  const std::lock_guard lock(state.mutex);
  state.heatmap = nullptr;
}

// Life

bool start(GstElement* element) {
  State& state = state_of(element);
  std::unique_lock lock(state.mutex);
  const auto fault = state.properties.complete();
  const auto config = state.properties.config();
  state.last_stats.reset();
  lock.unlock();
  try {
    if (fault) throw Error(*fault);
    const auto session = std::make_shared<Session>(element, state.pads, state.album, config);
    lock.lock();
    state.session = session;
    session->set_config(*state.properties.config());
    if (state.heatmap != nullptr) session->outputs().attach_heatmap(state.heatmap);
    lock.unlock();
  } catch (const Error& error) {
    post_error(element, error.what(), GST_LIBRARY_ERROR, GST_LIBRARY_ERROR_SETTINGS);
    return false;
  }
  for (const std::string& remark : idle_settings(*config)) warn(element, remark);
  return true;
}

void stop(GstElement* element) {
  const auto session = session_of(element);
  if (!session) return;
  session->stop();
  State& state = state_of(element);
  state.album.forget_latest();
  const std::lock_guard lock(state.mutex);
  state.last_stats = session->stats();
  state.session.reset();
}

GstStateChangeReturn change_state(GstElement* element, GstStateChange change) {
  return guarded(element, GST_STATE_CHANGE_FAILURE, [&] {
    const bool starts = change == GST_STATE_CHANGE_READY_TO_PAUSED;
    const bool stops = change == GST_STATE_CHANGE_PAUSED_TO_READY || change == GST_STATE_CHANGE_READY_TO_NULL;
    if (starts && !start(element)) return GST_STATE_CHANGE_FAILURE;
    if (const auto session = session_of(element)) {
      if (stops) session->interrupt();
      session->set_playing(GST_STATE_TRANSITION_NEXT(change) == GST_STATE_PLAYING);
    }
    const GstStateChangeReturn result =
        GST_ELEMENT_CLASS(gst_vq_compare_parent_class)->change_state(element, change);
    if (stops || (starts && result == GST_STATE_CHANGE_FAILURE)) stop(element);
    return result;
  });
}

void set_property(GObject* element, guint id, const GValue* value, GParamSpec* /*spec*/) {
  guarded(element, false, [&] {
    State& state = state_of(element);
    std::unique_lock lock(state.mutex);
    const std::vector<std::string> known = idle_settings(*state.properties.config());
    const auto fault = state.properties.set(id, value, state.session != nullptr);
    if (!state.session) return true;
    const auto config = state.properties.config();
    state.session->set_config(*config);
    lock.unlock();
    if (fault) warn(element, *fault);
    for (const std::string& remark : idle_settings(*config)) {
      if (std::ranges::find(known, remark) == known.end()) warn(element, remark);
    }
    return true;
  });
}

void get_property(GObject* element, guint id, GValue* value, GParamSpec* spec) {
  guarded(element, false, [&] {
    State& state = state_of(element);
    std::unique_lock lock(state.mutex);
    if (id < stats_id - 1) {
      state.properties.get(id, spec, value);
      return true;
    }
    const auto session = state.session;
    const Record last = state.last_stats.value_or(Tally().summary(false, "", false));
    lock.unlock();
    const Record idle = Record{Message::status}.add("last-frame-age", Time{kNoTime}).add("locked", false);
    const Record record =
        id == stats_id ? (session ? session->stats() : last) : (session ? session->status() : idle);
    g_value_take_boxed(value, to_structure(record).release());
    return true;
  });
}

void join(GstElement* element, const GstStructure* message) {
  guarded(element, false, [&] {
    State& state = state_of(element);
    std::unique_lock lock(state.mutex);
    std::unique_ptr<JoinSignal> joiner = std::move(state.joiner);
    const auto config = state.properties.config();
    lock.unlock();
    if (!joiner) joiner = std::make_unique<JoinSignal>(element, *config);
    if (!joiner->add(message)) return true;
    lock.lock();
    state.joiner = std::move(joiner);
    return true;
  });
}

// A picture that cannot be drawn is no reason to end the pipeline.
GstSample* draw_picture(GstElement* element, const gchar* name, guint64 wall_time, guint most_width) try {
  return state_of(element).album.draw(name != nullptr ? name : "", static_cast<Nanos>(wall_time),
                                      static_cast<int>(std::min<guint>(most_width, kMaxSide)));
} catch (const std::exception&) {
  return nullptr;
}

void finalize(GObject* element) {
  delete &state_of(element);
  G_OBJECT_CLASS(gst_vq_compare_parent_class)->finalize(element);
}

void gst_vq_compare_init(GstVqCompare* self) {
  self->state = new State;
  self->state->properties.change([&](Config& config) { config.log = debug_log(&self->element); });
  Pads& pads = self->state->pads;
  pads = {{new_pad(self, "reference"), new_pad(self, "distorted")}, new_pad(self, "src")};
  for (GstPad* pad : {pads.sinks[kDistorted], pads.src}) {
    GST_PAD_SET_PROXY_CAPS(pad);
    GST_PAD_SET_PROXY_ALLOCATION(pad);
  }
  for (GstPad* pad : {pads.sinks[kReference], pads.sinks[kDistorted], pads.src})
    gst_element_add_pad(&self->element, pad);
}

void gst_vq_compare_class_init(GstVqCompareClass* klass) {
  GObjectClass* object = G_OBJECT_CLASS(klass);
  object->set_property = set_property;
  object->get_property = get_property;
  object->finalize = finalize;
  stats_id = install_properties(object);
  g_signal_new_class_handler("join", G_TYPE_FROM_CLASS(klass),
                             static_cast<GSignalFlags>(G_SIGNAL_RUN_LAST | G_SIGNAL_ACTION), G_CALLBACK(join),
                             nullptr, nullptr, nullptr, G_TYPE_NONE, 1,
                             GST_TYPE_STRUCTURE | G_SIGNAL_TYPE_STATIC_SCOPE);
  install_draw_picture(G_TYPE_FROM_CLASS(klass), draw_picture);

  GstElementClass* element = GST_ELEMENT_CLASS(klass);
  element->change_state = change_state;
  element->request_new_pad = request_pad;
  element->release_pad = release_pad;
  gst_element_class_set_static_metadata(element, "Video quality comparison", "Filter/Analyzer/Video",
                                        "Scores distorted video against its reference", "The gst-vq authors");
  const std::string raw = readable_caps() + vulkan_image_caps();
  add_pad_template(element, "reference", GST_PAD_SINK, GST_PAD_ALWAYS, raw);
  add_pad_template(element, "distorted", GST_PAD_SINK, GST_PAD_ALWAYS, raw);
  add_pad_template(element, "src", GST_PAD_SRC, GST_PAD_ALWAYS, raw);
  add_pad_template(element, "heatmap", GST_PAD_SRC, GST_PAD_REQUEST, kHeatmapCaps);
}

}  // namespace

GType compare_get_type() { return gst_vq_compare_get_type(); }

void set_in_probe(GstElement* compare) {
  State& state = state_of(compare);
  const std::lock_guard lock(state.mutex);
  state.properties.change([](Config& config) { config.in_probe = config.knows_coding = true; });
}

}  // namespace vq
