#include "kernels/prepare/converter.h"

#include <zimg.h>

#include <algorithm>

#include "kernels/prepare/unpack.h"

namespace vq {
namespace {

[[noreturn]] void fail(const Format& from, const Format& to) {
  std::array<char, 256> text{};
  if (zimg_get_last_error(text.data(), text.size()) == ZIMG_ERROR_OUT_OF_MEMORY) throw std::bad_alloc();
  throw Error("cannot convert a " + to_string(from.size) + " picture to " + to_string(to.size) + ": " +
              text.data());
}

zimg_matrix_coefficients_e matrix_of(const Format& format) {
  if (format.family == Family::rgb) return ZIMG_MATRIX_RGB;
  switch (format.colour.matrix) {
    case Matrix::bt601: return ZIMG_MATRIX_ST170_M;
    case Matrix::bt2020: return ZIMG_MATRIX_BT2020_NCL;
    case Matrix::smpte240m: return ZIMG_MATRIX_ST240_M;
    case Matrix::fcc: return ZIMG_MATRIX_FCC;
    case Matrix::bt709: break;
  }
  return ZIMG_MATRIX_BT709;
}

// zimg takes only whole chroma samples, so an odd side is described as one pixel longer.
Format even(Format format) {
  format.size = {round_up(format.size.width, 1 << format.sub_x),
                 round_up(format.size.height, 1 << format.sub_y)};
  return format;
}

zimg_image_format describe(const Format& format) {
  zimg_image_format result;
  zimg_image_format_default(&result, ZIMG_API_VERSION);
  result.width = even(format).size.width;
  result.height = even(format).size.height;
  result.pixel_type = format.bytes() == 1 ? ZIMG_PIXEL_BYTE : ZIMG_PIXEL_WORD;
  result.depth = format.depth;
  result.subsample_w = format.sub_x;
  result.subsample_h = format.sub_y;
  result.color_family = format.family == Family::rgb   ? ZIMG_COLOR_RGB
                        : format.family == Family::yuv ? ZIMG_COLOR_YUV
                                                       : ZIMG_COLOR_GREY;
  result.matrix_coefficients = matrix_of(format);
  result.pixel_range = format.colour.full_range ? ZIMG_RANGE_FULL : ZIMG_RANGE_LIMITED;
  const bool left = format.site_x <= 0;
  const bool top = format.sub_y != 0 && format.site_y <= 0;
  result.chroma_location =
      left ? (top ? ZIMG_CHROMA_TOP_LEFT : ZIMG_CHROMA_LEFT) : (top ? ZIMG_CHROMA_TOP : ZIMG_CHROMA_CENTER);
  return result;
}

bool zimg_can_read(const Picture& picture) {
  const Format& format = picture.format;
  bool fit = even(format) == format;
  for (int p = 0; p < format.planes(); ++p) {
    const Plane& plane = picture.planes[p];
    // It reads whole vectors, also at the end of the last row.
    const uintptr_t all = reinterpret_cast<uintptr_t>(plane.data) | static_cast<uintptr_t>(plane.stride) |
                          static_cast<uintptr_t>(format.plane_size(p).width * format.bytes());
    fit = fit && is_plain(plane, format.bytes()) && all % kAlignment == 0;
  }
  return fit;
}

void copy_planar(const Picture& from, Simd level, Image& to) {
  const Format& format = from.format;
  const int bytes = format.bytes();
  to.reset(even(format));
  for (int p = 0; p < format.planes(); ++p) {
    const Size size = format.plane_size(p);
    const Size padded = to.format().plane_size(p);
    for (int y = 0; y < padded.height; ++y) {
      uint8_t* row = to.row(p, y);
      unpack_row(level, from.planes[p], std::min(y, size.height - 1), size.width, 0, bytes, row);
      uint8_t* end = row + static_cast<ptrdiff_t>(size.width) * bytes;
      if (padded.width > size.width) std::copy_n(end - bytes, bytes, end);
    }
  }
}

}  // namespace

void Converter::FreeGraph::operator()(zimg_filter_graph* graph) const { zimg_filter_graph_free(graph); }

void Converter::build(const Setup& setup) {
  zimg_image_format from = describe(setup.from);
  zimg_image_format to = describe(setup.to);
  from.active_region.left = from.active_region.top = 0;
  from.active_region.width = static_cast<double>(setup.from.size.width) * to.width / setup.to.size.width;
  from.active_region.height = static_cast<double>(setup.from.size.height) * to.height / setup.to.size.height;
  if (setup.from.family == Family::grey && setup.to.family != Family::rgb) {
    from.matrix_coefficients = to.matrix_coefficients;
  }
  if (setup.to.family == Family::grey && setup.from.family == Family::yuv) {
    to.matrix_coefficients = from.matrix_coefficients;
  }

  zimg_graph_builder_params options;
  zimg_graph_builder_params_default(&options, ZIMG_API_VERSION);
  // With AVX-512, zimg 3.0.4 spoils some columns when it makes rows a little less than half as long.
  const bool narrows = setup.to.size.width < setup.from.size.width ||
                       setup.to.plane_size(1).width < setup.from.plane_size(1).width;
  options.cpu_type = narrows ? ZIMG_CPU_AUTO : ZIMG_CPU_AUTO_64B;
  options.resample_filter = setup.scaler == Scaler::bicubic    ? ZIMG_RESIZE_BICUBIC
                            : setup.scaler == Scaler::bilinear ? ZIMG_RESIZE_BILINEAR
                                                               : ZIMG_RESIZE_LANCZOS;
  if (setup.scaler == Scaler::bicubic) {
    options.filter_param_a = 0;
    options.filter_param_b = 0.6;
  }
  // Chroma alone is resampled bilinearly, as it is on the way to linear light.
  if (setup.from.size != setup.to.size) {
    options.resample_filter_uv = options.resample_filter;
    options.filter_param_a_uv = options.filter_param_a;
    options.filter_param_b_uv = options.filter_param_b;
  }
  if (setup.from.colour.hdr() && !setup.to.colour.hdr()) {
    constexpr double kDiffuseWhiteNits = 203;
    const bool pq = setup.from.colour.transfer == Transfer::pq;
    from.transfer_characteristics = pq ? ZIMG_TRANSFER_ST2084 : ZIMG_TRANSFER_ARIB_B67;
    from.color_primaries = ZIMG_PRIMARIES_BT2020;
    to.transfer_characteristics = ZIMG_TRANSFER_BT709;
    to.color_primaries = ZIMG_PRIMARIES_BT709;
    options.nominal_peak_luminance = kDiffuseWhiteNits;
    options.allow_approximate_gamma = 1;
  }

  graph_.reset(zimg_filter_graph_build(&from, &to, &options));
  size_t bytes = 0;
  if (!graph_ || zimg_filter_graph_get_tmp_size(graph_.get(), &bytes) != ZIMG_ERROR_SUCCESS) {
    graph_.reset();
    fail(setup.from, setup.to);
  }
  scratch_.resize(bytes);
  setup_ = setup;
}

Image& Converter::convert(const Picture& from, const Format& to, Scaler scaler, Simd level) {
  const Setup setup = {from.format, to, scaler};
  if (!graph_ || setup != setup_) build(setup);

  const bool in_place = zimg_can_read(from);
  if (!in_place) copy_planar(from, level, input_);
  const Picture& source = in_place ? from : input_.picture();
  output_.reset(even(to));

  zimg_image_buffer_const in{};
  zimg_image_buffer out{};
  in.version = out.version = ZIMG_API_VERSION;
  for (int p = 0; p < from.format.planes(); ++p) {
    in.plane[p] = {source.planes[p].data, source.planes[p].stride, ZIMG_BUFFER_MAX};
  }
  for (int p = 0; p < to.planes(); ++p) {
    out.plane[p] = {output_.row(p, 0), output_.picture().planes[p].stride, ZIMG_BUFFER_MAX};
  }
  if (zimg_filter_graph_process(graph_.get(), &in, &out, scratch_.data(), nullptr, nullptr, nullptr,
                                nullptr) != ZIMG_ERROR_SUCCESS) {
    fail(from.format, to);
  }
  output_.trim(to.size);
  return output_;
}

}  // namespace vq
