#include "tools/gst-vq/report/frame_finder.h"

namespace tool {

void FrameFinder::move_towards(GstClockTime time, bool by_seeking) {
  constexpr GstClockTime kNear = GST_SECOND;
  const bool lies_ahead = shown_ && shown_.time <= time && (by_seeking || !has_sought_);
  if (lies_ahead && (!by_seeking || time - shown_.time < kNear)) return;
  std::unique_ptr<Reader> reader = open_reader(input_.name, input_.reading);
  if (by_seeking) reader->approach(time);
  Picture first = reader->next();
  if (!first) throw Failure("the frame could not be decoded again");
  if (lies_ahead && first.time <= shown_.time) return;
  reader_ = std::move(reader);
  has_sought_ = by_seeking;
  shown_ = std::move(first);
  next_ = reader_->next();
}

// The first frame of a range has the range's time, which lies inside it.
Videos FrameFinder::find(const std::vector<GstClockTime>& times, bool by_seeking) {
  constexpr GstClockTime kRounding = GST_MSECOND / 2;
  move_towards(std::ranges::min(times), by_seeking);
  Videos videos(times.size(), shown_.video);
  for (const GstClockTime last = std::ranges::max(times); next_ && next_.time <= last + kRounding;) {
    shown_ = std::exchange(next_, reader_->next());
    for (size_t i = 0; i < times.size(); ++i) {
      if (shown_.time <= times[i] + kRounding) videos[i] = shown_.video;
    }
  }
  if (interrupted()) throw Failure("the program was interrupted");
  return videos;
}

}  // namespace tool
