#include "tools/gst-vq/input/convergence.h"

#include <string_view>
#include <utility>

namespace tool {
namespace {

// As many as H.264 may keep to predict from.
constexpr int kEqualFrames = 16;

size_t hash_of(const AVFrame& frame) {
  const auto format = static_cast<AVPixelFormat>(frame.format);
  size_t hash = 0;
  for (int plane = 0; plane < av_pix_fmt_count_planes(format); ++plane) {
    const int sub_y = plane == 1 || plane == 2 ? av_pix_fmt_desc_get(format)->log2_chroma_h : 0;
    const auto bytes = static_cast<size_t>(av_image_get_linesize(format, frame.width, plane));
    for (ptrdiff_t y = 0; y < AV_CEIL_RSHIFT(frame.height, sub_y); ++y) {
      const auto* row = reinterpret_cast<const char*>(frame.data[plane] + y * frame.linesize[plane]);
      hash = 31 * hash + std::hash<std::string_view>()({row, bytes});
    }
  }
  return hash;
}

}  // namespace

bool Convergence::begin_run(int64_t timestamp) {
  if (has_run() && timestamp >= current_.begin()->first) return false;
  earlier_ = std::exchange(current_, {});
  equal_ = 0;
  return true;
}

bool Convergence::add(const AVFrame& frame) {
  const size_t hash = current_[frame.best_effort_timestamp] = hash_of(frame);
  const auto other = earlier_.find(frame.best_effort_timestamp);
  equal_ = other != earlier_.end() && other->second == hash ? equal_ + 1 : 0;
  return equal_ >= kEqualFrames;
}

}  // namespace tool
