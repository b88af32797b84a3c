#include "gst/heatmap/stream.h"

#include "gst/media/canvas.h"

namespace vq {
namespace {

// The source's size and shape if downstream allows, else the nearest size with the same display shape.
Owned<GstCaps> choose_caps(GstPad* pad, Size size, const std::array<int, 4>& aspect_and_rate) {
  const auto [par_n, par_d, fps_n, fps_d] = aspect_and_rate;
  const Owned<GstCaps> offered(gst_caps_from_string(kHeatmapCaps));
  gst_caps_set_simple(offered.get(), "framerate", GST_TYPE_FRACTION, fps_n, fps_d, "interlace-mode",
                      G_TYPE_STRING, "progressive", nullptr);
  const Owned<GstCaps> accepted(gst_pad_peer_query_caps(pad, offered.get()));
  Owned<GstCaps> caps(gst_caps_intersect_full(offered.get(), accepted.get(), GST_CAPS_INTERSECT_FIRST));
  if (gst_caps_is_empty(caps.get())) return nullptr;

  caps.reset(gst_caps_make_writable(gst_caps_truncate(caps.release())));
  GstStructure* fields = gst_caps_get_structure(caps.get(), 0);
  gst_structure_fixate_field_string(fields, "format", "I420");
  Size chosen = size;
  // With only the height given, the width follows it.
  if (gst_structure_get_int(fields, "height", &chosen.height))
    chosen.width = size.width * chosen.height / size.height;
  gst_structure_fixate_field_nearest_int(fields, "width", chosen.width);
  gst_structure_get_int(fields, "width", &chosen.width);
  gst_structure_fixate_field_nearest_int(fields, "height", height_at(chosen.width, size));
  gst_structure_get_int(fields, "height", &chosen.height);
  int n = 1;
  int d = 1;
  gst_util_fraction_multiply(par_n, par_d, size.width * chosen.height, size.height * chosen.width, &n, &d);
  if (!gst_structure_has_field(fields, "pixel-aspect-ratio")) {
    gst_structure_set(fields, "pixel-aspect-ratio", GST_TYPE_FRACTION, n, d, nullptr);
  }
  gst_structure_fixate_field_nearest_fraction(fields, "pixel-aspect-ratio", n, d);
  return own(gst_caps_fixate(caps.release()));
}

}  // namespace

HeatmapStream::HeatmapStream(GstPad* pad, Dispatcher& dispatcher, std::function<void()> on_progress)
    : dispatcher_(dispatcher), outlet_(pad, std::move(on_progress)) {}

void HeatmapStream::stop() {
  outlet_.close();
  // Nothing tells a sink that is busy from one that is blocked. A flush costs it its queued frames, so that
  // comes only after a while.
  if (!outlet_.wait_idle(std::chrono::milliseconds(250))) {
    outlet_.flush_start(own(gst_event_new_flush_start()).get());
    outlet_.flush_stop(own(gst_event_new_flush_stop(FALSE)).get(), Outlet::kForever);
  }
  outlet_.stop();
  release_pool();
}

void HeatmapStream::release_pool() {
  if (pool_) gst_buffer_pool_set_active(pool_.get(), FALSE);
  pool_.reset();
}

bool HeatmapStream::loses_frames() const {
  constexpr size_t kLongestQueue = 16;
  return dispatcher_.live() && outlet_.load() >= kLongestQueue;
}

void HeatmapStream::add_frame(std::shared_ptr<Job> job) {
  if (loses_frames()) return;
  outlet_.post([this, job = std::move(job)] {
    try {
      return checked(show(*job));
    } catch (const std::exception& error) {
      dispatcher_.tell(failure(error));
      return GST_FLOW_ERROR;
    }
  });
}

GstFlowReturn HeatmapStream::checked(GstFlowReturn flow) {
  if (flow == GST_FLOW_NOT_NEGOTIATED) {
    const std::string wanted =
        take_text(gst_caps_to_string(own(gst_pad_peer_query_caps(outlet_.pad(), nullptr)).get()));
    dispatcher_.tell(
        {.code = Code::failure,
         .text = "The heatmap is I420, NV12 or BGRx at the distorted frame rate, but downstream wants " +
                 wanted.substr(0, 300) + ". Put videoconvert or videorate after it.",
         .fatal = true,
         .topic = "heatmap"});
  } else if (flow < GST_FLOW_NOT_NEGOTIATED) {
    dispatcher_.tell({.code = Code::failure,
                      .text = std::string("The heatmap's consumer failed: ") + gst_flow_get_name(flow) + ".",
                      .fatal = true,
                      .topic = "heatmap"});
  }
  return flow;
}

void HeatmapStream::add_event(std::shared_ptr<GstEvent> event, std::optional<StreamState> state) {
  outlet_.post([this, event = std::move(event), state = std::move(state)] {
    start_stream();
    if (state) {
      if (!state->format || !state->segment) return GST_FLOW_OK;
      const Size size = source_ ? source_->size : state->format->size;
      if (!prepare(*state, size)) return GST_FLOW_OK;
    }
    gst_pad_push_event(outlet_.pad(), gst_event_ref(event.get()));
    return GST_FLOW_OK;
  });
}

void HeatmapStream::add_gap(const StreamState& state) {
  const GstSegment* segment = nullptr;
  gst_event_parse_segment(state.segment.get(), &segment);
  if (segment->format != GST_FORMAT_TIME) return;
  Owned<GstEvent> gap(gst_event_new_gap(segment->start, 0));
  add_event(share(std::move(gap)), state);
}

void HeatmapStream::start_stream() {
  GstPad* pad = outlet_.pad();
  const Owned<GstElement> element(gst_pad_get_parent_element(pad));
  const bool started = own(gst_pad_get_sticky_event(pad, GST_EVENT_STREAM_START, 0)) != nullptr;
  const bool ended = own(gst_pad_get_sticky_event(pad, GST_EVENT_EOS, 0)) != nullptr;
  if (!element || (started && !ended)) return;
  const std::string id = take_text(g_strdup_printf("%08x%08x/heatmap", g_random_int(), g_random_int()));
  GstEvent* event = gst_event_new_stream_start(id.c_str());
  gst_event_set_group_id(event, gst_util_group_id_next());
  gst_pad_push_event(pad, event);
}

bool HeatmapStream::negotiate(const Source& source) {
  source_.reset();
  release_pool();
  const Owned<GstCaps> caps = choose_caps(outlet_.pad(), source.size, source.pixel_aspect_and_rate);
  if (!caps || !gst_video_info_from_caps(&info_, caps.get())) return false;
  gst_pad_push_event(outlet_.pad(), gst_event_new_caps(caps.get()));

  pool_.reset(gst_video_buffer_pool_new());
  GstStructure* config = gst_buffer_pool_get_config(pool_.get());
  gst_buffer_pool_config_set_params(config, caps.get(), static_cast<guint>(info_.size), 0, 0);
  if (!gst_buffer_pool_set_config(pool_.get(), config) || !gst_buffer_pool_set_active(pool_.get(), TRUE))
    return false;
  source_ = source;
  return true;
}

bool HeatmapStream::prepare(const StreamState& state, Size size) {
  GstPad* pad = outlet_.pad();
  start_stream();
  const GstVideoInfo& info = state.format->info;
  const Source source = {
      size, {std::max(info.par_n, 1), std::max(info.par_d, 1), info.fps_n, std::max(info.fps_d, 1)}};
  const bool asked = gst_pad_check_reconfigure(pad);
  if ((asked || source != source_ || !gst_pad_has_current_caps(pad)) && !negotiate(source)) return false;
  const bool has_segment = own(gst_pad_get_sticky_event(pad, GST_EVENT_SEGMENT, 0)) != nullptr;
  if (state.segment && (state.segment != segment_ || !has_segment)) {
    segment_ = state.segment;
    gst_pad_push_event(pad, gst_event_ref(segment_.get()));
  }
  return true;
}

GstFlowReturn HeatmapStream::show(const Job& job) {
  if (!job.outcome.pair.distorted.video) return GST_FLOW_OK;
  const auto& video = static_cast<const BufferVideo&>(*job.outcome.pair.distorted.video);
  const Image* canvas = painter_.paint(job, [&](Size size) -> std::optional<Format> {
    if (!prepare(video.state, size)) return std::nullopt;
    return canvas_format({info_.width, info_.height},
                         GST_VIDEO_INFO_IS_RGB(&info_) ? Family::rgb : Family::yuv);
  });
  if (canvas == nullptr)
    return GST_PAD_IS_FLUSHING(outlet_.pad()) ? GST_FLOW_FLUSHING : GST_FLOW_NOT_NEGOTIATED;

  GstBuffer* acquired = nullptr;
  if (const GstFlowReturn flow = gst_buffer_pool_acquire_buffer(pool_.get(), &acquired, nullptr);
      flow != GST_FLOW_OK)
    return flow;
  Owned<GstBuffer> buffer(acquired);
  if (!write_canvas(*canvas, job.config->scoring.simd, info_, buffer.get())) return GST_FLOW_ERROR;
  gst_buffer_copy_into(buffer.get(), video.buffer.get(), GST_BUFFER_COPY_TIMESTAMPS, 0,
                       static_cast<gsize>(-1));
  if (GST_BUFFER_IS_DISCONT(video.buffer.get())) GST_BUFFER_FLAG_SET(buffer.get(), GST_BUFFER_FLAG_DISCONT);
  return gst_pad_push(outlet_.pad(), buffer.release());
}

}  // namespace vq
