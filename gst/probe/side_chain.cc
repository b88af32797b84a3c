#include "gst/probe/side_chain.h"

#include <gst/video/video.h>

#include <utility>

#include "gst/compare/bus.h"

namespace vq {
namespace {

constexpr guint kQueuedFrames = 60;

Owned<GstPad> pad_of(GstElement* element, const char* name) {
  return own(gst_element_get_static_pad(element, name));
}

// The best-ranked element of a kind that takes these caps and can start.
GstElement* best_for(GstElementFactoryListType kind, GstCaps* caps, bool exactly) {
  GList* all = gst_element_factory_list_get_elements(kind, GST_RANK_MARGINAL);
  GList* fitting = gst_element_factory_list_filter(all, caps, GST_PAD_SINK, exactly);
  fitting = g_list_sort(fitting, gst_plugin_feature_rank_compare_func);
  GstElement* found = nullptr;
  for (GList* item = fitting; item != nullptr && found == nullptr; item = item->next) {
    found = gst_element_factory_create(GST_ELEMENT_FACTORY(item->data), nullptr);
    if (found != nullptr && gst_element_set_state(found, GST_STATE_READY) == GST_STATE_CHANGE_FAILURE) {
      gst_element_set_state(found, GST_STATE_NULL);
      gst_clear_object(&found);
    }
  }
  gst_plugin_feature_list_free(fitting);
  gst_plugin_feature_list_free(all);
  return found;
}

GstFlowReturn discard(GstPad* /*pad*/, GstObject* /*parent*/, GstBuffer* buffer) {
  gst_buffer_unref(buffer);
  return GST_FLOW_OK;
}

gboolean accept_any_layout(GstPad* pad, GstObject* parent, GstQuery* query) {
  if (GST_QUERY_TYPE(query) != GST_QUERY_ALLOCATION) return gst_pad_query_default(pad, parent, query);
  gst_query_add_allocation_meta(query, GST_VIDEO_META_API_TYPE, nullptr);
  gst_query_add_allocation_meta(query, GST_VIDEO_CROP_META_API_TYPE, nullptr);
  return TRUE;
}

}  // namespace

SideChain::SideChain(GstBin* bin, GstPad* raw, GstPad* encoded, GstElement* compare, std::string decoder)
    : bin_(bin),
      compare_(compare),
      raw_(own_ref(raw)),
      decoder_(std::move(decoder)),
      branch_(gst_bin_new("decoding")),
      queue_(gst_element_factory_make("queue", nullptr)),
      last_(queue_),
      end_(GST_PAD(gst_object_ref_sink(gst_pad_new("end", GST_PAD_SINK)))) {
  g_object_set(queue_, "max-size-buffers", kQueuedFrames, "max-size-bytes", 0, "max-size-time", guint64{0},
               "silent", TRUE, nullptr);
  g_object_set(branch_, "async-handling", TRUE, nullptr);
  gst_bin_add(GST_BIN(branch_), queue_);
  gst_bin_add(bin_, branch_);

  gst_pad_set_element_private(end_.get(), this);
  gst_pad_set_chain_function(end_.get(), discard);
  gst_pad_set_event_function(end_.get(), on_end_event);
  gst_pad_set_query_function(end_.get(), accept_any_layout);
  gst_pad_set_active(end_.get(), TRUE);
  gst_pad_link_full(pad_of(compare_, "src").get(), end_.get(), GST_PAD_LINK_CHECK_NOTHING);

  raw_tap_.emplace(raw, pad_of(compare_, "reference").get(),
                   [this](GstMiniObject* item) { return on_raw(item); });
  encoded_tap_.emplace(encoded, pad_of(queue_, "sink").get(),
                       [this](GstMiniObject* item) { return on_encoded(item); });
  // Linked from the start, since an encoder may take long over its first frame.
  GstPad* decoded = gst_ghost_pad_new_no_target("src", GST_PAD_SRC);
  gst_element_add_pad(branch_, decoded);
  gst_pad_link_full(decoded, pad_of(compare_, "distorted").get(), GST_PAD_LINK_CHECK_NOTHING);
}

SideChain::~SideChain() {
  gst_element_set_state(branch_, GST_STATE_NULL);
  raw_tap_.reset();
  encoded_tap_.reset();
  gst_pad_unlink(pad_of(compare_, "src").get(), end_.get());
  gst_pad_set_active(end_.get(), FALSE);
  gst_bin_remove(bin_, branch_);
}

bool SideChain::holds(GstObject* object) const {
  return gst_object_has_as_ancestor(object, GST_OBJECT(branch_)) || object == GST_OBJECT(compare_);
}

bool SideChain::give_up() {
  failed_ = true;
  set_ended(true);
  return live_;
}

void SideChain::set_ended(bool ended) {
  const std::lock_guard lock(mutex_);
  ended_ = ended || failed_;
  changed_.notify_all();
}

bool SideChain::on_raw(GstMiniObject* item) {
  if (!asked_live_ && (GST_IS_BUFFER(item) || GST_EVENT_TYPE(item) == GST_EVENT_CAPS)) {
    live_ = is_live(raw_.get());
    asked_live_ = GST_IS_BUFFER(item);
  }
  return !failed_;
}

bool SideChain::on_encoded(GstMiniObject* item) {
  // A decoder that refuses the stream says nothing itself, and leaves that to whoever feeds it.
  if (!failed_ && GST_IS_BUFFER(item) && encoded_tap_->flow() < GST_FLOW_EOS) {
    post_problem(branch_,
                 std::string("the decoder does not take the encoder's output: ") +
                     gst_flow_get_name(encoded_tap_->flow()),
                 true, GST_STREAM_ERROR, GST_STREAM_ERROR_DECODE);
  }
  if (failed_) return false;
  if (GST_IS_BUFFER(item)) return has_room_for(GST_BUFFER(item));
  GstEvent* event = GST_EVENT(item);
  if (GST_EVENT_TYPE(event) == GST_EVENT_FLUSH_START) set_ended(true);
  if (GST_EVENT_TYPE(event) == GST_EVENT_FLUSH_STOP || GST_EVENT_TYPE(event) == GST_EVENT_STREAM_START)
    set_ended(false);
  if (last_ == queue_ && GST_EVENT_TYPE(event) == GST_EVENT_CAPS) {
    GstCaps* caps = nullptr;
    gst_event_parse_caps(event, &caps);
    build_decoder(caps);
  }
  if (GST_EVENT_TYPE(event) != GST_EVENT_EOS || failed_) return !failed_;
  // An encoder that made nothing has set no caps, but its end must still arrive.
  if (last_ == queue_) add(gst_element_factory_make("identity", nullptr));
  if (gst_pad_push_event(encoded_tap_->pad(), gst_event_ref(event))) wait_for_summary();
  return false;
}

// A live encoder never waits for the decoder. What is dropped spoils all up to the next key frame.
bool SideChain::has_room_for(GstBuffer* buffer) {
  if (!live_) return true;
  guint queued = 0;
  g_object_get(queue_, "current-level-buffers", &queued, nullptr);
  if (!GST_BUFFER_FLAG_IS_SET(buffer, GST_BUFFER_FLAG_DELTA_UNIT)) awaits_key_frame_ = false;
  if (queued + 1 >= kQueuedFrames) awaits_key_frame_ = true;
  if (awaits_key_frame_ && !std::exchange(warned_, true)) {
    post_problem(GST_ELEMENT(bin_),
                 "The decoder cannot keep up with the encoder, so frames up to the next key frame go "
                 "unscored. They count as missing.",
                 false, GST_STREAM_ERROR, GST_STREAM_ERROR_DECODE);
  }
  return !awaits_key_frame_;
}

void SideChain::add(GstElement* element) {
  gst_bin_add(GST_BIN(branch_), element);
  const Owned<GstPad> out = pad_of(branch_, "src");
  gst_ghost_pad_set_target(GST_GHOST_PAD(out.get()), nullptr);
  const bool linked = gst_element_link(last_, element) &&
                      gst_ghost_pad_set_target(GST_GHOST_PAD(out.get()), pad_of(element, "src").get());
  last_ = element;
  if (!linked || !gst_element_sync_state_with_parent(element)) {
    post_problem(branch_,
                 std::string("cannot use ") + GST_ELEMENT_NAME(element) + " to decode the encoder's output",
                 true, GST_CORE_ERROR, GST_CORE_ERROR_NEGOTIATION);
  }
}

void SideChain::build_decoder(GstCaps* caps) {
  constexpr auto kDecoder = GST_ELEMENT_FACTORY_TYPE_DECODER | GST_ELEMENT_FACTORY_TYPE_MEDIA_VIDEO |
                            GST_ELEMENT_FACTORY_TYPE_MEDIA_IMAGE;
  const char* media = gst_structure_get_name(gst_caps_get_structure(caps, 0));
  std::string fault = std::string("no decoder for ") + media +
                      " is installed; see the decoder property. A muxer belongs after the probe";
  GstElement* decoder = nullptr;
  if (!decoder_.empty()) {
    GError* error = nullptr;
    decoder = gst_parse_bin_from_description_full(decoder_.c_str(), TRUE, nullptr,
                                                  GST_PARSE_FLAG_FATAL_ERRORS, &error);
    if (error != nullptr) fault = "decoder \"" + decoder_ + "\": " + own(error)->message;
  } else if (g_str_equal(media, "video/x-raw")) {
    decoder = gst_element_factory_make("identity", nullptr);
  } else if (decoder = best_for(kDecoder, caps, true); decoder == nullptr) {
    // No decoder takes the stream as it is, but one may after a parser.
    decoder = best_for(kDecoder, own(gst_caps_new_empty_simple(media)).get(), false);
    GstElement* parser =
        decoder != nullptr ? best_for(GST_ELEMENT_FACTORY_TYPE_PARSER, caps, false) : nullptr;
    if (parser != nullptr) add(parser);
  }
  if (decoder == nullptr) {
    post_problem(branch_, fault, true, GST_CORE_ERROR, GST_CORE_ERROR_MISSING_PLUGIN);
    return;
  }
  // Each of libav's decoders would start a thread for every CPU, in every rung of a ladder.
  if (live_ && g_object_class_find_property(G_OBJECT_GET_CLASS(decoder), "max-threads") != nullptr) {
    gst_util_set_object_arg(G_OBJECT(decoder), "max-threads", "2");
  }
  add(decoder);
}

// The application stops at EOS, so the summary has to be out by then.
void SideChain::wait_for_summary() {
  constexpr auto kLivePatience = std::chrono::seconds(2);
  std::unique_lock lock(mutex_);
  if (live_) {
    changed_.wait_for(lock, kLivePatience, [&] { return ended_; });
  } else {
    changed_.wait(lock, [&] { return ended_; });
  }
}

gboolean SideChain::on_end_event(GstPad* pad, GstObject* /*parent*/, GstEvent* event) {
  if (GST_EVENT_TYPE(own(event).get()) == GST_EVENT_EOS)
    static_cast<SideChain*>(gst_pad_get_element_private(pad))->set_ended(true);
  return TRUE;
}

}  // namespace vq
