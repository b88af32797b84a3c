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

// zimg takes only whole chroma samples, so a side is described as longer until each field has those.
Format padded(Format format, int fields) {
  format.size = {round_up(format.size.width, 1 << format.sub_x),
                 round_up(format.size.height, fields << format.sub_y)};
  return format;
}

// What zimg gets at a time: the frame, or one of two fields.
Format one_of(const Format& frame, int fields) {
  Format format = padded(frame, fields);
  format.size.height /= fields;
  return format;
}

zimg_image_format describe(const Format& format) {
  zimg_image_format result;
  zimg_image_format_default(&result, ZIMG_API_VERSION);
  result.width = format.size.width;
  result.height = format.size.height;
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

// It reads whole vectors, also at the end of the last row.
bool zimg_can_read(const Picture& picture, int p) {
  const Format& format = picture.format;
  const Plane& plane = picture.planes[p];
  const uintptr_t all = reinterpret_cast<uintptr_t>(plane.data) | static_cast<uintptr_t>(plane.stride) |
                        static_cast<uintptr_t>(format.plane_size(p).width * format.bytes());
  return is_plain(plane, format.bytes()) && all % kAlignment == 0;
}

// With its last row and column repeated, to fill that plane of `to`.
void copy_plane(const Plane& from, Size size, int p, Simd level, Image& to) {
  const int bytes = to.format().bytes();
  const Size padded = to.format().plane_size(p);
  for (int y = 0; y < padded.height; ++y) {
    uint8_t* row = to.row(p, y);
    unpack_row(level, from, std::min(y, size.height - 1), size.width, 0, bytes, row);
    uint8_t* end = row + static_cast<ptrdiff_t>(size.width) * bytes;
    if (padded.width > size.width) std::copy_n(end - bytes, bytes, end);
  }
}

}  // namespace

void Converter::FreeGraph::operator()(zimg_filter_graph* graph) const { zimg_filter_graph_free(graph); }

Converter::Graph Converter::build(const Setup& setup, int field, bool for_chroma) {
  const int fields = setup.by_field() ? 2 : 1;
  zimg_image_format from = describe(one_of(setup.from, fields));
  zimg_image_format to = describe(one_of(setup.to, fields));
  if (fields == 2) from.field_parity = to.field_parity = field == 0 ? ZIMG_FIELD_TOP : ZIMG_FIELD_BOTTOM;
  const Window window = setup.from.window == setup.to.window ? Window() : setup.from.window;
  const double width = static_cast<double>(setup.from.size.width) + window.right - window.left;
  const double height = static_cast<double>(setup.from.size.height) + window.bottom - window.top;
  from.active_region = {window.left, static_cast<double>(window.top) / fields,
                        width * to.width / setup.to.size.width, height * to.height / setup.to.size.height};
  if (for_chroma) {
    const auto rows_lower = [&](const Format& format) { return format.first_row(1, field) - field; };
    from.active_region.top += rows_lower(setup.to) * height / setup.to.size.height - rows_lower(setup.from);
  }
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

  Graph graph(zimg_filter_graph_build(&from, &to, &options));
  size_t bytes = 0;
  if (!graph || zimg_filter_graph_get_tmp_size(graph.get(), &bytes) != ZIMG_ERROR_SUCCESS)
    fail(setup.from, setup.to);
  scratch_.resize(std::max(scratch_.size(), bytes));
  return graph;
}

Image& Converter::convert(const Picture& from, const Format& to, Scaler scaler, Simd level) {
  const Setup setup = {from.format, to, scaler};
  const int fields = setup.by_field() ? 2 : 1;
  if (setup != setup_) {
    setup_ = {};
    for (int field = 0; field < fields; ++field) {
      for (int pass = 0; pass < setup.passes(); ++pass) graphs_[field][pass] = build(setup, field, pass == 1);
    }
    setup_ = setup;
  }

  const bool is_whole = padded(from.format, fields) == from.format;
  output_.reset(padded(to, fields));
  if (setup.passes() == 2) unused_.reset(output_.format());
  for (int field = 0; field < fields; ++field) {
    zimg_image_buffer_const in{};
    zimg_image_buffer out{};
    in.version = out.version = ZIMG_API_VERSION;
    for (int p = 0; p < from.format.planes(); ++p) {
      Plane plane = from.planes[p];
      Size size = from.format.plane_size(p);
      if (fields == 2) {
        plane = field_of(plane, from.format.first_row(p, field));
        size.height = field_height(size.height, from.format.first_row(p, field));
      }
      if (!is_whole || !zimg_can_read(from, p)) {
        input_.reset(one_of(from.format, fields));
        copy_plane(plane, size, p, level, input_);
        plane = input_.picture().planes[p];
      }
      in.plane[p] = {plane.data, plane.stride, ZIMG_BUFFER_MAX};
    }
    for (int pass = 0; pass < setup.passes(); ++pass) {
      for (int p = 0; p < to.planes(); ++p) {
        const bool is_chroma = p > 0 && to.family == Family::yuv;
        Image& image = setup.passes() == 1 || is_chroma == (pass == 1) ? output_ : unused_;
        out.plane[p] = {image.row(p, fields == 2 ? to.first_row(p, field) : 0),
                        fields * image.picture().planes[p].stride, ZIMG_BUFFER_MAX};
      }
      if (zimg_filter_graph_process(graphs_[field][pass].get(), &in, &out, scratch_.data(), nullptr, nullptr,
                                    nullptr, nullptr) != ZIMG_ERROR_SUCCESS) {
        fail(from.format, to);
      }
    }
  }
  output_.trim(to.size);
  return output_;
}

}  // namespace vq
