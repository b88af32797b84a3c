#include "gst/compare/album.h"

#include <gst/video/video.h>

#include "lib/schedule/timer.h"

namespace vq {
namespace {

GstSample* sample_of(const Image* canvas, Simd level) {
  constexpr int kPixel = 4;  // bytes
  if (canvas == nullptr) return nullptr;
  GstVideoInfo info;
  gst_video_info_set_format(&info, GST_VIDEO_FORMAT_BGRx, canvas->format().size.width,
                            canvas->format().size.height);
  auto* pixels = static_cast<uint8_t*>(g_try_malloc0(info.size));
  if (pixels == nullptr) throw std::bad_alloc();
  const Owned<GstBuffer> buffer(gst_buffer_new_wrapped(pixels, info.size));
  const ptrdiff_t stride = info.stride[0];
  write_out(level, canvas->picture(),
            {{{pixels + 2, stride, kPixel}, {pixels + 1, stride, kPixel}, {pixels, stride, kPixel}}});
  return gst_sample_new(buffer.get(), own(gst_video_info_to_caps(&info)).get(), nullptr, nullptr);
}

}  // namespace

void Album::add(const std::shared_ptr<const Job>& job) {
  constexpr Nanos kKeptFor = 60 * kSecond;
  const Decision& pair = job->outcome.pair;
  const std::lock_guard lock(mutex_);
  while (!moments_.empty() && pair.distorted.arrival - moments_.front().marked_at > kKeptFor)
    moments_.pop_front();
  if (!job->keeps_pictures) latest_.reset();
  if (!job->keeps_pictures || !pair.reference) latest_pair_.reset();
  if (!job->keeps_pictures || !pair.distorted.video) return;
  latest_ = job;
  if (pair.reference && pair.reference->video) latest_pair_ = job;
}

std::shared_ptr<const Job> Album::latest() const { return find(Portrait::distorted, 0); }

void Album::mark(Nanos wall_time) {
  constexpr size_t kMost = 4;
  const std::lock_guard lock(mutex_);
  if (!latest_ || !latest_->config->keep_pictures) return;
  if (moments_.size() == kMost) moments_.pop_front();
  moments_.push_back({wall_time, monotonic_now(), latest_});
}

void Album::forget_latest() {
  const std::lock_guard lock(mutex_);
  latest_ = latest_pair_ = nullptr;
}

std::shared_ptr<const Job> Album::find(Portrait portrait, Nanos wall_time) const {
  const std::lock_guard lock(mutex_);
  if (wall_time == 0)
    return portrait == Portrait::reference || portrait == Portrait::heatmap ? latest_pair_ : latest_;
  const auto moment = std::ranges::find(moments_, wall_time, &Moment::wall_time);
  return moment != moments_.end() ? moment->job : nullptr;
}

GstSample* Album::draw(std::string_view name, Nanos wall_time, int most_width) {
  const auto* known = std::ranges::find(kPortraitNames, name);
  if (known == kPortraitNames.end()) return nullptr;
  const auto portrait = static_cast<Portrait>(known - kPortraitNames.begin());
  const std::shared_ptr<const Job> job = find(portrait, wall_time);
  if (!job) return nullptr;
  const Simd level = job->config->scoring.simd;
  // Only thumbnails come so often, and are so small, that their scaler and canvas are worth keeping.
  if (portrait != Portrait::thumbnail)
    return sample_of(Portraitist().draw(*job, portrait, most_width), level);
  const std::lock_guard lock(drawing_);
  return sample_of(thumbnails_.draw(*job, portrait, most_width), level);
}

}  // namespace vq
