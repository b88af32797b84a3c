// HEIC and AVIF stills, through libheif, which joins their tiles and finds their alpha.
#include <libheif/heif.h>

#include "tools/gst-vq/input/heif_items.h"
#include "tools/gst-vq/input/library.h"
#include "tools/gst-vq/input/reader.h"
#include "tools/gst-vq/input/transfer.h"
#include "tools/gst-vq/input/unwrap.h"
#include "tools/gst-vq/input/ways_out.h"

namespace tool {
namespace {

struct Heif : Library {
  Heif() : Library("libheif.so.1", "HEIC and AVIF images") { heif_init(nullptr); }
  TOOL_FUNCTION(heif_init);
  TOOL_FUNCTION(heif_context_alloc);
  TOOL_FUNCTION(heif_context_free);
  TOOL_FUNCTION(heif_context_read_from_memory_without_copy);
  TOOL_FUNCTION(heif_context_get_primary_image_ID);
  TOOL_FUNCTION(heif_context_get_image_handle);
  TOOL_FUNCTION(heif_image_handle_release);
  TOOL_FUNCTION(heif_image_handle_get_ispe_width);
  TOOL_FUNCTION(heif_image_handle_get_ispe_height);
  TOOL_FUNCTION(heif_image_handle_has_alpha_channel);
  TOOL_FUNCTION(heif_image_handle_is_premultiplied_alpha);
  TOOL_FUNCTION(heif_image_handle_get_nclx_color_profile);
  TOOL_FUNCTION(heif_image_handle_get_raw_color_profile_size);
  TOOL_FUNCTION(heif_image_handle_get_raw_color_profile);
  TOOL_FUNCTION(heif_nclx_color_profile_free);
  TOOL_FUNCTION(heif_decoding_options_alloc);
  TOOL_FUNCTION(heif_decoding_options_free);
  TOOL_FUNCTION(heif_decode_image);
  TOOL_FUNCTION(heif_image_release);
  TOOL_FUNCTION(heif_image_get_colorspace);
  TOOL_FUNCTION(heif_image_get_chroma_format);
  TOOL_FUNCTION(heif_image_get_nclx_color_profile);
  TOOL_FUNCTION(heif_image_has_channel);
  TOOL_FUNCTION(heif_image_get_width);
  TOOL_FUNCTION(heif_image_get_height);
  TOOL_FUNCTION(heif_image_get_bits_per_pixel_range);
  TOOL_FUNCTION(heif_image_get_plane_readonly);
};

const Heif& heif() {
  static const Heif library;
  return library;
}

template <class T, class Free>
std::unique_ptr<T, Free> owned(T* handle, Free free) {
  return {handle, free};
}

void demand(const heif_error& status) {
  if (status.code == heif_error_Ok) return;
  if (status.code == heif_error_Unsupported_feature)
    throw Failure(std::string("libheif cannot decode it: ") + status.message);
  throw Failure(std::string("it is truncated or damaged: ") + status.message);
}

vq::Plane plane_of(const heif_image& image, heif_channel channel, vq::Size size, int depth) {
  int stride = 0;
  const uint8_t* data = heif().heif_image_get_plane_readonly(&image, channel, &stride);
  if (data == nullptr || size.empty() || depth < 8 || depth > 16 ||
      heif().heif_image_get_bits_per_pixel_range(&image, channel) != depth ||
      heif().heif_image_get_width(&image, channel) < size.width ||
      heif().heif_image_get_height(&image, channel) < size.height)
    throw Failure("its planes do not fit together");
  return {data, stride, depth > 8 ? 2 : 1};
}

vq::Size size_of(const heif_image& image, heif_channel channel) {
  return {heif().heif_image_get_width(&image, channel), heif().heif_image_get_height(&image, channel)};
}

// The identity matrix has G, B and R in the places of Y, Cb and Cr.
vq::Picture picture_of(const heif_image& image, bool identity) {
  using enum vq::Family;
  const heif_chroma chroma = heif().heif_image_get_chroma_format(&image);
  const bool is_rgb = heif().heif_image_get_colorspace(&image) == heif_colorspace_RGB;
  identity = identity && chroma == heif_chroma_444;
  const std::array channels = is_rgb     ? std::array{heif_channel_R, heif_channel_G, heif_channel_B}
                              : identity ? std::array{heif_channel_Cr, heif_channel_Y, heif_channel_Cb}
                                         : std::array{heif_channel_Y, heif_channel_Cb, heif_channel_Cr};
  vq::Picture picture = {{.size = size_of(image, channels[0]),
                          .family = chroma == heif_chroma_monochrome ? grey
                                    : is_rgb || identity             ? rgb
                                                                     : yuv,
                          .depth = heif().heif_image_get_bits_per_pixel_range(&image, channels[0]),
                          .sub_x = chroma == heif_chroma_420 || chroma == heif_chroma_422 ? 1 : 0,
                          .sub_y = chroma == heif_chroma_420 ? 1 : 0}};
  const vq::Format& format = picture.format;
  for (int p = 0; p < format.planes(); ++p)
    picture.planes[p] = plane_of(image, channels[p], format.plane_size(p), format.depth);
  return picture;
}

// Of a decoder's planar frame.
vq::Picture picture_of(const AVFrame& frame) {
  const Planes planes = planes_for(frame, {});
  vq::Picture picture = {{.size = {planes.width, planes.height},
                          .family = planes.family,
                          .depth = planes.depth,
                          .sub_x = planes.sub_x,
                          .sub_y = planes.sub_y}};
  for (int p = 0; p < picture.format.planes(); ++p)
    picture.planes[planes.component_of(p)] = {frame.data[p], frame.linesize[p], planes.bytes()};
  return picture;
}

void take_tags(heif_color_profile_nclx* found, AVFrame& frame) {
  const auto tags = owned(found, heif().heif_nclx_color_profile_free);
  frame.color_primaries = static_cast<AVColorPrimaries>(tags->color_primaries);
  frame.color_trc = static_cast<AVColorTransferCharacteristic>(tags->transfer_characteristics);
  frame.colorspace = static_cast<AVColorSpace>(tags->matrix_coefficients);
  frame.color_range = tags->full_range_flag != 0 ? AVCOL_RANGE_JPEG : AVCOL_RANGE_MPEG;
}

// From version 1.21 on, libheif converts to sRGB's matrix and range unless it is told not to, which only
// later versions can be. False if it will convert. It is a template so that older headers may lack the field.
template <class Options>
bool keep_colours(Options& options) {
  constexpr int kFirstToConvert = 8;
  constexpr int kFirstToKeep = 10;
  if constexpr (requires { options.output_image_nclx_profile_passthrough; }) {
    if (options.version >= kFirstToKeep) return (options.output_image_nclx_profile_passthrough = 1) != 0;
  }
  return options.version < kFirstToConvert;
}

// libheif 1.15 turns Y'CbCr into RGB, with loss. So where `coded` has the samples, it only adds the alpha.
// Grey tiles come as RGB too, but in the range that they were coded in.
Av<AVFrame> frame_of(const heif_image_handle& handle, Av<AVFrame> coded, bool monochrome) {
  heif_color_profile_nclx* tags = nullptr;
  Av<AVFrame> about = allocated(av_frame_alloc());
  if (coded && av_frame_copy_props(about.get(), coded.get()) < 0) throw std::bad_alloc();
  const bool stated = heif().heif_image_handle_get_nclx_color_profile(&handle, &tags).code == heif_error_Ok;
  if (stated) take_tags(tags, *about);

  Av<AVFrame> frame = std::move(coded);
  if (!frame || heif().heif_image_handle_has_alpha_channel(&handle) != 0) {
    heif_image* decoded = nullptr;
    const auto options = owned(heif().heif_decoding_options_alloc(), heif().heif_decoding_options_free);
    const bool is_converted = !keep_colours(*options);
    demand(heif().heif_decode_image(&handle, &decoded, heif_colorspace_undefined, heif_chroma_undefined,
                                    options.get()));
    const auto image = owned(decoded, heif().heif_image_release);
    if ((!stated || is_converted) && !frame &&
        heif().heif_image_get_nclx_color_profile(decoded, &tags).code == heif_error_Ok) {
      const std::pair light = {about->color_primaries, about->color_trc};
      take_tags(tags, *about);
      if (stated) std::tie(about->color_primaries, about->color_trc) = light;
    }
    vq::Picture picture = frame ? picture_of(*frame) : picture_of(*image, about->colorspace == AVCOL_SPC_RGB);
    if (monochrome && !frame && picture.format.family == vq::Family::rgb)
      picture.format.family = vq::Family::grey;
    std::optional<vq::Alpha> alpha;
    if (heif().heif_image_has_channel(decoded, heif_channel_Alpha) != 0) {
      const int depth = heif().heif_image_get_bits_per_pixel_range(decoded, heif_channel_Alpha);
      alpha = {plane_of(*image, heif_channel_Alpha, picture.format.size, depth), depth};
    }
    frame = copy_to_frame(picture, alpha);
  }
  std::tie(frame->color_primaries, frame->color_trc, frame->color_range, frame->chroma_location) =
      std::tie(about->color_primaries, about->color_trc, about->color_range, about->chroma_location);
  // Every viewer takes BT.601 for a still that does not say.
  frame->colorspace = about->colorspace == AVCOL_SPC_UNSPECIFIED ? AVCOL_SPC_BT470BG : about->colorspace;
  name_identity_as_rgb(*frame);
  return frame;
}

class HeifReader final : public Reader {
 public:
  HeifReader(std::shared_ptr<Location> from, const ReadingOptions& options)
      : Reader(std::move(from)), options_(options) {
    if (options.stream > 0) throw location().failure("an image has only video stream 0");
    facts_.still = location().kind() != Location::Kind::images;
    facts_.repeatable = location().kind() != Location::Kind::pipe;
    count_ = facts_.still ? 1 : location().files().size();
    if (!facts_.still) facts_.duration = time_of(count_);
    assume_rate(options);
    try {
      first_ = decode(0);
    } catch (const Failure& failure) {
      throw location().failure(failure.what());
    }
  }

  void approach(GstClockTime time) override { next_ = std::min(frame_at(time), count_ - 1); }
  uint64_t approach_counting(GstClockTime time) override { return approach(time), next_; }

  Picture next() override try {
    if (next_ == count_ || location().cancelled()) return {};
    Picture picture = next_ == 0 && facts_.still ? std::move(first_) : decode(next_);
    picture.time = time_of(next_++);
    picture.duration = time_of(next_) - picture.time;
    return picture;
  } catch (const Failure& failure) {
    findings_.fault = "in image " + std::to_string(next_) + ", " + failure.what();
    return {};
  }

 private:
  std::string bytes_of(uint64_t image) {
    std::optional<Location> numbered;
    if (!facts_.still) numbered.emplace(location().files()[image]);
    return Transfer(numbered ? *numbered : location()).fetch_whole();
  }

  // libheif's own turns go wrong with more than 8 bits or with 4:2:2, in some of its versions.
  Picture decode(uint64_t index) {
    std::string whole = bytes_of(index);
    if (facts_.still) facts_.bytes = whole.size();
    const Header file(std::move(whole));
    const std::string bytes = without_layouts(file);
    const auto context = owned(heif().heif_context_alloc(), heif().heif_context_free);
    demand(heif().heif_context_read_from_memory_without_copy(context.get(), bytes.data(), bytes.size(),
                                                             nullptr));
    heif_item_id item = 0;
    demand(heif().heif_context_get_primary_image_ID(context.get(), &item));
    heif_image_handle* found = nullptr;
    demand(heif().heif_context_get_image_handle(context.get(), item, &found));
    const auto handle = owned(found, heif().heif_image_handle_release);
    const vq::Size size = {heif().heif_image_handle_get_ispe_width(found),
                           heif().heif_image_handle_get_ispe_height(found)};
    if (std::max(size.width, size.height) > vq::kMaxSide) throw Failure(too_large(size));

    Av<AVFrame> frame =
        frame_of(*handle, decode_item(file, item, options_.film_grain), is_monochrome(file, item));
    if (std::max(frame->width, frame->height) > vq::kMaxSide)
      throw Failure(too_large({frame->width, frame->height}));

    const ItemLayout layout = heif_layout(file, item, {frame->width, frame->height});
    Surroundings surroundings = {
        .colours = kImageColours,
        .image_turn = layout.turn,
        .aperture = layout.aperture,
        .profile = std::string(heif().heif_image_handle_get_raw_color_profile_size(found), '\0'),
        .applies_profile = options_.applies_profile,
        .premultiplied = heif().heif_image_handle_is_premultiplied_alpha(found) != 0};
    if (!surroundings.profile.empty())
      demand(heif().heif_image_handle_get_raw_color_profile(found, surroundings.profile.data()));
    return wrapper_.wrap(std::move(frame), surroundings, facts_.rate, findings_);
  }

  const ReadingOptions options_;
  Wrapper wrapper_;
  Picture first_;
  uint64_t count_ = 1;
  uint64_t next_ = 0;
};

}  // namespace

std::unique_ptr<Reader> open_heif_reader(std::shared_ptr<Location> location, const ReadingOptions& options) {
  return std::make_unique<HeifReader>(std::move(location), options);
}

}  // namespace tool
