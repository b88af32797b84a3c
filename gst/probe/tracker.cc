#include "gst/probe/tracker.h"

#include <utility>

#include "gst/glue/coded_bytes.h"

namespace vq {
namespace {

constexpr GstClockTime kLatest = GstClockTime{1} << 61;

Nanos length_of(const GstBuffer& buffer) {
  return buffer.duration < kLatest ? static_cast<Nanos>(buffer.duration) : 0;
}

// The meta keeps the original from its pool while the memory is shared, and says which pool that is.
Owned<GstBuffer> alias_of(GstBuffer* buffer) {
  Owned<GstBuffer> alias(gst_buffer_copy(buffer));
  if (!alias) throw std::bad_alloc();
  if (buffer->pool != nullptr) gst_buffer_add_parent_buffer_meta(alias.get(), buffer);
  return alias;
}

bool is_changed(GstCaps* caps, Owned<GstCaps>& known) {
  const Owned<GstCaps> before = std::exchange(known, own(gst_caps_ref(caps)));
  return before && !gst_caps_is_equal(before.get(), caps);
}

}  // namespace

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
  GstClockTime time = buffer->pts;
  if (time < kLatest && raw_segment_ && raw_segment_->format == GST_FORMAT_TIME) {
    // An encoder cuts a frame that lies across the segment's start.
    if (time + length_of(*buffer) > raw_segment_->start)
      time = std::max<GstClockTime>(time, raw_segment_->start);
    const GstClockTime running = gst_segment_to_running_time(raw_segment_.get(), GST_FORMAT_TIME, time);
    if (!first_ && GST_CLOCK_TIME_IS_VALID(running)) first_ = {time, running};
  }
  alias->offset = ledger_.entered({time < kLatest ? static_cast<Nanos>(time) : kNoTime, length_of(*buffer)},
                                  raw_segment_);
  return alias;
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
  if (to_decode) coded_.emplace_back(buffer->pts, std::exchange(undecoded_bytes_, 0));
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
size_t Tracker::take_bytes(GstClockTime time) {
  constexpr size_t kLongestReorder = 32;
  const auto own = std::ranges::find(coded_, time, [](const auto& entry) { return entry.first; });
  const size_t end = std::min<size_t>(own != coded_.end() ? own - coded_.begin() + 1 : 1, coded_.size());
  size_t bytes = 0;
  for (size_t i = end; i-- > 0;) {
    if (i + 1 < end && coded_[i].first > time && coded_[i].first < kLatest && i + kLongestReorder > end)
      continue;
    bytes += coded_[i].second;
    coded_.erase(coded_.begin() + static_cast<ptrdiff_t>(i));
  }
  return bytes;
}

Tracker::Decoded Tracker::decoded(GstBuffer* buffer) {
  Decoded result = {nullptr, alias_of(buffer)};
  const GstReferenceTimestampMeta* stamp = gst_buffer_get_reference_timestamp_meta(buffer, stamp_.get());
  const std::lock_guard lock(mutex_);
  if (stamp != nullptr) result.buffer->pts = stamp->timestamp;
  set_coded_bytes(result.buffer.get(), take_bytes(result.buffer->pts));
  // Where the frames had no timestamps, the decoder makes some up.
  const std::optional<Ledger::Origin> origin =
      ledger_.decoded(timed_once_ ? input_time(result.buffer->pts) : kNoTime);
  result.buffer->offset = origin ? origin->serial : GST_BUFFER_OFFSET_NONE;
  if (!origin || !origin->segment || origin->segment == decoded_segment_) return result;
  decoded_segment_ = origin->segment;
  GstSegment segment = *std::static_pointer_cast<GstSegment>(decoded_segment_);
  for (guint64* time : {&segment.start, &segment.stop, &segment.position}) {
    if (GST_CLOCK_TIME_IS_VALID(*time))
      *time = std::max<Nanos>(static_cast<Nanos>(*time) + shift_.value_or(0), 0);
  }
  result.segment.reset(gst_event_new_segment(&segment));
  return result;
}

}  // namespace vq
