#include "tools/gst-vq/input/field_weaver.h"

#include <utility>

namespace tool {
namespace {

Av<AVFrame> weave(const AVFrame& first, const AVFrame& second, bool top_first) {
  const auto format = static_cast<AVPixelFormat>(first.format);
  Av<AVFrame> frame = new_frame(format, first.width, 2 * first.height);
  if (av_frame_copy_props(frame.get(), &first) < 0) throw std::bad_alloc();
  for (int row = 0; row < 2; ++row) {
    const AVFrame& field = (row == 0) == top_first ? first : second;
    for (int plane = 0; plane < av_pix_fmt_count_planes(format); ++plane) {
      const int sub_y = plane == 1 || plane == 2 ? av_pix_fmt_desc_get(format)->log2_chroma_h : 0;
      av_image_copy_plane(frame->data[plane] + ptrdiff_t{row} * frame->linesize[plane],
                          2 * frame->linesize[plane], field.data[plane], field.linesize[plane],
                          av_image_get_linesize(format, field.width, plane),
                          (AV_CEIL_RSHIFT(frame->height, sub_y) + 1 - row) / 2);
    }
  }
  set_scan(*frame, true, top_first);
  set_duration(*frame, 0);
  const SecondField origin = {second.best_effort_timestamp, packet_number_of(second)};
  av_buffer_unref(&frame->opaque_ref);
  frame->opaque_ref = av_buffer_alloc(sizeof(origin));
  if (frame->opaque_ref == nullptr) throw std::bad_alloc();
  std::memcpy(frame->opaque_ref->data, &origin, sizeof(origin));
  frame->decode_error_flags |= second.decode_error_flags;
  frame->flags |= second.flags & AV_FRAME_FLAG_CORRUPT;
  return frame;
}

}  // namespace

bool is_single_field(const AVFrame& picture, AVRational rate) {
  constexpr double kLeastFieldRate = 45;
  return is_interlaced(picture) &&
         (picture.width > 2 * picture.height || (is_known(rate) && av_q2d(rate) > kLeastFieldRate));
}

std::optional<SecondField> second_field_of(const AVFrame& frame) {
  if (frame.opaque_ref == nullptr) return std::nullopt;
  SecondField field{};
  std::memcpy(&field, frame.opaque_ref->data, sizeof(field));
  return field;
}

Av<AVFrame> FieldWeaver::add(Av<AVFrame> field) {
  if (field && !top_first_) top_first_ = is_top_first(*field);
  const bool top_first = top_first_.value_or(true);
  const bool opens = field && is_top_first(*field) == top_first;
  if (!field || opens) {
    has_begun_ = true;
    const Av<AVFrame> alone = std::exchange(waiting_, std::move(field));
    return alone ? weave(*alone, *alone, top_first) : nullptr;
  }
  if (!has_begun_) return nullptr;
  const Av<AVFrame> first = std::move(waiting_);
  const bool fits = first && std::tie(first->width, first->height, first->format) ==
                                 std::tie(field->width, field->height, field->format);
  return weave(fits ? *first : *field, *field, top_first);
}

}  // namespace tool
