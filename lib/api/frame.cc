#include "lib/api/frame.h"

#include <cstring>

#include "lib/api/status.h"

namespace vq::api {
namespace {

// With a constant size, a pixel is one move.
template <size_t Bytes>
void gather(const uint8_t* from, ptrdiff_t step, ptrdiff_t count, uint8_t* to) {
  for (ptrdiff_t x = 0; x < count; ++x) std::memcpy(to + x * Bytes, from + x * step, Bytes);
}

}  // namespace

FramePlanes::FramePlanes(const vq_frame* frame, Side side) {
  constexpr ptrdiff_t kFarthest = ptrdiff_t{1} << 40;
  const auto fault = [&](const std::string& what) {
    return invalid(std::string("The ") + kSideNames[side] + " frame " + what + ".");
  };
  if (given(frame, kSideNames[side]).format == nullptr) throw fault("has no format");
  format_ = *frame->format;
  for (int p = 0; p < format_.layout.planes(); ++p) {
    const vq_plane_shape shape = vq_format_plane(&format_, p);
    const auto [data, stride, step] = frame->planes[p];
    const ptrdiff_t pixel = ptrdiff_t{shape.samples} * shape.sample_bytes;
    const auto in_plane = [&](const char* what) { return fault(what + (" in plane " + std::to_string(p))); };
    if (data == nullptr) throw in_plane("has no data");
    if (std::max(stride, step) > kFarthest || std::min(stride, step) < -kFarthest)
      throw in_plane("has an absurd stride or step");
    // Such as a stride that was left at 0, or was given in samples.
    if (step == 0 && shape.height > 1 && std::abs(stride) < pixel * shape.width)
      throw in_plane("has a stride shorter than a row");
    sources_[p] = {static_cast<const uint8_t*>(data),
                   stride,
                   step != 0 ? step : pixel,
                   pixel,
                   {shape.width, shape.height}};
  }
}

bool FramePlanes::readable_in_place() const {
  constexpr ptrdiff_t kLongestStep = 16;  // samples; beyond it, each is in a cache line of its own
  const PixelFormat& layout = format_.layout;
  const bool in_pairs = layout.planes() == 1 && layout.sub_x > 0;
  return std::ranges::all_of(sources_, [&, sample = layout.sample_bytes()](const Source& plane) {
    const bool spaced =
        !in_pairs && plane.step > 0 && plane.step % sample == 0 && plane.step <= kLongestStep * sample;
    return plane.step == plane.pixel || spaced;
  });
}

size_t FramePlanes::bytes() const {
  size_t all = 0;
  for (const Source& plane : sources_) all += static_cast<size_t>(plane.size.area()) * plane.pixel;
  return all;
}

std::shared_ptr<const Video> FramePlanes::video_of(const MemoryPlanes& planes,
                                                   std::shared_ptr<const void> owner) const {
  auto video = std::make_shared<MemoryVideo>(format_.stream, format_.layout, planes, std::move(owner));
  video->interlaced = format_.interlaced;
  video->bytes = bytes();
  return video;
}

std::shared_ptr<const Video> FramePlanes::in_place(std::shared_ptr<const void> owner) const {
  MemoryPlanes planes;
  std::ranges::transform(sources_, planes.begin(), [&](const Source& plane) {
    return MemoryPlane{
        plane.data, plane.stride,
        plane.step == plane.pixel ? 0 : static_cast<int>(plane.step / format_.layout.sample_bytes())};
  });
  return video_of(planes, std::move(owner));
}

std::shared_ptr<const Video> FramePlanes::copy() const {
  constexpr std::array kGatherBySize = {gather<1>, gather<2>, gather<3>, gather<4>,
                                        gather<5>, gather<6>, gather<7>, gather<8>};
  const std::shared_ptr<uint8_t[]> memory = std::make_unique_for_overwrite<uint8_t[]>(bytes());
  MemoryPlanes planes;
  uint8_t* to = memory.get();
  for (size_t p = 0; p < planes.size(); ++p) {
    const auto& [data, stride, step, pixel, size] = sources_[p];
    planes[p] = {to, pixel * size.width};
    for (int y = 0; y < size.height; ++y, to += planes[p].stride) {
      if (step == pixel) {
        std::memcpy(to, data + y * stride, planes[p].stride);
      } else {
        kGatherBySize.at(pixel - 1)(data + y * stride, step, size.width, to);
      }
    }
  }
  return video_of(planes, memory);
}

uint64_t FramePlanes::spot_check() const {
  constexpr int kSpots = 128;
  constexpr int kRun = 16;                                // pixels
  constexpr uint64_t kGoldenRatio = 0x9E3779B97F4A7C15U;  // of 2^64
  const auto& [data, stride, step, pixel, size] = sources_[0];
  const int run = std::min(kRun, size.width);
  // A pixel may have padding, which is not read.
  const ptrdiff_t sample = ptrdiff_t{format_.layout.components[0].offset} * format_.layout.sample_bytes();
  uint64_t hash = 0;
  for (uint64_t spot = 0; spot < kSpots; ++spot) {
    const auto y = static_cast<ptrdiff_t>(spot * size.height / kSpots);
    const auto first = static_cast<ptrdiff_t>((spot * kGoldenRatio >> 32) * (size.width - run + 1) >> 32);
    for (ptrdiff_t x = first; x < first + run; ++x) hash = hash * 31 + data[y * stride + x * step + sample];
  }
  return hash;
}

}  // namespace vq::api
