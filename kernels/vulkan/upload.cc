#include "kernels/vulkan/upload.h"

#include <algorithm>
#include <cstring>
#include <span>

#include "kernels/picture/colour.h"

namespace vq::vulkan {
namespace {

constexpr size_t kTableBytes = (kCurveSteps + 4) * sizeof(float);
constexpr size_t table_offset(int side) {
  return shader::kSideCount * sizeof(shader::Side) + side * kTableBytes;
}

void describe_signal(const Format& format, shader::Side& side) {
  const Size chroma = format.plane_size(1);
  side.chroma = {chroma.width - 1, chroma.height - 1, format.sub_x, format.sub_y};
  side.site = {format.site_x, format.site_y};
  side.curve = {0, 0, format.interlaced ? format.sub_y : 0, format.chroma_swapped ? 1 : 0};
  const Affine to_rgb = codes_to_rgb(format);
  for (int i = 0; i < 3; ++i) {
    side.matrix[i][3] = static_cast<float>(to_rgb.offset[i]);
    for (int j = 0; j < 3; ++j) side.matrix[i][j] = static_cast<float>(to_rgb.matrix[i][j]);
  }
}

void describe_light(const Format& format, int which, shader::Side& side, uint8_t* buffer) {
  describe_signal(format, side);
  const Transfer transfer = format.colour.transfer;
  side.curve[0] = transfer == Transfer::video  ? shader::kCurveVideo
                  : transfer == Transfer::srgb ? shader::kCurveSrgb
                  : transfer == Transfer::hlg  ? shader::kCurveHlg
                                               : shader::kCurveTable;
  side.curve[1] = static_cast<int>(table_offset(which) / sizeof(float));
  const std::vector<float> table = curve_table(transfer);
  std::memcpy(buffer + table_offset(which), table.data(), table.size() * sizeof(float));
  const Matrix3 primaries = to_bt709(format.colour.primaries);
  for (int i = 0; i < 3; ++i) {
    for (int j = 0; j < 3; ++j) side.primaries[i][j] = static_cast<float>(primaries[i][j]);
  }
}

}  // namespace

size_t Upload::recipes_offset() { return table_offset(2); }

void Upload::restart() {
  spans_.clear();
  scalings_.clear();
  signature_.clear();
  signals_ = {};
  end_ = fixed_bytes();
}

const Upload::Span& Upload::span_for(const Picture& picture, int plane, int planes,
                                     const DeviceFrame* resident, size_t first_shared) {
  const auto end_of = [&](int p) {
    const Plane& own = picture.planes[p];
    return own.data + (ptrdiff_t{picture.format.plane_size(p).width - 1} * own.step + 1) * own.bytes;
  };
  const Plane& own = picture.planes[plane];
  const uint8_t* begin = own.data;
  const uint8_t* end = end_of(plane);
  const int rows = picture.format.plane_size(plane).height;
  for (int p = 0; p < planes; ++p) {
    const Plane& other = picture.planes[p];
    if (other.stride != own.stride || picture.format.plane_size(p).height != rows ||
        other.data >= end_of(plane) || end_of(p) <= own.data)
      continue;
    begin = std::min(begin, other.data);
    end = std::max(end, end_of(p));
  }
  const Span wanted =
      resident != nullptr
          ? Span{resident->mirror, 0, resident->bytes, 1, end_, resident}
          : Span{begin, own.stride, static_cast<size_t>(end - begin), static_cast<size_t>(rows),
                 end_,  nullptr};
  for (const Span& span : std::span(spans_).subspan(std::min(first_shared, spans_.size()))) {
    if (span.data == wanted.data && span.stride == wanted.stride && span.row_bytes == wanted.row_bytes &&
        span.rows == wanted.rows)
      return span;
  }
  end_ += wanted.pitch() * wanted.rows;
  signature_.insert(signature_.end(), {static_cast<int64_t>(end_), resident != nullptr ? 1 : 0});
  return spans_.emplace_back(wanted);
}

void Upload::add(int side, const Picture& picture, int depth, int planes, const DeviceFrame* resident) {
  formats_[side] = picture.format;
  sides_[side] = lay_out(picture, depth, planes, resident, side < shader::kNeighbourSide ? 0 : SIZE_MAX);
}

void Upload::add_signals(const PicturePair& pair) {
  const bool is_first = signals_.pair_bytes == 0;
  const size_t begin = end_;
  for (int side = 0; side < 2; ++side) {
    const Format& format = pair[side].format;
    shader::Side description = lay_out(pair[side], format.depth, format.planes(), nullptr, spans_.size());
    describe_signal(format, description);
    shader::Side& first = sides_[shader::kSignalSide + side];
    if (is_first) std::tie(first, formats_[shader::kSignalSide + side]) = std::tie(description, format);
    for (shader::ivec4& plane : description.planes)
      plane[0] -= is_first ? 0 : static_cast<int>(begin - signals_.first_byte);
    if (!std::ranges::equal(description.planes, first.planes))
      throw Error("the frames of one stream lie in memory in different ways, which Vulkan cannot follow");
  }
  if (is_first) signals_ = {begin, end_ - begin};
}

shader::Side Upload::lay_out(const Picture& picture, int depth, int planes, const DeviceFrame* resident,
                             size_t first_shared) {
  const Format& format = picture.format;
  shader::Side description{};
  description.samples = {(1 << (8 * picture.planes[0].bytes)) - 1, depth - format.depth,
                         format.family == Family::rgb ? shader::kFamilyRgb : shader::kFamilyYuv};
  for (int p = 0; p < 3; ++p) {
    if (p >= planes) {
      description.planes[p] = description.planes[0];
      continue;
    }
    const Plane& plane = picture.planes[p];
    const Span& span = span_for(picture, p, planes, resident, first_shared);
    description.planes[p] = {
        static_cast<int>(span.offset + (plane.data - span.data)),
        static_cast<int>(resident != nullptr ? plane.stride : static_cast<ptrdiff_t>(span.pitch())),
        plane.step * plane.bytes, plane.shift};
    signature_.insert(signature_.end(), description.planes[p].begin(), description.planes[p].end());
  }
  return description;
}

void Upload::add_scaled(const Scaling& scaling) {
  shader::Side& description = sides_[scaling.to_side];
  formats_[scaling.to_side] = scaling.to;
  description.samples = {UINT16_MAX, 0, sides_[scaling.from_side].samples[2]};
  for (const Scaling& earlier : scalings_) {
    if (earlier.from_side != scaling.from_side || earlier.to != scaling.to || earlier.planes < scaling.planes)
      continue;
    std::ranges::copy(sides_[earlier.to_side].planes, description.planes);
    return;
  }
  for (int p = 0; p < 3; ++p) {
    const Size size = scaling.to.plane_size(p);
    const int pitch = 2 * round_up(size.width, 2);
    description.planes[p] =
        p < scaling.planes ? shader::ivec4{static_cast<int>(end_), pitch, 2, 0} : description.planes[0];
    if (p < scaling.planes) end_ += static_cast<size_t>(pitch) * size.height;
  }
  scalings_.push_back(scaling);
}

size_t Upload::staged_bytes() const {
  size_t end = fixed_bytes();
  for (const Span& span : spans_) {
    if (span.resident == nullptr) end = span.offset + span.pitch() * span.rows;
  }
  return end;
}

void Upload::write_descriptions(uint8_t* buffer) const {
  auto sides = sides_;
  for (int which = 0; which < 2; ++which)
    describe_light(formats_[shader::kLightSide + which], which, sides[shader::kLightSide + which], buffer);
  std::memcpy(buffer, sides.data(), sizeof sides);
}

void Upload::write_samples(uint8_t* buffer) const {
  for (const Span& span : spans_) {
    for (size_t y = 0; span.resident == nullptr && y < span.rows; ++y) {
      std::memcpy(buffer + span.offset + y * span.pitch(),
                  span.data + static_cast<ptrdiff_t>(y) * span.stride, span.row_bytes);
    }
  }
}

}  // namespace vq::vulkan
