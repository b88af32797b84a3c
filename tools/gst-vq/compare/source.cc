#include "tools/gst-vq/compare/source.h"

#include <gst/pbutils/pbutils.h>
#include <gst/video/video.h>
#include <unistd.h>

#include <filesystem>

#include "tools/gst-vq/compare/extent.h"
#include "tools/gst-vq/compare/pitfalls.h"
#include "tools/gst-vq/compare/raw_file.h"

namespace tool {
namespace {

std::string media_of(const GstCaps* caps) {
  return gst_caps_get_size(caps) > 0 ? gst_structure_get_name(gst_caps_get_structure(caps, 0)) : "";
}

template <class Function>
void connect(GstElement* element, const char* signal, Function function, Source* source) {
  g_signal_connect_data(element, signal, G_CALLBACK(+function), source, nullptr, GConnectFlags{});
}

}  // namespace

void Source::open(GstElement* pipeline, const Options& options) {
  std::error_code error;
  if (access(path_.c_str(), R_OK) != 0) throw failure(g_strerror(errno));
  if (!std::filesystem::is_regular_file(path_, error)) throw failure("it is not a regular file");
  if (std::filesystem::file_size(path_, error) == 0) throw failure("the file is empty");

  output_ = bin_ = add_element(pipeline, "bin");
  filter_ = add_element(bin_, "capsfilter");
  gst_util_set_object_arg(G_OBJECT(filter_), "caps", "video/x-raw");
  if (GstElement* reader = add_raw_reader(bin_, path_, options)) {
    gst_element_link(reader, filter_);
  } else {
    add_decoder();
  }
  pad_ = gst_ghost_pad_new("src", hold(gst_element_get_static_pad(filter_, "src")).get());
  gst_element_add_pad(bin_, pad_);

  const auto hold_back = [](GstPad*, GstPadProbeInfo* info, gpointer data) {
    Source& self = *static_cast<Source*>(data);
    if (!self.ready_) self.first_timestamp_ = GST_BUFFER_PTS(info->data);
    self.origin_now_ = self.stream_time(self.first_timestamp_).value_or(0);
    self.ready_ = true;
    ++self.held_;
    return GST_PAD_PROBE_OK;
  };
  block_ = gst_pad_add_probe(
      pad_, static_cast<GstPadProbeType>(GST_PAD_PROBE_TYPE_BLOCK | GST_PAD_PROBE_TYPE_BUFFER), hold_back,
      this, nullptr);
  const auto observe = [](GstPad*, GstPadProbeInfo* info, gpointer self) {
    return static_cast<Source*>(self)->on_output(info);
  };
  gst_pad_add_probe(pad_, GST_PAD_PROBE_TYPE_DATA_DOWNSTREAM, observe, this, nullptr);
  wait_for_first_frame(pipeline);

  origin_ = origin_now_;
  g_autoptr(GstCaps) caps = gst_pad_get_current_caps(pad_);
  if (caps == nullptr || !gst_video_info_from_caps(&info_, caps))
    throw failure("its video has no usable format");
  GstVideoColorimetry stated{};
  const gchar* colorimetry = gst_structure_get_string(gst_caps_get_structure(caps, 0), "colorimetry");
  if (colorimetry != nullptr && gst_video_colorimetry_from_string(&stated, colorimetry))
    range_ = stated.range;
  if (gint64 length = 0; !image_ && gst_pad_query_duration(pad_, GST_FORMAT_TIME, &length) && length > 0)
    duration_ = length;
  if (image_) tag_as_srgb(pipeline);
  if (is_rotated()) {
    append(add_chain(pipeline, "videoconvert dither=none ! videoflip video-direction=auto"));
  }
}

void Source::append(GstElement* element) { gst_element_link(std::exchange(output_, element), element); }

// Image decoders leave the curve and the primaries open, or fill in those of video.
void Source::tag_as_srgb(GstElement* pipeline) {
  GstVideoInfo info = info_;
  info.colorimetry.transfer = GST_VIDEO_TRANSFER_SRGB;
  info.colorimetry.primaries = GST_VIDEO_COLOR_PRIMARIES_BT709;
  g_autofree gchar* colorimetry = gst_video_colorimetry_to_string(&info.colorimetry);
  g_autoptr(GstCaps) tag =
      gst_caps_new_simple("video/x-raw", "colorimetry", G_TYPE_STRING, colorimetry, nullptr);
  append(add_element(pipeline, "capssetter"));
  g_object_set(output_, "caps", tag, nullptr);
}

void Source::add_decoder() {
  if (const std::string pitfall = pitfall_of(path_); !pitfall.empty()) throw failure(pitfall);
  GstElement* file = add_element(bin_, "filesrc");
  g_object_set(file, "location", path_.c_str(), nullptr);
  GstElement* decoder = add_element(bin_, "decodebin");
  gst_element_link(file, decoder);
  connect(
      decoder, "autoplug-continue",
      [](GstElement*, GstPad*, GstCaps* caps, Source* self) -> gboolean {
        const std::string media = media_of(caps);
        if (!self->typed_.exchange(true)) self->image_ = media.starts_with("image/");
        return !media.starts_with("audio/") && !media.starts_with("text/") &&
               !media.starts_with("subpicture/");
      },
      this);
  connect(
      decoder, "unknown-type",
      [](GstElement*, GstPad*, GstCaps* caps, Source* self) {
        if (!media_of(caps).starts_with("video/") && !media_of(caps).starts_with("image/")) return;
        g_autofree gchar* codec = gst_pb_utils_get_codec_description(caps);
        self->note("no GStreamer plugin for " + (codec != nullptr ? std::string(codec) : media_of(caps)) +
                   " is installed");
      },
      this);
  connect(
      decoder, "pad-added",
      [](GstElement*, GstPad* pad, Source* self) {
        g_autoptr(GstCaps) caps = gst_pad_query_caps(pad, nullptr);
        if (media_of(caps) == "video/x-raw")
          gst_pad_link(pad, hold(gst_element_get_static_pad(self->filter_, "sink")).get());
      },
      this);
  connect(
      decoder, "no-more-pads",
      [](GstElement*, Source* self) {
        if (!gst_pad_is_linked(hold(gst_element_get_static_pad(self->filter_, "sink")).get()))
          self->note("it has no video");
      },
      this);
  connect(
      decoder, "element-added",
      [](GstElement*, GstElement* element, Source* self) {
        if (!GST_IS_VIDEO_DECODER(element)) return;
        const auto count = [](GstPad*, GstPadProbeInfo* info, gpointer source) {
          static_cast<Source*>(source)->coded_bytes_ += gst_buffer_get_size(GST_BUFFER(info->data));
          ++static_cast<Source*>(source)->coded_frames_;
          return GST_PAD_PROBE_OK;
        };
        gst_pad_add_probe(GST_VIDEO_DECODER_SINK_PAD(element), GST_PAD_PROBE_TYPE_BUFFER, count, self,
                          nullptr);
      },
      this);
}

void Source::note(const std::string& obstacle) {
  const std::lock_guard lock(mutex_);
  if (obstacle_.empty()) obstacle_ = obstacle;
}

Failure Source::failure(GstMessage* error) const {
  g_autoptr(GError) details = nullptr;
  gst_message_parse_error(error, &details, nullptr);
  const std::lock_guard lock(mutex_);
  if (!ready_ && !obstacle_.empty()) return failure(obstacle_);
  if (g_error_matches(details, GST_STREAM_ERROR, GST_STREAM_ERROR_TYPE_NOT_FOUND) ||
      g_error_matches(details, GST_STREAM_ERROR, GST_STREAM_ERROR_WRONG_TYPE)) {
    return failure("it is not a video or an image that GStreamer knows, or it is cut short");
  }
  return failure(std::string("it is truncated or cannot be decoded: ") + details->message);
}

void Source::wait_for_first_frame(GstElement* pipeline) {
  gst_element_set_state(pipeline, GST_STATE_PAUSED);
  gst_element_set_state(bin_, GST_STATE_PAUSED);
  const auto bus = hold(gst_element_get_bus(pipeline));
  while (!ready_) {
    g_autoptr(GstMessage) error = gst_bus_timed_pop_filtered(bus.get(), 2 * GST_MSECOND, GST_MESSAGE_ERROR);
    if (error != nullptr) throw failure(error);
    if (ended_) throw failure("it is truncated or cannot be decoded: it yields no frame");
    const std::lock_guard lock(mutex_);
    if (!ready_ && !obstacle_.empty()) throw failure(obstacle_);
  }
}

bool Source::is_rotated() const {
  for (guint i = 0;; ++i) {
    g_autoptr(GstEvent) event = gst_pad_get_sticky_event(pad_, GST_EVENT_TAG, i);
    if (event == nullptr) return false;
    GstTagList* tags = nullptr;
    gst_event_parse_tag(event, &tags);
    g_autofree gchar* orientation = nullptr;
    if (gst_tag_list_get_string(tags, GST_TAG_IMAGE_ORIENTATION, &orientation) &&
        !g_str_equal(orientation, "rotate-0"))
      return true;
  }
}

bool Source::seek(GstClockTime start, std::optional<GstClockTime> stop) {
  // The new segment is sent on at once, and an element that has not started would stop the stream for good.
  gst_bin_sync_children_states(GST_BIN(GST_OBJECT_PARENT(bin_)));
  const auto send = [&] {
    const auto flags = static_cast<GstSeekFlags>(GST_SEEK_FLAG_FLUSH | GST_SEEK_FLAG_ACCURATE);
    return gst_pad_send_event(pad_, gst_event_new_seek(1, GST_FORMAT_TIME, flags, GST_SEEK_TYPE_SET,
                                                       static_cast<gint64>(origin_ + start),
                                                       stop ? GST_SEEK_TYPE_SET : GST_SEEK_TYPE_NONE,
                                                       static_cast<gint64>(origin_ + stop.value_or(0))));
  };
  const int held = held_;
  if (!send()) return false;

  // matroskademux counts from the first packet that it meets, until it finds that the sound began earlier.
  const gint64 deadline = g_get_monotonic_time() + 10 * G_TIME_SPAN_SECOND;
  while (held_ == held && !ended_ && g_get_monotonic_time() < deadline) g_usleep(1000);
  const GstClockTime origin = origin_now_;
  if (origin <= origin_ || origin > origin_ + GST_SECOND) return true;
  origin_ = origin;
  return send();
}

std::optional<GstClockTime> Source::stream_time(GstClockTime timestamp) const {
  guint64 time = 0;
  if (segment_.format != GST_FORMAT_TIME ||
      gst_segment_to_stream_time_full(&segment_, GST_FORMAT_TIME, timestamp, &time) <= 0)
    return std::nullopt;
  return time;
}

GstPadProbeReturn Source::on_output(GstPadProbeInfo* info) {
  if (GST_IS_EVENT(info->data)) {
    if (GST_EVENT_TYPE(info->data) == GST_EVENT_SEGMENT)
      gst_event_copy_segment(GST_EVENT(info->data), &segment_);
    if (GST_EVENT_TYPE(info->data) == GST_EVENT_EOS) ended_ = true;
    return GST_PAD_PROBE_OK;
  }
  if (cut_) {
    gst_pad_send_event(hold(gst_pad_get_peer(pad_)).get(), gst_event_new_eos());
    return GST_PAD_PROBE_OK;
  }
  const GstBuffer* frame = GST_BUFFER(info->data);
  const GstClockTime length = GST_CLOCK_TIME_IS_VALID(frame->duration) ? frame->duration : 0;
  if (const auto time = stream_time(frame->pts)) position_ = *time + length;
  shown_time_ += length;
  ++shown_frames_;
  return GST_PAD_PROBE_OK;
}

// By the frame, since a seek decodes more than it shows.
double Source::bitrate() const {
  if (image_ || coded_frames_ == 0 || shown_time_ == 0) return 0;
  return 8e9 * static_cast<double>(coded_bytes_) / static_cast<double>(coded_frames_) *
         static_cast<double>(shown_frames_) / static_cast<double>(shown_time_);
}

std::string Source::truncation(std::optional<GstClockTime> stop) const {
  constexpr GstClockTime kSlack = 300 * GST_MSECOND;
  if (!ended_ || cut_ || !duration_ ||
      position_ + kSlack >= std::min(*duration_, origin_ + stop.value_or(*duration_)))
    return "";
  // The video may simply be shorter than the sound.
  if (extent_of(path_) + kSlack >= *duration_) return "";
  return path_ + ": it is truncated: it ends at " + clock_text(static_cast<double>(position_)) + " of " +
         clock_text(static_cast<double>(*duration_));
}

}  // namespace tool
