#include "gst/compare/inlet.h"

#include <cmath>

namespace vq {
namespace {

// Later times are taken for nonsense, so that sums of times cannot overflow.
constexpr guint64 kLatestTime = guint64{1} << 61;
constexpr double kLongestDuration = 1e15;
constexpr int kLivenessTries = 8;

Nanos signed_time(int sign, guint64 magnitude) {
  return sign == 0 || magnitude > kLatestTime ? kNoTime : sign * static_cast<Nanos>(magnitude);
}

// A pool with a limit would run dry while its buffers wait here for their partners.
bool from_bounded_pool(GstBuffer* buffer) {
  if (const GstParentBufferMeta* parent = gst_buffer_get_parent_buffer_meta(buffer)) {
    if (from_bounded_pool(parent->buffer)) return true;
  }
  if (buffer->pool == nullptr) return false;
  guint most = 0;
  const Owned<GstStructure> config(gst_buffer_pool_get_config(buffer->pool));
  gst_buffer_pool_config_get_params(config.get(), nullptr, nullptr, nullptr, &most);
  return most > 0;
}

Owned<GstBuffer> independent_copy(GstBuffer* buffer) {
  Owned<GstBuffer> copy(gst_buffer_copy_deep(buffer));
  if (!copy) throw Error("A buffer from a fixed pool could not be copied.");
  while (GstParentBufferMeta* parent = gst_buffer_get_parent_buffer_meta(copy.get())) {
    parent->parent.flags = GST_META_FLAG_NONE;
    gst_buffer_remove_meta(copy.get(), &parent->parent);
  }
  return copy;
}

// Its times, flags and crop, without its memory.
Owned<GstBuffer> description_of(GstBuffer* buffer) {
  Owned<GstBuffer> description(gst_buffer_new());
  gst_buffer_copy_into(description.get(), buffer,
                       static_cast<GstBufferCopyFlags>(GST_BUFFER_COPY_FLAGS | GST_BUFFER_COPY_TIMESTAMPS), 0,
                       static_cast<gsize>(-1));
  if (const GstVideoCropMeta* crop = gst_buffer_get_video_crop_meta(buffer)) {
    GstVideoCropMeta* copy = gst_buffer_add_video_crop_meta(description.get());
    std::tie(copy->x, copy->y, copy->width, copy->height) =
        std::tie(crop->x, crop->y, crop->width, crop->height);
  }
  return description;
}

bool needs_print(const Video& video, const Config& config) {
  // A mere check on the timestamps is not worth a download.
  if (config.align == Align::time) return !video.resident;
  return config.align != Align::index && (config.align != Align::automatic || config.plan->empty());
}

}  // namespace

Inlet::Inlet(GstPad* pad, Side side, Bus& bus, Outliner& outliner)
    : pad_(pad), side_(side), bus_(bus), outliner_(outliner) {
  gst_segment_init(&segment_, GST_FORMAT_UNDEFINED);
}

void Inlet::complain(const std::string& text) {
  bus_.tell(failure(Error(std::string("The ") + kSideNames[side_] + " stream cannot be scored: " + text)));
}

bool Inlet::set_caps(GstCaps* caps) {
  caps_seen_ = true;
  format_.reset();
  try {
    format_ = std::make_shared<StreamFormat>(caps);
  } catch (const Error& error) {
    complain(std::string(error.what()) + ".");
  }
  return format_ != nullptr;
}

void Inlet::set_segment(GstEvent* event) {
  gst_event_copy_segment(event, &segment_);
  segment_event_ = share(own(gst_event_ref(event)));
  liveness_tries_ = 0;
}

void Inlet::flush() {
  ++epoch_;
  first_lead_ = kNoTime;
  correction_ = 0;
  gst_segment_init(&segment_, GST_FORMAT_UNDEFINED);
  segment_event_.reset();
}

std::optional<bool> Inlet::poll_liveness() {
  if (liveness_tries_ >= kLivenessTries) return std::nullopt;
  ++liveness_tries_;
  const Owned<GstQuery> query(gst_query_new_latency());
  if (!gst_pad_peer_query(pad_, query.get())) return std::nullopt;
  gboolean live = FALSE;
  gst_query_parse_latency(query.get(), &live, nullptr, nullptr);
  if (segment_event_) liveness_tries_ = kLivenessTries;
  return live_ = live != FALSE;
}

std::shared_ptr<const Video> Inlet::state() const {
  return std::make_shared<Video>(Video{nullptr, format_, segment_event_});
}

Nanos Inlet::running_time(GstClockTime position) const {
  if (segment_.format != GST_FORMAT_TIME || position > kLatestTime) return kNoTime;
  guint64 magnitude = 0;
  const int sign = gst_segment_to_running_time_full(&segment_, GST_FORMAT_TIME, position, &magnitude);
  return signed_time(sign, magnitude);
}

void Inlet::set_times(const GstBuffer& buffer, const Config& config, Frame& frame) {
  const bool fixed_rate = format_ && format_->info.fps_n > 0 && format_->info.fps_d > 0;
  double duration = fixed_rate ? 1.0 * kSecond * format_->info.fps_d / format_->info.fps_n : 0;
  if (GST_CLOCK_TIME_IS_VALID(buffer.duration) && buffer.duration > 0)
    duration = static_cast<double>(buffer.duration);
  frame.duration = static_cast<Nanos>(std::min(duration / std::abs(segment_.rate), kLongestDuration));
  frame.expires = live_ && fixed_rate;
  frame.timestamp = signed_time(1, buffer.pts);
  frame.running_time = running_time(buffer.pts);
  if (frame.running_time == kNoTime) return;
  guint64 magnitude = 0;
  const int sign = gst_segment_to_stream_time_full(&segment_, GST_FORMAT_TIME, buffer.pts, &magnitude);
  frame.stream_time = signed_time(sign, magnitude);
  // matroskademux counts from the first frame, until it finds that the sound began a little earlier.
  constexpr uint64_t kOpeningFrames = 16;
  if (const Nanos lead = frame.running_time - frame.timestamp; frame.number == 0) {
    first_lead_ = lead;
  } else if (config.align >= Align::automatic && frame.number < kOpeningFrames && first_lead_ != kNoTime) {
    correction_ = std::abs(first_lead_ - lead) < kMuxingDelay ? first_lead_ - lead : 0;
  }
  frame.time = frame.running_time + correction_ + (side_ == kDistorted ? config.offset : 0);
}

void Inlet::set_tags(GstEvent* event) {
  GstTagList* tags = nullptr;
  gst_event_parse_tag(event, &tags);
  gchar* orientation = nullptr;
  if (gst_tag_list_get_string(tags, GST_TAG_IMAGE_ORIENTATION, &orientation))
    orientation_ = take_text(orientation);
}

void Inlet::capture(GstBuffer* buffer) {
  captured_.reset();
  if (!format_ || !format_->on_device) return;
  try {
    if (!importer_) importer_ = make_importer(pad_);
    captured_ = importer_->capture(buffer, format_->info);
  } catch (const std::exception& error) {
    bus_.tell(failure(error));
  }
}

Frame Inlet::take(Owned<GstBuffer> buffer, const Config& config, Nanos arrival) {
  constexpr size_t kBookkeeping = 4096;
  Frame frame = {.number = frames_++, .epoch = epoch_, .arrival = arrival, .bytes = kBookkeeping};
  set_times(*buffer, config, frame);
  if (!caps_seen_) complain("its buffers came without caps. Put a decoder or rawvideoparse before it.");
  if (!format_ || (format_->on_device && !captured_)) return frame;
  if (frame.time == kNoTime && config.align == Align::time) {
    complain("frame " + std::to_string(frame.number) +
             " has no timestamp, which align=time needs. Use align=index or align=content.");
  }
  try {
    const size_t bytes = gst_buffer_get_size(buffer.get());
    if (captured_) {
      importer_->settle(*captured_);
      buffer = description_of(buffer.get());
    } else if (from_bounded_pool(buffer.get())) {
      buffer = independent_copy(buffer.get());
    }
    auto video =
        std::make_shared<Video>(Video{std::move(buffer), format_, segment_event_, std::move(captured_)});
    if (needs_print(*video, config)) outliner_.take_print(frame, *video, side_, config);
    if (config.align == Align::survey) return frame;
    frame.bytes += bytes;
    frame.video = std::move(video);
  } catch (const std::exception& error) {
    bus_.tell(failure(error));
  }
  return frame;
}

}  // namespace vq
