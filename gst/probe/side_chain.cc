#include "gst/probe/side_chain.h"

#include <gst/video/video.h>

#include <utility>

#include "gst/glue/element_support.h"
#include "gst/glue/surroundings.h"
#include "gst/probe/decoder_choice.h"

namespace vq {
namespace {

constexpr guint kQueuedFrames = 60;

Owned<GstPad> pad_of(GstElement* element, const char* name) {
  return own(gst_element_get_static_pad(element, name));
}

GstFlowReturn discard(GstPad* /*pad*/, GstObject* /*parent*/, GstBuffer* buffer) {
  gst_buffer_unref(buffer);
  return GST_FLOW_OK;
}

gboolean accept_any_layout(GstPad* pad, GstObject* parent, GstQuery* query) {
  if (GST_QUERY_TYPE(query) != GST_QUERY_ALLOCATION) return answer_any_caps(pad, parent, query);
  gst_query_add_allocation_meta(query, GST_VIDEO_META_API_TYPE, nullptr);
  gst_query_add_allocation_meta(query, GST_VIDEO_CROP_META_API_TYPE, nullptr);
  return TRUE;
}

// A live pipeline sets PLAYING twice, and a bin fails the second time if an error is posted inside it
// meanwhile. A decoder's error is told by its message, and must not also keep the pipeline from playing.
GstStateChangeReturn change_branch_state(GstElement* bin, GstStateChange transition) {
  const GstStateChangeReturn result =
      GST_ELEMENT_CLASS(g_type_class_peek(GST_TYPE_BIN))->change_state(bin, transition);
  const bool is_streaming = GST_STATE_TRANSITION_CURRENT(transition) >= GST_STATE_PAUSED &&
                            GST_STATE_TRANSITION_NEXT(transition) >= GST_STATE_PAUSED;
  return result == GST_STATE_CHANGE_FAILURE && is_streaming ? GST_STATE_CHANGE_SUCCESS : result;
}

GstElement* new_branch() {
  static const GType type = g_type_register_static_simple(
      GST_TYPE_BIN, "GstVqDecodingBin", sizeof(GstBinClass),
      [](gpointer klass, gpointer) { GST_ELEMENT_CLASS(klass)->change_state = change_branch_state; },
      sizeof(GstBin), nullptr, GTypeFlags{});
  return GST_ELEMENT(g_object_new(type, "name", "decoding", nullptr));
}

}  // namespace

SideChain::SideChain(GstBin* bin, GstPad* raw, GstElement* encoder, GstPad* encoded, GstElement* compare,
                     std::string decoder)
    : bin_(bin),
      compare_(compare),
      raw_(own_ref(raw)),
      decoder_(std::move(decoder)),
      branch_(new_branch()),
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

  const auto safely = [this](auto handler) {
    return [this, handler](auto* item) {
      guarded(branch_, false, [&] {
        if (!failed_) (this->*handler)(item);
        return true;
      });
    };
  };
  raw_tap_.emplace(raw, pad_of(compare_, "reference").get(), safely(&SideChain::on_raw_buffer),
                   safely(&SideChain::on_raw_event));
  marks_.emplace(raw, encoder, tracker_);
  encoded_tap_.emplace(encoded, pad_of(queue_, "sink").get(), safely(&SideChain::on_encoded_buffer),
                       safely(&SideChain::on_encoded_event));
  // Linked from the start, since an encoder may take long over its first frame.
  GstPad* decoded = gst_ghost_pad_new_no_target("src", GST_PAD_SRC);
  gst_element_add_pad(branch_, decoded);
  gst_pad_add_probe(decoded, GST_PAD_PROBE_TYPE_BUFFER, on_decoded, this, nullptr);
  gst_pad_link_full(decoded, pad_of(compare_, "distorted").get(), GST_PAD_LINK_CHECK_NOTHING);
}

SideChain::~SideChain() {
  gst_element_set_state(branch_, GST_STATE_NULL);
  marks_.reset();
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

void SideChain::on_raw_buffer(GstBuffer* buffer) {
  if (!std::exchange(asked_live_, true)) live_ = is_live(raw_.get()).value_or(false);
  if (readable_) raw_tap_->push(tracker_.raw(buffer));
}

void SideChain::on_raw_event(GstEvent* event) {
  switch (GST_EVENT_TYPE(event)) {
    case GST_EVENT_CAPS: return set_raw_caps(event);
    case GST_EVENT_SEGMENT: tracker_.raw_segment(event); break;
    case GST_EVENT_FLUSH_STOP: tracker_.flush(); break;
    case GST_EVENT_STREAM_START:
    case GST_EVENT_FLUSH_START:
    case GST_EVENT_EOS: break;
    default: return;
  }
  raw_tap_->push(event);
}

// The memory of GL, VA, CUDA and their like can be mapped as any other.
void SideChain::set_raw_caps(GstEvent* event) {
  if (!asked_live_) live_ = is_live(raw_.get()).value_or(false);
  GstCaps* given = nullptr;
  gst_event_parse_caps(event, &given);
  tracker_.raw_caps(given);
  const Owned<GstCaps> caps(gst_caps_copy(given));
  const auto accepted = [&] { return gst_pad_peer_query_accept_caps(raw_tap_->pad(), caps.get()) != FALSE; };
  if (!accepted()) gst_caps_set_features(caps.get(), 0, nullptr);
  readable_ = accepted();
  if (readable_) {
    raw_tap_->push(own(gst_event_new_caps(caps.get())).get());
    return;
  }
  post_warning(
      GST_ELEMENT(bin_), Code::unscored,
      "The encoder's input cannot be read, so it goes unscored: " + take_text(gst_caps_to_string(given)),
      GST_STREAM_ERROR, GST_STREAM_ERROR_FORMAT);
}

void SideChain::on_encoded_buffer(GstBuffer* buffer) {
  Owned<GstBuffer> copy = tracker_.encoded(buffer, takes(buffer));
  if (!copy) return;
  decoding_ = true;
  if (tracker_.loses_times())
    warn("The encoder gives its frames no timestamps, so only align=auto or align=index can pair them.");
  // A decoder that refuses the stream says nothing itself, and leaves that to whoever feeds it.
  if (const GstFlowReturn flow = encoded_tap_->push(std::move(copy)); flow < GST_FLOW_EOS) {
    post_error(branch_,
               std::string("the decoder does not take the encoder's output: ") + gst_flow_get_name(flow),
               GST_STREAM_ERROR, GST_STREAM_ERROR_DECODE);
  }
}

// A decoder drains at a new stream, a segment or a gap, and clips to the segment. Those may come in the
// middle of a group of pictures, so it is shown one stream and one endless segment.
void SideChain::on_encoded_event(GstEvent* event) {
  switch (GST_EVENT_TYPE(event)) {
    case GST_EVENT_STREAM_START:
      if (std::exchange(started_, true)) return;
      set_ended(false);
      break;
    case GST_EVENT_CAPS: {
      GstCaps* caps = nullptr;
      gst_event_parse_caps(event, &caps);
      tracker_.encoded_caps(caps);
      if (last_ == queue_) build_decoder(caps);
      break;
    }
    case GST_EVENT_SEGMENT: {
      tracker_.encoded_segment(event);
      if (std::exchange(has_segment_, true)) return;
      GstSegment endless;
      gst_segment_init(&endless, GST_FORMAT_TIME);
      encoded_tap_->push(own(gst_event_new_segment(&endless)).get());
      return;
    }
    case GST_EVENT_GAP:
      // The heatmap's sink prerolls on it.
      if (decoding_) return;
      break;
    case GST_EVENT_FLUSH_START: set_ended(true); break;
    case GST_EVENT_FLUSH_STOP:
      has_segment_ = decoding_ = false;
      awaits_key_frame_ = true;
      set_ended(false);
      break;
    case GST_EVENT_EOS:
      started_ = has_segment_ = decoding_ = false;
      // An encoder that made nothing has set no caps, but its end must still arrive.
      if (last_ == queue_) add(gst_element_factory_make("identity", nullptr));
      if (encoded_tap_->push(event)) wait_for_summary();
      return;
    default: return;
  }
  if (!failed_) encoded_tap_->push(event);
}

GstPadProbeReturn SideChain::on_decoded(GstPad* /*pad*/, GstPadProbeInfo* info, gpointer self) {
  SideChain& chain = *static_cast<SideChain*>(self);
  return guarded(chain.branch_, GST_PAD_PROBE_DROP, [&] {
    Tracker::Decoded decoded = chain.tracker_.decoded(GST_BUFFER(info->data));
    if (decoded.segment)
      gst_pad_send_event(pad_of(chain.compare_, "distorted").get(), decoded.segment.release());
    gst_buffer_unref(GST_BUFFER(std::exchange(info->data, decoded.buffer.release())));
    return GST_PAD_PROBE_OK;
  });
}

// A live encoder never waits for the decoder. What is dropped spoils all up to the next key frame.
bool SideChain::takes(GstBuffer* buffer) {
  guint queued = 0;
  if (live_) g_object_get(queue_, "current-level-buffers", &queued, nullptr);
  const bool behind = queued + 1 >= kQueuedFrames;
  if (!GST_BUFFER_FLAG_IS_SET(buffer, GST_BUFFER_FLAG_DELTA_UNIT)) awaits_key_frame_ = false;
  if (behind || !readable_) awaits_key_frame_ = true;
  if (behind) {
    warn(
        "The decoder cannot keep up with the encoder, so frames up to the next key frame go unscored. They "
        "count as missing.");
  } else if (awaits_key_frame_ && readable_ && !decoding_) {
    warn(
        "The encoder does not begin with a key frame after a seek, so frames up to the next one go "
        "unscored.");
  }
  return !awaits_key_frame_;
}

void SideChain::warn(std::string_view text) {
  if (!warned_.insert(text).second) return;
  post_warning(GST_ELEMENT(bin_), Code::unscored, std::string(text), GST_STREAM_ERROR,
               GST_STREAM_ERROR_DECODE);
}

void SideChain::add(GstElement* element) {
  gst_bin_add(GST_BIN(branch_), element);
  const Owned<GstPad> out = pad_of(branch_, "src");
  gst_ghost_pad_set_target(GST_GHOST_PAD(out.get()), nullptr);
  const bool linked = gst_element_link(last_, element) &&
                      gst_ghost_pad_set_target(GST_GHOST_PAD(out.get()), pad_of(element, "src").get());
  last_ = element;
  if (!linked || !gst_element_sync_state_with_parent(element)) {
    post_error(branch_,
               std::string("cannot use ") + GST_ELEMENT_NAME(element) + " to decode the encoder's output",
               GST_CORE_ERROR, GST_CORE_ERROR_NEGOTIATION);
  }
}

void SideChain::build_decoder(GstCaps* caps) {
  try {
    for (const Owned<GstElement>& element : choose_decoder(caps, decoder_, live_)) add(element.get());
  } catch (const Error& error) {
    post_error(branch_, error.what(), GST_CORE_ERROR, GST_CORE_ERROR_MISSING_PLUGIN);
  }
}

// The application stops at EOS, so the summary has to be out by then.
void SideChain::wait_for_summary() {
  // A live stream's end is not to wait on a decoder that is stuck.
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
