#include "tools/gst-vq/compare/heatmap_writer.h"

#include <iostream>
#include <thread>

#include "gst/media/canvas.h"
#include "tools/gst-vq/shortage.h"

namespace tool {
namespace {

// From a thread of its own, since another may be stuck inside the element.
void send_end(std::shared_ptr<GstElement> element) {
  std::thread([element = std::move(element)] {
    gst_element_foreach_sink_pad(
        element.get(),
        [](GstElement*, GstPad* pad, gpointer) { return gst_pad_send_event(pad, gst_event_new_eos()); },
        nullptr);
  }).detach();
}

int even(int length) { return std::max(length / 2 * 2, 2); }

}  // namespace

HeatmapWriter::HeatmapWriter(const std::string& path, std::function<void(const std::string&)> on_closed)
    : on_closed_(std::move(on_closed)) {
  GstElement* chain =
      add_chain(pipeline_.get(),
                "x264enc name=encoder pass=qual quantizer=18 bitrate=200000 speed-preset=veryfast ! "
                "mp4mux name=muxer ! filesink name=file async=false");
  gst_child_proxy_set(GST_CHILD_PROXY(chain), "file::location", path.c_str(), nullptr);
  GstBus* bus = GST_ELEMENT_BUS(pipeline_.get());
  if (gst_element_set_state(pipeline_.get(), GST_STATE_PLAYING) == GST_STATE_CHANGE_FAILURE) {
    g_autoptr(GstMessage) error = gst_bus_pop_filtered(bus, GST_MESSAGE_ERROR);
    throw Failure(with_shortage(error != nullptr ? problem_text(error)
                                                 : path + ": the heatmap's encoder cannot start"));
  }
  gst_bus_set_sync_handler(
      bus,
      [](GstBus*, GstMessage* message, gpointer self) {
        if (message->type == GST_MESSAGE_ERROR)
          static_cast<HeatmapWriter*>(self)->abandon_if_encoder(message->src);
        if (message->type == GST_MESSAGE_ERROR || message->type == GST_MESSAGE_EOS)
          static_cast<HeatmapWriter*>(self)->on_closed_(
              message->type == GST_MESSAGE_ERROR ? problem_text(message) : "");
        if (message->type == GST_MESSAGE_WARNING && !interrupted())
          std::cerr << "gst-vq: warning: " + printable(problem_text(message)) + '\n';
        gst_message_unref(message);
        return GST_BUS_DROP;
      },
      this, nullptr);
  input_ = hold(gst_element_get_static_pad(chain, "sink"));
  gst_pad_send_event(input_.get(), gst_event_new_stream_start("heatmap"));
}

// Once x264 has failed to allocate, it can wait for ever for a frame that it never began. Stopping the
// element drains it, so it gets no further frame and is left as it is.
void HeatmapWriter::abandon_if_encoder(GstObject* failed) {
  if (std::string_view(GST_OBJECT_NAME(failed)) != "encoder" || abandoned_.exchange(true)) return;
  gst_element_set_locked_state(GST_ELEMENT(gst_object_ref(failed)), TRUE);
}

// The encoder needs even sides. The pixels' shape makes up for what that takes off.
void HeatmapWriter::begin(const vq::StreamFormat& source, vq::Size size) {
  const int width = even(size.width);
  const int height = even(vq::height_at(width, size));
  GstVideoInfo& info = info_.emplace();
  gst_video_info_set_format(&info, GST_VIDEO_FORMAT_I420, width, height);
  gst_video_colorimetry_from_string(&info.colorimetry, GST_VIDEO_COLORIMETRY_BT709);
  info.chroma_site = GST_VIDEO_CHROMA_SITE_MPEG2;
  std::tie(info.fps_n, info.fps_d) = std::tie(source.rate.numerator, source.rate.denominator);
  gst_util_fraction_multiply(source.pixel_aspect.numerator, source.pixel_aspect.denominator,
                             size.width * height, size.height * width, &info.par_n, &info.par_d);
  g_autoptr(GstCaps) caps = gst_video_info_to_caps(&info);
  gst_pad_send_event(input_.get(), gst_event_new_caps(caps));
  GstSegment segment;
  gst_segment_init(&segment, GST_FORMAT_TIME);
  gst_pad_send_event(input_.get(), gst_event_new_segment(&segment));
}

void HeatmapWriter::write(const vq::Job& job) {
  const vq::Frame& frame = job.outcome.pair.distorted;
  if (!frame.video || abandoned_) return;
  const vq::Image* canvas = painter_.paint(job, [&](vq::Size size) {
    if (!info_) begin(*frame.video->format, size);
    return vq::canvas_format({info_->width, info_->height}, vq::Family::yuv);
  });
  g_autoptr(GstBuffer) buffer = gst_buffer_new_allocate(nullptr, info_->size, nullptr);
  if (buffer == nullptr || !vq::write_canvas(*canvas, job.config->scoring.simd, *info_, buffer))
    throw std::bad_alloc();
  buffer->pts = frame.running_time != vq::kNoTime ? frame.running_time : GST_CLOCK_TIME_NONE;
  buffer->duration = frame.running_duration;
  // An element that fails has said why, unless it was the format.
  if (gst_pad_chain(input_.get(), std::exchange(buffer, nullptr)) == GST_FLOW_NOT_NEGOTIATED)
    throw vq::Error("The heatmap's encoder does not take pictures of " + to_string(canvas->format().size) +
                    ".");
}

void HeatmapWriter::end() const {
  if (!abandoned_) send_end(hold(gst_bin_get_by_name(GST_BIN(pipeline_.get()), "encoder")));
}

void HeatmapWriter::end_at_once() const {
  send_end(hold(gst_bin_get_by_name(GST_BIN(pipeline_.get()), "muxer")));
}

}  // namespace tool
