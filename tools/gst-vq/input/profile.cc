#include "tools/gst-vq/input/profile.h"

#include <lcms2.h>

#include <cmath>
#include <map>
#include <mutex>

#include "kernels/picture/colour.h"
#include "lib/media/mapped_video.h"
#include "lib/media/pixel_format.h"
#include "tools/gst-vq/input/tags.h"

namespace tool {
namespace {

using Handle = std::shared_ptr<void>;

Handle held(cmsHPROFILE profile) { return profile != nullptr ? Handle(profile, cmsCloseProfile) : nullptr; }

Handle display(const std::optional<vq::Primaries>& primaries, std::optional<double> gamma) {
  constexpr std::array kSrgb = {2.4, 1 / 1.055, 0.055 / 1.055, 1 / 12.92, 0.04045};
  constexpr int kWithLinearFoot = 4;
  const std::unique_ptr<cmsToneCurve, void (*)(cmsToneCurve*)> curve(
      gamma ? cmsBuildGamma(nullptr, *gamma)
            : cmsBuildParametricToneCurve(nullptr, kWithLinearFoot, kSrgb.data()),
      cmsFreeToneCurve);
  if (!curve) return nullptr;
  if (!primaries) return held(cmsCreateGrayProfile(cmsD50_xyY(), curve.get()));
  const auto point = [&](size_t i) { return cmsCIExyY{(*primaries)[2 * i], (*primaries)[2 * i + 1], 1}; };
  const cmsCIExyY white = point(3);
  const cmsCIExyYTRIPLE corners = {point(0), point(1), point(2)};
  const std::array curves = {curve.get(), curve.get(), curve.get()};
  return held(cmsCreateRGBProfile(&white, &corners, curves.data()));
}

// Null if a profile lacks what it takes. Little CMS's short cuts would cost several levels near black.
Handle transform(const Handle& from, cmsUInt32Number in, const Handle& to, cmsUInt32Number out) {
  cmsHTRANSFORM made =
      to ? cmsCreateTransform(from.get(), in, to.get(), out, INTENT_PERCEPTUAL, cmsFLAGS_NOOPTIMIZE)
         : nullptr;
  return made != nullptr ? Handle(made, cmsDeleteTransform) : nullptr;
}

// A colour, and the linear BT.709 that a profile makes of it.
struct Swatch {
  vq::Vector3 signal;
  vq::Vector3 light;
};

// Empty if the profile cannot be used, or shows black and white alike.
std::vector<Swatch> swatches_of(const Handle& profile, bool grey) {
  constexpr int kSteps = 32;
  const Handle to_light =
      transform(profile, grey ? TYPE_GRAY_DBL : TYPE_RGB_DBL, display(vq::kBt709Primaries, 1), TYPE_RGB_DBL);
  std::vector<Swatch> swatches;
  for (int lit = grey ? 7 : 1; to_light && lit <= 7; ++lit) {
    for (int step = 0; step <= kSteps; ++step) {
      Swatch& swatch = swatches.emplace_back();
      for (int c = 0; c < 3; ++c) swatch.signal[c] = (lit >> c & 1) * static_cast<double>(step) / kSteps;
      cmsDoTransform(to_light.get(), swatch.signal.data(), swatch.light.data(), 1);
    }
  }
  const bool has_contrast = !swatches.empty() && swatches.back().light[1] > swatches.front().light[1] + 0.25;
  return has_contrast ? swatches : std::vector<Swatch>();
}

bool describes(const vq::Colorimetry& tags, const std::vector<Swatch>& swatches) {
  constexpr double kLevel = 1.0 / 255;
  const vq::Colour colour = vq::colour_of(tags).value();
  const vq::Affine to_own = {vq::from_bt709(colour.primaries)};
  const auto level = [](double light) { return vq::to_signal(vq::Transfer::srgb, light); };
  return std::ranges::all_of(swatches, [&](const Swatch& swatch) {
    return std::ranges::equal(to_own(swatch.light), swatch.signal, [&](double light, double signal) {
      return std::abs(level(light) - level(vq::to_linear(colour.transfer, signal))) < 1.5 * kLevel;
    });
  });
}

std::optional<vq::Colorimetry> tags_like(const std::vector<Swatch>& swatches) {
  using enum vq::PrimariesTag;
  for (const vq::PrimariesTag primaries : {bt709, display_p3, adobe_rgb, bt2020, smpte170m, bt470bg}) {
    for (const vq::CurveTag curve : {vq::CurveTag::srgb, vq::CurveTag::adobe_rgb, vq::CurveTag::linear}) {
      if (const vq::Colorimetry tags = {.curve = curve, .primaries = primaries}; describes(tags, swatches))
        return tags;
    }
  }
  return std::nullopt;
}

struct Likeness {
  bool usable = false;
  std::optional<vq::Colorimetry> tags;
};

// The latest are remembered, since the images of a folder mostly have the same few profiles.
Likeness likeness_of(const std::string& bytes, const Handle& profile, bool grey) {
  constexpr size_t kRemembered = 8;
  static auto& known = *new std::map<std::string, Likeness>;  // an interrupted reader may outlive main()
  static std::mutex mutex;
  const std::lock_guard lock(mutex);
  if (const auto found = known.find(bytes); found != known.end()) return found->second;
  const std::vector<Swatch> swatches = swatches_of(profile, grey);
  if (swatches.empty()) return {};
  if (known.size() == kRemembered) known.clear();
  return known[bytes] = {true, tags_like(swatches)};
}

// An HDR profile names its curve, and has a tone mapping for programs that do not know it.
std::optional<vq::Colorimetry> hdr_tags_in(const Handle& profile) {
  const auto* named = static_cast<const cmsVideoSignalType*>(cmsReadTag(profile.get(), cmsSigcicpTag));
  if (named == nullptr || named->TransferCharacteristics >= AVCOL_TRC_NB ||
      named->ColourPrimaries >= AVCOL_PRI_NB)
    return std::nullopt;
  const vq::Colorimetry tags = {
      .curve = curve_of(static_cast<AVColorTransferCharacteristic>(named->TransferCharacteristics)),
      .primaries = primaries_of(static_cast<AVColorPrimaries>(named->ColourPrimaries))};
  return tags.hdr() ? std::optional(tags) : std::nullopt;
}

// New colours, with the alpha and the visible part of the video that they were made from.
struct ConvertedVideo final : vq::Video {
  vq::Samples open(vq::Side side, vq::AlignedVector<uint8_t>& scratch) const override {
    vq::Samples samples = source->open(side, scratch);
    samples.planes = image.picture().planes;
    return samples;
  }
  const Video& unconverted() const override { return *source; }
  std::shared_ptr<const vq::Video> source;
  vq::Image image;
};

}  // namespace

Profile::Profile(std::string_view icc)
    : bytes_(icc),
      handle_(held(cmsOpenProfileFromMem(bytes_.data(), static_cast<cmsUInt32Number>(bytes_.size())))) {
  is_grey_ = handle_ && cmsGetColorSpace(handle_.get()) == cmsSigGrayData;
  if (handle_ && !is_grey_ && cmsGetColorSpace(handle_.get()) != cmsSigRgbData) {
    fault_ =
        cmsGetColorSpace(handle_.get()) == cmsSigCmykData ? "is for CMYK" : "is for neither RGB nor grey";
    return;
  }
  if (handle_) tags_ = hdr_tags_in(handle_);
  if (tags_) return;
  const Likeness likeness = handle_ ? likeness_of(bytes_, handle_, is_grey_) : Likeness();
  if (!likeness.usable) fault_ = "is damaged";
  tags_ = likeness.tags;
}

std::string Profile::fault(vq::Family family) const {
  if (!fault_.empty() || tags_ || is_grey_ == (family == vq::Family::grey)) return fault_;
  return is_grey_ ? "is for grey, which the picture is not" : "is for colour, which the picture has not";
}

std::shared_ptr<const vq::Video> Profile::convert(const std::shared_ptr<const vq::Video>& video) {
  const vq::StreamFormat& own = *video->format;
  const bool narrow = is_grey_ && own.depth == 8;
  vq::StreamFormat format =
      vq::planar_format(is_grey_ ? vq::Family::grey : vq::Family::rgb, narrow ? 8 : 16, 0, 0, own.has_alpha)
          .stream_format(own.size);
  std::tie(format.pixel_aspect, format.rate, format.premultiplied) =
      std::tie(own.pixel_aspect, own.rate, own.premultiplied);
  format.colorimetry = {vq::RangeTag::full, is_grey_ ? vq::MatrixTag::unknown : vq::MatrixTag::rgb,
                        vq::CurveTag::srgb, is_grey_ ? vq::PrimariesTag::bt709 : vq::PrimariesTag::bt2020};
  format.profile = std::hash<std::string>()(bytes_) | 1;
  if (!converted_ || *converted_ != format) converted_ = std::make_shared<vq::StreamFormat>(format);

  vq::AlignedVector<uint8_t> scratch;
  const vq::Picture stored = {format_of(own, own.size, vq::interpret({video.get(), video.get()}, {})[0]),
                              video->open(vq::kReference, scratch).planes};
  const vq::Format codes = {
      .size = own.size, .family = format.family, .depth = format.depth, .colour = {.full_range = true}};
  vq::Converter converter;
  const vq::Picture& from = converter.convert(stored, codes, vq::Scaler::bicubic, vq::best_level()).picture();

  const auto result = std::make_shared<ConvertedVideo>();
  result->image.reset(codes);
  const cmsUInt32Number type = narrow ? TYPE_GRAY_8 : is_grey_ ? TYPE_GRAY_16 : TYPE_RGB_16_PLANAR;
  const Handle change =
      transform(handle_, type,
                display(is_grey_ ? std::nullopt : std::optional(vq::kBt2020Primaries), std::nullopt), type);
  if (!change) throw std::bad_alloc();
  const auto stride = static_cast<cmsUInt32Number>(from.planes[0].stride);
  cmsDoTransformLineStride(change.get(), from.planes[0].data, result->image.row(0, 0), own.size.width,
                           own.size.height, stride, stride, stride * own.size.height,
                           stride * own.size.height);
  result->source = video;
  result->format = converted_;
  result->size = video->size;
  result->bytes = video->bytes + size_t{stride} * own.size.height * codes.planes();
  return result;
}

std::string make_profile(const std::optional<vq::Primaries>& primaries, std::optional<double> gamma) {
  const Handle profile = display(primaries, gamma);
  cmsUInt32Number size = 0;
  if (!profile || cmsSaveProfileToMem(profile.get(), nullptr, &size) == 0) return "";
  std::string bytes(size, '\0');
  return cmsSaveProfileToMem(profile.get(), bytes.data(), &size) != 0 ? bytes : "";
}

}  // namespace tool
