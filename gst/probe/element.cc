// vqprobe: stands where an encoder stood, and scores what it makes.
//
//   gst-launch-1.0 -m videotestsrc num-buffers=100
//       ! vqprobe encoder="x264enc bitrate=3000" metrics=ssimulacra2 ! h264parse ! mpegtsmux ! fakesink
#include "gst/probe/element.h"

#include <list>
#include <utility>

#include "gst/compare/album.h"
#include "gst/compare/element.h"
#include "gst/compare/properties.h"
#include "gst/glue/element_support.h"
#include "gst/heatmap/stream.h"
#include "gst/probe/encoder_pads.h"
#include "gst/probe/side_chain.h"
#include "gst/probe/stopper.h"

namespace vq {
namespace {

struct State {
  GstPad* sink = nullptr;
  GstPad* src = nullptr;
  GstElement* compare = nullptr;
  GstElement* queue = nullptr;  // after the encoder, while there is a heatmap
  Owned<GstPad> encoded;        // the encoder's
  std::list<Stopper> stoppers;
  std::mutex mutex;  // for what follows
  GstElement* encoder = nullptr;
  std::string description;
  std::string decoder;
  std::string fault = "vqprobe has no encoder: set encoder or encoder-element.";
  std::shared_ptr<SideChain> side_chain;
};

struct GstVqProbe {
  GstBin bin;
  State* state;
};
struct GstVqProbeClass {
  GstBinClass parent;
};
G_DEFINE_TYPE(GstVqProbe, gst_vq_probe, GST_TYPE_BIN)

enum : guint { kEncoder = 1000, kEncoderElement, kDecoder };

State& state_of(gpointer element) { return *static_cast<GstVqProbe*>(element)->state; }

std::shared_ptr<SideChain> side_chain_of(gpointer element) {
  const std::lock_guard lock(state_of(element).mutex);
  return state_of(element).side_chain;
}

// Done at once, so that the pads have the encoder's caps when they are linked.
void use_encoder(GObject* element, GstElement* encoder, std::string description, std::string fault) {
  State& state = state_of(element);
  const Owned<GstElement> kept(encoder != nullptr ? GST_ELEMENT(gst_object_ref_sink(encoder)) : nullptr);
  if (side_chain_of(element)) {
    post_warning(
        GST_ELEMENT(element), Code::setting,
        "The encoder cannot be replaced while it runs; change the properties of encoder-element instead.",
        GST_LIBRARY_ERROR, GST_LIBRARY_ERROR_SETTINGS);
    return;
  }
  for (GstPad* pad : {state.sink, state.src}) gst_ghost_pad_set_target(GST_GHOST_PAD(pad), nullptr);
  if (state.encoder != nullptr) {
    gst_element_set_state(state.encoder, GST_STATE_NULL);
    gst_bin_remove(GST_BIN(element), state.encoder);
  }
  if (encoder != nullptr) {
    const Owned<GstPad> sink = video_pad_of(encoder, GST_PAD_SINK);
    state.encoded = video_pad_of(encoder, GST_PAD_SRC);
    if (sink && state.encoded && gst_bin_add(GST_BIN(element), encoder)) {
      gst_ghost_pad_set_target(GST_GHOST_PAD(state.sink), sink.get());
      gst_ghost_pad_set_target(GST_GHOST_PAD(state.src), state.encoded.get());
    } else {
      fault = "The encoder needs a sink pad and a src pad, and must not be in another bin.";
      encoder = nullptr;
    }
  }
  const std::lock_guard lock(state.mutex);
  state.encoder = encoder;
  state.description = std::move(description);
  state.fault = std::move(fault);
}

void parse_encoder(GObject* element, const std::string& description) try {
  use_encoder(element, parse_encoder_line(description), description, "");
} catch (const Error& error) {
  use_encoder(element, nullptr, description,
              "Bad value for encoder: \"" + description + "\": " + error.what() + ".");
}

// While there is no side chain.
void stop_free_pads(State& state) {
  for (const char* name : {"reference", "distorted", "src"}) state.stoppers.emplace_back(state.compare, name);
}

void set_property(GObject* element, guint id, const GValue* value, GParamSpec* spec) {
  guarded(element, false, [&] {
    State& state = state_of(element);
    const auto text = [&] { return take_text(g_value_dup_string(value)); };
    if (id == kEncoder) {
      parse_encoder(element, text());
    } else if (id == kEncoderElement) {
      use_encoder(element, static_cast<GstElement*>(g_value_get_object(value)), "", State().fault);
    } else if (id == kDecoder) {
      const std::lock_guard lock(state.mutex);
      state.decoder = text();
    } else {
      g_object_set_property(G_OBJECT(state.compare), spec->name, value);
    }
    return true;
  });
}

void get_property(GObject* element, guint id, GValue* value, GParamSpec* spec) {
  State& state = state_of(element);
  if (id < kEncoder) {
    g_object_get_property(G_OBJECT(state.compare), spec->name, value);
    return;
  }
  const std::lock_guard lock(state.mutex);
  const std::string& text = id == kEncoder ? state.description : state.decoder;
  if (id == kEncoderElement) {
    g_value_set_object(value, state.encoder);
  } else {
    g_value_set_string(value, text.empty() ? nullptr : text.c_str());
  }
}

// A sink that has prerolled blocks the encoder, while the heatmap's sink still needs frames from it to
// preroll too.
void add_queue(GstElement* element) {
  constexpr guint kFrames = 600;
  State& state = state_of(element);
  state.queue = gst_element_factory_make("queue", nullptr);
  g_object_set(state.queue, "max-size-buffers", kFrames, "max-size-bytes", 0, "max-size-time", guint64{0},
               "silent", TRUE, nullptr);
  gst_bin_add(GST_BIN(element), state.queue);
  gst_ghost_pad_set_target(GST_GHOST_PAD(state.src),
                           own(gst_element_get_static_pad(state.queue, "src")).get());
  gst_pad_link_full(state.encoded.get(), own(gst_element_get_static_pad(state.queue, "sink")).get(),
                    GST_PAD_LINK_CHECK_NOTHING);
}

void stop(GstElement* element) {
  State& state = state_of(element);
  std::unique_lock lock(state.mutex);
  std::shared_ptr<SideChain> side_chain = std::move(state.side_chain);
  lock.unlock();
  side_chain.reset();
  if (state.stoppers.empty()) stop_free_pads(state);
  if (state.queue == nullptr) return;
  gst_element_set_state(state.queue, GST_STATE_NULL);
  gst_bin_remove(GST_BIN(element), std::exchange(state.queue, nullptr));
  gst_ghost_pad_set_target(GST_GHOST_PAD(state.src), state.encoded.get());
}

bool start(GstElement* element) {
  State& state = state_of(element);
  std::unique_lock lock(state.mutex);
  const std::string fault = state.encoder == nullptr ? state.fault : "";
  const std::string decoder = state.decoder;
  lock.unlock();
  if (!fault.empty()) {
    post_error(element, fault, GST_LIBRARY_ERROR, GST_LIBRARY_ERROR_SETTINGS);
    return false;
  }
  if (own(gst_element_get_static_pad(element, "heatmap"))) add_queue(element);
  // A receiving pad, so that the encoder's output is seen once even if `src` is relinked.
  const Owned<GstPad> encoded(gst_pad_get_peer(state.encoded.get()));
  state.stoppers.clear();
  auto side_chain = std::make_shared<SideChain>(GST_BIN(element), state.sink, state.encoder, encoded.get(),
                                                state.compare, decoder);
  lock.lock();
  state.side_chain = std::move(side_chain);
  return true;
}

GstStateChangeReturn change_state(GstElement* element, GstStateChange change) {
  return guarded(element, GST_STATE_CHANGE_FAILURE, [&] {
    const bool starts = change == GST_STATE_CHANGE_READY_TO_PAUSED;
    const bool stops = change == GST_STATE_CHANGE_PAUSED_TO_READY || change == GST_STATE_CHANGE_READY_TO_NULL;
    if (starts && !side_chain_of(element) && !start(element)) return GST_STATE_CHANGE_FAILURE;
    std::shared_ptr<SideChain> side_chain = side_chain_of(element);
    if (side_chain && stops) side_chain->give_up();
    const GstStateChangeReturn result =
        GST_ELEMENT_CLASS(gst_vq_probe_parent_class)->change_state(element, change);
    side_chain.reset();
    if (stops || (starts && result == GST_STATE_CHANGE_FAILURE)) stop(element);
    return result;
  });
}

// What the inner elements say is said in the probe's name, and a failure of the side chain does not end a
// live pipeline.
GstMessage* restate(GstBin* bin, Owned<GstMessage> message) {
  const GstMessageType type = GST_MESSAGE_TYPE(message.get());
  const bool from_compare = message->src == GST_OBJECT(state_of(bin).compare);
  if (from_compare &&
      (type == GST_MESSAGE_ELEMENT || type == GST_MESSAGE_WARNING || type == GST_MESSAGE_INFO)) {
    return gst_message_new_custom(type, GST_OBJECT(bin),
                                  gst_structure_copy(gst_message_get_structure(message.get())));
  }
  if (type != GST_MESSAGE_ERROR && type != GST_MESSAGE_LATENCY) return message.release();
  const auto side_chain = side_chain_of(bin);
  if (!side_chain || !side_chain->holds(message->src)) return message.release();
  if (type == GST_MESSAGE_LATENCY) return nullptr;

  GError* parsed = nullptr;
  gchar* details = nullptr;
  gst_message_parse_error(message.get(), &parsed, &details);
  const Owned<GError> error(parsed);
  const Owned<gchar> debug(details);
  const bool first = !side_chain->has_given_up();
  const bool live = side_chain->give_up();
  if (!first) return nullptr;
  if (!from_compare)
    g_prefix_error(&parsed, live ? "Scoring has stopped, and the encoded stream goes on. Decoding failed: "
                                 : "Decoding for scoring failed: ");
  return (live ? gst_message_new_warning : gst_message_new_error)(GST_OBJECT(bin), error.get(), debug.get());
}

void handle_message(GstBin* bin, GstMessage* message) {
  if (GstMessage* restated = restate(bin, own(message)))
    GST_BIN_CLASS(gst_vq_probe_parent_class)->handle_message(bin, restated);
}

GstPad* request_pad(GstElement* element, GstPadTemplate* pattern, const gchar* /*name*/,
                    const GstCaps* /*caps*/) {
  if (own(gst_element_get_static_pad(element, "heatmap"))) return nullptr;
  const Owned<GstPad> inner(gst_element_request_pad_simple(state_of(element).compare, "heatmap"));
  if (!inner) return nullptr;
  GstPad* pad = gst_ghost_pad_new_from_template("heatmap", inner.get(), pattern);
  if (side_chain_of(element)) gst_pad_set_active(pad, TRUE);
  gst_element_add_pad(element, pad);
  return pad;
}

void release_pad(GstElement* element, GstPad* pad) {
  if (const Owned<GstPad> inner = own(gst_ghost_pad_get_target(GST_GHOST_PAD(pad)))) {
    gst_element_release_request_pad(state_of(element).compare, inner.get());
  }
  gst_pad_set_active(pad, FALSE);
  gst_element_remove_pad(element, pad);
}

GstSample* draw_picture(GstElement* element, const gchar* name, guint64 wall_time, guint most_width) {
  GstSample* sample = nullptr;
  g_signal_emit_by_name(state_of(element).compare, "draw-picture", name, wall_time, most_width, &sample);
  return sample;
}

void finalize(GObject* element) {
  delete &state_of(element);
  G_OBJECT_CLASS(gst_vq_probe_parent_class)->finalize(element);
}

void gst_vq_probe_init(GstVqProbe* self) {
  State& state = *(self->state = new State);
  GstElement* element = GST_ELEMENT(self);
  state.compare = GST_ELEMENT(g_object_new(compare_get_type(), "name", "compare", nullptr));
  set_in_probe(state.compare);
  gst_bin_add(&self->bin, state.compare);
  stop_free_pads(state);
  state.sink =
      gst_ghost_pad_new_no_target_from_template("sink", gst_element_get_pad_template(element, "sink"));
  state.src = gst_ghost_pad_new_no_target_from_template("src", gst_element_get_pad_template(element, "src"));
  gst_element_add_pad(element, state.sink);
  gst_element_add_pad(element, state.src);
}

void gst_vq_probe_class_init(GstVqProbeClass* klass) {
  GObjectClass* object = G_OBJECT_CLASS(klass);
  object->set_property = set_property;
  object->get_property = get_property;
  object->finalize = finalize;
  install_properties(object);
  install_draw_picture(G_TYPE_FROM_CLASS(klass), draw_picture);
  const auto flags = static_cast<GParamFlags>(int{G_PARAM_READWRITE} | GST_PARAM_MUTABLE_READY);
  g_object_class_install_property(
      object, kEncoder,
      g_param_spec_string("encoder", "encoder", "The encoder, as a launch description", nullptr, flags));
  g_object_class_install_property(object, kEncoderElement,
                                  g_param_spec_object("encoder-element", "encoder-element",
                                                      "The encoder, as an element", GST_TYPE_ELEMENT, flags));
  g_object_class_install_property(
      object, kDecoder,
      g_param_spec_string("decoder", "decoder",
                          "The decoder, as a launch description; by default the best-ranked one", nullptr,
                          flags));

  GST_BIN_CLASS(klass)->handle_message = handle_message;
  GstElementClass* element = GST_ELEMENT_CLASS(klass);
  element->change_state = change_state;
  element->request_new_pad = request_pad;
  element->release_pad = release_pad;
  gst_element_class_set_static_metadata(element, "Video quality probe", "Codec/Encoder/Analyzer/Video",
                                        "Encodes video and scores the result against the input",
                                        "The gst-vq authors");
  add_pad_template(element, "sink", GST_PAD_SINK, GST_PAD_ALWAYS, "ANY");
  add_pad_template(element, "src", GST_PAD_SRC, GST_PAD_ALWAYS, "ANY");
  add_pad_template(element, "heatmap", GST_PAD_SRC, GST_PAD_REQUEST, kHeatmapCaps);
}

}  // namespace

GType probe_get_type() { return gst_vq_probe_get_type(); }

}  // namespace vq
