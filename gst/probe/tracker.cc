#include "gst/probe/tracker.h"

#include <utility>

#include "gst/glue/coding.h"

namespace vq {
namespace {

constexpr GstClockTime kLatest = GstClockTime{1} << 61;

Nanos length_of(const GstBuffer& buffer) {
  return buffer.duration < kLatest ? static_cast<Nanos>(buffer.duration) : 0;
}

// Headers that come on their own are no delta units either.
bool is_key_frame(GstBuffer* buffer) {
  return !GST_BUFFER_FLAG_IS_SET(buffer, GST_BUFFER_FLAG_DELTA_UNIT) &&
         (GST_BUFFER_PTS_IS_VALID(buffer) || !GST_BUFFER_FLAG_IS_SET(buffer, GST_BUFFER_FLAG_HEADER));
}

bool is_changed(GstCaps* caps, Owned<GstCaps>& known) {
  const Owned<GstCaps> before = std::exchange(known, own(gst_caps_ref(caps)));
  return before && !gst_caps_is_equal(before.get(), caps);
}

}  // namespace

// The meta keeps the original from its pool while the memory is shared, and says which pool that is.
Owned<GstBuffer> alias_of(GstBuffer* buffer) {
  Owned<GstBuffer> alias(gst_buffer_copy(buffer));
  if (!alias) throw std::bad_alloc();
  if (buffer->pool != nullptr) gst_buffer_add_parent_buffer_meta(alias.get(), buffer);
  return alias;
}

void Tracker::flush() {
  const std::lock_guard lock(mutex_);
  ledger_.flush();
  coded_.clear();
  decoded_segment_.reset();
  first_.reset();
  shift_.reset();
}

void Tracker::raw_caps(GstCaps* caps) {
  const std::lock_guard lock(mutex_);
  if (is_changed(caps, raw_caps_)) ledger_.input_changed();
}

void Tracker::encoded_caps(GstCaps* caps) {
  const std::lock_guard lock(mutex_);
  if (is_changed(caps, encoded_caps_)) ledger_.output_changed();
  ledger_.set_shallow(gst_structure_has_name(gst_caps_get_structure(caps, 0), "video/mpeg"));
}

void Tracker::raw_segment(GstEvent* event) {
  const std::lock_guard lock(mutex_);
  raw_segment_ = std::make_shared<GstSegment>();
  gst_event_copy_segment(event, raw_segment_.get());
}

void Tracker::encoded_segment(GstEvent* event) {
  const std::lock_guard lock(mutex_);
  gst_event_copy_segment(event, &encoded_segment_);
}

Owned<GstBuffer> Tracker::raw(GstBuffer* buffer) {
  Owned<GstBuffer> alias = alias_of(buffer);
  const std::lock_guard lock(mutex_);
  const GstClockTime time = clipped_time(*buffer);
  if (time < kLatest && raw_segment_ && raw_segment_->format == GST_FORMAT_TIME) {
    const GstClockTime running = gst_segment_to_running_time(raw_segment_.get(), GST_FORMAT_TIME, time);
    if (!first_ && GST_CLOCK_TIME_IS_VALID(running)) first_ = {time, running};
  }
  alias->offset = ledger_.entered({time < kLatest ? static_cast<Nanos>(time) : kNoTime, length_of(*buffer)},
                                  raw_segment_);
  last_serial_ = alias->offset;
  return alias;
}

// An encoder cuts a frame that lies across the segment's start.
GstClockTime Tracker::clipped_time(const GstBuffer& buffer) const {
  const bool cut = buffer.pts < kLatest && raw_segment_ && raw_segment_->format == GST_FORMAT_TIME &&
                   buffer.pts + length_of(buffer) > raw_segment_->start;
  return cut ? std::max<GstClockTime>(buffer.pts, raw_segment_->start) : buffer.pts;
}

std::optional<uint64_t> Tracker::take_last_serial() {
  const std::lock_guard lock(mutex_);
  return std::exchange(last_serial_, std::nullopt);
}

void Tracker::encoding(uint64_t serial, const GstBuffer& buffer) {
  const std::lock_guard lock(mutex_);
  const GstClockTime time = clipped_time(buffer);
  ledger_.encoding(serial, time < kLatest ? static_cast<Nanos>(time) : kNoTime);
}

Nanos Tracker::input_time(GstClockTime encoded) const {
  return encoded < kLatest ? static_cast<Nanos>(encoded) - shift_.value_or(0) : kNoTime;
}

Owned<GstBuffer> Tracker::encoded(GstBuffer* buffer, bool to_decode) {
  std::unique_lock lock(mutex_);
  if (!shift_ && first_ && encoded_segment_.format == GST_FORMAT_TIME) {
    const GstClockTime time =
        gst_segment_position_from_running_time(&encoded_segment_, GST_FORMAT_TIME, first_->second);
    shift_ = time < kLatest ? static_cast<Nanos>(time) - static_cast<Nanos>(first_->first) : 0;
    // Less than that is the rounding of a rate other than 1.
    if (std::abs(*shift_) < kMillisecond) shift_ = 0;
  }
  const Nanos time = input_time(buffer->pts);
  timed_once_ = timed_once_ || time != kNoTime;
  if (time != kNoTime || !GST_BUFFER_FLAG_IS_SET(buffer, GST_BUFFER_FLAG_HEADER)) {
    loses_times_ = first_ && !timed_once_;
    ledger_.encoded({time, length_of(*buffer)}, to_decode,
                    !GST_BUFFER_FLAG_IS_SET(buffer, GST_BUFFER_FLAG_DELTA_UNIT));
  }
  // What is not decoded counts with the next frame that is.
  undecoded_bytes_ += gst_buffer_get_size(buffer);
  if (to_decode)
    coded_.emplace_back(buffer->pts, Coding{std::exchange(undecoded_bytes_, 0), is_key_frame(buffer)});
  lock.unlock();
  if (!to_decode) return nullptr;
  Owned<GstBuffer> alias = alias_of(buffer);
  // A decoder changes timestamps that go back, but keeps this.
  if (GST_BUFFER_PTS_IS_VALID(buffer))
    gst_buffer_add_reference_timestamp_meta(alias.get(), stamp_.get(), buffer->pts, buffer->duration);
  // It would make the decoder forget its reference frames.
  GST_BUFFER_FLAG_UNSET(alias.get(), GST_BUFFER_FLAG_DISCONT);
  return alias;
}

// Of the buffer with this time, and of those before it that gave no frame. Without times they go one to a
// frame.
Coding Tracker::take_coding(GstClockTime time) {
  constexpr size_t kLongestReorder = 32;
  auto own = std::ranges::find(coded_, time, [](const auto& entry) { return entry.first; });
  // A frame may come in several slices.
  while (time < kLatest && own != coded_.end() && own + 1 != coded_.end() && (own + 1)->first == time) ++own;
  const size_t end = std::min<size_t>(own != coded_.end() ? own - coded_.begin() + 1 : 1, coded_.size());
  Coding coding;
  for (size_t i = end; i-- > 0;) {
    if (i + 1 < end && coded_[i].first > time && coded_[i].first < kLatest && i + kLongestReorder > end)
      continue;
    coding.bytes += coded_[i].second.bytes;
    coding.key_frame =
        coding.key_frame || (coded_[i].second.key_frame && (i + 1 == end || coded_[i].first == time));
    coded_.erase(coded_.begin() + static_cast<ptrdiff_t>(i));
  }
  return coding;
}

Tracker::Decoded Tracker::decoded(GstBuffer* buffer) {
  Decoded result = {nullptr, alias_of(buffer)};
  const GstReferenceTimestampMeta* stamp = gst_buffer_get_reference_timestamp_meta(buffer, stamp_.get());
  const std::lock_guard lock(mutex_);
  if (stamp != nullptr) result.buffer->pts = stamp->timestamp;
  set_coding(result.buffer.get(), take_coding(result.buffer->pts));
  // Where the frames had no timestamps, the decoder makes some up.
  const std::optional<Ledger::Origin> origin =
      ledger_.decoded(timed_once_ ? input_time(result.buffer->pts) : kNoTime);
  result.buffer->offset = origin ? origin->serial : GST_BUFFER_OFFSET_NONE;
  // A frame of unknown origin needs a running time too.
  const std::shared_ptr<void> own = origin             ? origin->segment
                                    : decoded_segment_ ? decoded_segment_
                                                       : raw_segment_;
  if (!own || own == decoded_segment_) return result;
  decoded_segment_ = own;
  GstSegment segment = *std::static_pointer_cast<GstSegment>(decoded_segment_);
  for (guint64* time : {&segment.start, &segment.stop, &segment.position}) {
    if (GST_CLOCK_TIME_IS_VALID(*time))
      *time = std::max<Nanos>(static_cast<Nanos>(*time) + shift_.value_or(0), 0);
  }
  result.segment.reset(gst_event_new_segment(&segment));
  return result;
}

}  // namespace vq
