#include "gst/compare/inlet.h"

#include <cmath>

#include "gst/glue/coding.h"
#include "gst/glue/surroundings.h"
#include "gst/media/buffer_video.h"

namespace vq {
namespace {

constexpr auto kLatestPosition = static_cast<guint64>(kLatestTime);
constexpr int kLivenessTries = 8;

Nanos signed_time(int sign, guint64 magnitude) {
  return sign == 0 || magnitude > kLatestPosition ? kNoTime : sign * static_cast<Nanos>(magnitude);
}

}  // namespace

Inlet::Inlet(GstPad* pad, Side side, bool in_probe, Comparison& comparison, Orientations& orientations)
    : pad_(pad),
      side_(side),
      in_probe_(in_probe),
      dispatcher_(comparison.dispatcher()),
      intake_(comparison.intake(side)),
      orientations_(orientations) {
  gst_segment_init(&segment_, GST_FORMAT_UNDEFINED);
}

void Inlet::report(const std::exception& error) {
  Notice notice = failure(error);
  notice.fatal = !in_probe_;
  dispatcher_.tell(notice);
}

void Inlet::complain(const std::string& text) {
  report(Error(std::string("The ") + kSideNames[side_] + " stream cannot be scored: " + text));
}

bool Inlet::set_caps(GstCaps* caps) {
  caps_seen_ = true;
  state_.format.reset();
  try {
    state_.format = std::make_shared<BufferFormat>(caps);
  } catch (const Error& error) {
    complain(std::string(error.what()) + ".");
  }
  return state_.format != nullptr;
}

Lifecycle::Segment Inlet::set_segment(GstEvent* event) {
  gst_event_copy_segment(event, &segment_);
  state_.segment = share(own(gst_event_ref(event)));
  liveness_tries_ = 0;
  intake_.ticks().interrupt();
  rate_.interrupt();
  // A probe's two sides are one stream, and the encoder decides when the second shows a segment.
  if (in_probe_) return {gst_event_get_seqnum(event)};
  return {gst_event_get_seqnum(event), running_time(segment_.start), stream_time(segment_.start),
          std::abs(segment_.rate * segment_.applied_rate)};
}

void Inlet::flush() {
  moved_ = true;
  first_lead_ = kNoTime;
  correction_ = 0;
  gst_segment_init(&segment_, GST_FORMAT_UNDEFINED);
  state_.segment.reset();
}

void Inlet::end(const Config& config) {
  // A seek may have gone past the end.
  if (!moved_) intake_.end(config);
}

std::optional<bool> Inlet::poll_liveness() {
  if (liveness_tries_ >= kLivenessTries) return std::nullopt;
  ++liveness_tries_;
  const std::optional<bool> live = is_live(pad_);
  if (!live) return std::nullopt;
  if (state_.segment) liveness_tries_ = kLivenessTries;
  knows_liveness_ = true;
  return live_ = *live;
}

Nanos Inlet::running_time(GstClockTime position) const {
  if (segment_.format != GST_FORMAT_TIME || position > kLatestPosition) return kNoTime;
  guint64 magnitude = 0;
  const int sign = gst_segment_to_running_time_full(&segment_, GST_FORMAT_TIME, position, &magnitude);
  return signed_time(sign, magnitude);
}

Frame Inlet::describe(const GstBuffer& buffer, Nanos arrived) const {
  return {.number = frames(),
          .running_time = running_time(buffer.pts),
          .running_duration = running_length(duration_of(buffer)),
          .arrival = arrived,
          .fixed_rate = nominal_duration() > 0};
}

double Inlet::nominal_duration() const { return state_.format ? state_.format->frame_duration() : 0; }

double Inlet::stated_duration(const GstBuffer& buffer) const {
  const bool stated = GST_CLOCK_TIME_IS_VALID(buffer.duration) && buffer.duration > 0;
  return stated ? static_cast<double>(buffer.duration) : nominal_duration();
}

double Inlet::duration_of(const GstBuffer& buffer) const {
  // With no rate in the caps, a live decoder's durations are guesses.
  if (nominal_duration() == 0 && rate_.duration() > 0 && (live_ || stated_duration(buffer) == 0))
    return static_cast<double>(rate_.duration());
  return intake_.ticks().duration(stated_duration(buffer));
}

Nanos Inlet::running_length(double duration) const {
  return static_cast<Nanos>(std::min(duration / std::abs(segment_.rate), kLongestDuration));
}

Nanos Inlet::stream_time(GstClockTime position) const {
  if (segment_.format != GST_FORMAT_TIME || position > kLatestPosition) return kNoTime;
  guint64 magnitude = 0;
  const int sign = gst_segment_to_stream_time_full(&segment_, GST_FORMAT_TIME, position, &magnitude);
  return signed_time(sign, magnitude);
}

std::optional<Lifecycle::Gap> Inlet::gap(GstEvent* event) const {
  GstClockTime position = 0;
  GstClockTime duration = 0;
  gst_event_parse_gap(event, &position, &duration);
  const Nanos begin = running_time(position);
  if (begin == kNoTime || in_probe_) return std::nullopt;
  return {{begin, GST_CLOCK_TIME_IS_VALID(duration) ? running_time(position + duration) : begin}};
}

void Inlet::set_times(const GstBuffer& buffer, const Config& config, Lifecycle::Arrival& arrival) {
  Frame& frame = arrival.frame;
  const double nominal = nominal_duration();
  const double duration = duration_of(buffer);
  frame.duration = frame.running_duration;
  frame.expires = live_ && nominal > 0;
  frame.timestamp = signed_time(1, buffer.pts);
  if (frame.running_time != kNoTime) {
    frame.stream_time = stream_time(buffer.pts);
    // matroskademux counts from the first frame, until it finds that the sound began a little earlier.
    constexpr uint64_t kOpeningFrames = 16;
    if (const Nanos lead = frame.running_time - frame.timestamp; frame.number == 0) {
      first_lead_ = lead;
    } else if (config.align >= Align::automatic && frame.number < kOpeningFrames && first_lead_ != kNoTime) {
      correction_ = std::abs(first_lead_ - lead) < kMuxingDelay ? first_lead_ - lead : 0;
    }
    frame.time = frame.running_time + correction_;
  }
  if (config.by_identity()) {
    frame.time = buffer.offset < kLatestPosition / kMillisecond
                     ? static_cast<Nanos>(buffer.offset) * kMillisecond
                     : kNoTime;
    frame.duration = kMillisecond;
    frame.expires = false;
  }
  arrival.whole = span_of(frame);
  // A decoder cuts a frame that lies across an end of the segment.
  if (frame.time == kNoTime || in_probe_ || nominal - duration < 2 * kMillisecond) return;
  if (buffer.pts == segment_.start) arrival.whole.begin -= running_length(nominal - duration);
  if (buffer.pts == segment_.start || buffer.pts + buffer.duration == segment_.stop)
    arrival.whole.length = running_length(nominal);
}

// In a trick mode each decoder leaves out frames of its own choice.
bool Inlet::is_scorable(const Config& config) {
  if (segment_.rate < 0 || segment_.applied_rate < 0 || (segment_.flags & GST_SEGMENT_FLAG_TRICKMODE) != 0) {
    dispatcher_.tell({.code = Code::skipped,
                      .text = "Frames that play backwards or in a trick mode are skipped and counted.",
                      .topic = "trick"});
    return false;
  }
  if (config.align != Align::automatic || config.plan->empty() || !moved_ || segment_.time == 0) return true;
  dispatcher_.tell(
      {.code = Code::unscored,
       .text =
           "A plan counts frames from the start, so after a seek to elsewhere they are skipped and counted.",
       .topic = "plan"});
  return false;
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
  if (!state_.format || !state_.format->on_device) return;
  try {
    if (!importer_) importer_ = make_importer(pad_);
    captured_ = importer_->capture(buffer, state_.format->info);
    if (std::string text = importer_->remark(); !text.empty())
      dispatcher_.tell({Code::download, std::move(text)});
  } catch (const std::exception& error) {
    report(error);
  }
}

std::shared_ptr<const Video> Inlet::video_of(Owned<GstBuffer> buffer, const Config& config) {
  const size_t bytes = gst_buffer_get_size(buffer.get());
  if (captured_) {
    importer_->settle(*captured_);
    buffer = description_of(buffer.get());
  } else if (config.align != Align::survey) {
    buffer = keeper_.secure(std::move(buffer), *state_.format, side_);
  }
  auto video = std::make_shared<BufferVideo>(std::move(buffer), state_, std::move(captured_));
  video->bytes = std::max(video->bytes, bytes);
  return video;
}

Lifecycle::Arrival Inlet::take(Owned<GstBuffer> buffer, const Config& config, Nanos arrived) {
  intake_.ticks().add(signed_time(1, buffer->pts), stated_duration(*buffer));
  if (nominal_duration() == 0) rate_.add(signed_time(1, buffer->pts));
  Lifecycle::Arrival arrival = {.frame = describe(*buffer, arrived), .scorable = is_scorable(config)};
  Frame& frame = arrival.frame;
  intake_.count(frame, config);
  frame.corrupt = GST_BUFFER_FLAG_IS_SET(buffer.get(), GST_BUFFER_FLAG_CORRUPTED);
  if (config.in_probe) frame.coding = coding_of(buffer.get());
  frame.number_in_whole = GST_BUFFER_OFFSET_IS_VALID(buffer.get()) ? buffer->offset : frame.number;
  frame.context = config.part && GST_BUFFER_FLAG_IS_SET(buffer.get(), GST_BUFFER_FLAG_DECODE_ONLY);
  set_times(*buffer, config, arrival);
  orientations_.note(side_, orientation_, dispatcher_);
  if (!caps_seen_) complain("its buffers came without caps. Put a decoder or rawvideoparse before it.");
  if (!state_.format || (state_.format->on_device && !captured_)) return arrival;
  if (frame.time == kNoTime && config.align == Align::time && !config.by_identity()) {
    complain("frame " + std::to_string(frame.number) +
             " has no timestamp, which align=time needs. Use align=index or align=content.");
  }
  try {
    intake_.attach(arrival, video_of(std::move(buffer), config), config);
  } catch (const std::exception& error) {
    report(error);
  }
  return arrival;
}

}  // namespace vq
