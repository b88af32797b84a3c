#include "kernels/prepare/renditions.h"

#include <algorithm>
#include <cmath>
#include <cstring>
#include <utility>

namespace vq {
namespace {

// Calls take(i, nearest) for each of `to` samples. libvmaf adds its steps up in single precision, which
// shows.
template <class Take>
void for_nearest(int from, int to, Take take) {
  const float step = static_cast<float>(from) / static_cast<float>(to);
  float at = step / 2 - 0.5F;
  for (int i = 0; i < to; ++i) {
    take(i, std::min(static_cast<int>(std::lround(at)), from - 1));
    at += step;
  }
}

}  // namespace

void Renditions::start(const PicturePair& pair, const Neighbours& neighbours, const Plan& plan,
                       const PicturePair* samples) {
  pair_ = pair;
  neighbours_ = &neighbours;
  plan_ = &plan;
  made_ = {};
  ++turn_;
  if (samples != nullptr && plan.reference.family != Family::rgb) made_[0] = *samples;
}

const PicturePair& Renditions::pair(Rendition rendition) {
  std::optional<PicturePair>& made = made_[static_cast<int>(rendition)];
  return made ? *made : made.emplace(make(rendition));
}

Picture Renditions::video_of(const Picture& picture, Converter& converter, int least_depth) const {
  if (picture.format.family != Family::rgb) return picture;
  Format target = as_video(picture.format);
  target.depth = std::max(target.depth, least_depth);
  return converter.convert(picture, target, plan_->settings.scaler, plan_->settings.simd).picture();
}

PicturePair Renditions::make(Rendition rendition) {
  const int index = static_cast<int>(rendition);
  if (rendition == Rendition::own) return {{}, video_of(pair_.distorted, converters_[index], 0)};
  if (rendition == Rendition::rung) {
    const Rendition deep = plan_->compared.depth < kDeepDepth ? Rendition::deep : Rendition::compared;
    return {{}, point_sampled(pair(deep).distorted, plan_->distorted.size)};
  }
  const int depth = rendition == Rendition::deep ? kDeepDepth : plan_->compared.depth;
  return prepare(pair_, depth, converters_[index], preparers_[index]);
}

PicturePair Renditions::prepare(const PicturePair& pair, int depth, Converter& converter,
                                Preparer& preparer) const {
  Format target = as_video(plan_->compared);
  target.depth = depth;
  return preparer.for_samples({video_of(pair.reference, converter, depth), pair.distorted}, plan_->settings,
                              target, plan_->needs_chroma);
}

Picture Renditions::point_sampled(const Picture& picture, Size size) {
  const Plane& luma = picture.planes[0];
  rung_.reset({.size = size, .family = Family::grey, .depth = picture.format.depth});
  columns_.resize(size.width);
  for_nearest(picture.format.size.width, size.width,
              [&](int x, int nearest) { columns_[x] = nearest * luma.step * luma.bytes; });
  for_nearest(picture.format.size.height, size.height, [&](int y, int nearest) {
    const uint8_t* from = luma.row(nearest);
    uint8_t* to = rung_.row(0, y);
    if (luma.bytes == 1) {
      for (int x = 0; x < size.width; ++x) to[x] = from[columns_[x]];
    } else {
      for (ptrdiff_t x = 0; x < size.width; ++x) std::memcpy(to + 2 * x, from + columns_[x], 2);
    }
  });
  Picture result = rung_.picture();
  result.planes[0].shift = luma.shift;
  return result;
}

const Picture& Renditions::reference_at(int offset) {
  const Picture& own = pair(Rendition::compared).reference;
  if (offset == 0) return own;
  NeighbourLuma& luma = lumas_[offset];
  if (luma.made_for == turn_) return luma.picture;
  luma.picture = video_of(*neighbours_->pictures[offset], luma.converter, own.format.depth);
  if (const Settings& settings = plan_->settings; luma.picture.format.size != own.format.size) {
    luma.picture = settings.by_area()
                       ? luma.scaler.scale(luma.picture, own.format.size, own.format.depth, 1, settings.simd)
                       : resize(luma.resizer, luma.picture, own.format, settings);
  }
  luma.made_for = turn_;
  return luma.picture;
}

const PicturePair& Renditions::pair_at(int offset) {
  std::unique_ptr<NeighbourPair>& made = pairs_[offset];
  if (!made) made = std::make_unique<NeighbourPair>();
  if (made->made_for == turn_) return made->pair;
  PicturePair came = pair_;
  if (offset != 0) came.reference = *neighbours_->pictures[offset];
  if (offset != 0 && neighbours_->has_distorted(offset)) came.distorted = *neighbours_->distorted[offset];
  made->pair = prepare(came, plan_->compared.depth, made->converter, made->preparer);
  made->made_for = turn_;
  return made->pair;
}

PicturePair Renditions::signal_at(int offset) {
  Neighbours::Run::Pair came = {pair_};
  if (offset > 0) {
    came = neighbours_->run.later[offset - 1];
  } else {
    if (offset < 0) came.pictures = {*neighbours_->pictures[offset], *neighbours_->distorted[offset]};
    if (neighbours_->signals[0] != nullptr) came.memo = neighbours_->signals[offset];
  }
  if (came.memo == nullptr) {
    const size_t index = kLongestReach.distorted + offset;
    while (signals_.size() <= index) signals_.emplace_back();
    OwnSignal& own = signals_[index];
    if (std::exchange(own.made_for, turn_) != turn_) own.memo.forget();
    came.memo = &own.memo;
  }
  return came.memo->once(came.pictures, *plan_, signal_preparer_);
}

MotionMemo::Key Renditions::key_at(int offset, int span) const {
  const Picture& picture = offset == 0 ? pair_.reference : *neighbours_->pictures[offset];
  return {neighbours_->memos[offset - span]->serial,
          picture.planes[0].data,
          picture.format,
          plan_->compared,
          plan_->settings.simd,
          plan_->settings.by_area() ? std::nullopt : std::optional(plan_->settings.scaler)};
}

}  // namespace vq
