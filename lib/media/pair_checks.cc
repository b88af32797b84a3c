#include "lib/media/pair_checks.h"

#include <cmath>

namespace vq {
namespace {

double aspect_of(const Video& video, Size size) {
  const Fraction aspect = video.format->pixel_aspect;
  const double pixel = aspect.known() ? 1.0 * aspect.numerator / aspect.denominator : 1;
  return pixel * size.width / size.height;
}

}  // namespace

void check_pair(const std::array<const Video*, 2>& videos, const std::array<Interpretation, 2>& meanings,
                const PicturePair& pictures, const PairFraming& framing, std::vector<Notice>& notices) {
  const auto both = [](auto describe) {
    return "the reference is " + describe(kReference) + " and the distorted side is " + describe(kDistorted);
  };
  const auto assumed = [&](Side side) { return meanings[side].assumed.find("curve") != std::string::npos; };
  if (meanings[0].colour.hdr() != meanings[1].colour.hdr()) {
    throw Error("HDR cannot be compared with SDR: " + both([&](Side side) {
                  return (meanings[side].colour.hdr() ? "HDR (" : "SDR (") +
                         (assumed(side)
                              ? "untagged, with " + std::to_string(videos[side]->format->depth) + " bits"
                              : meanings[side].name()) +
                         ")";
                }) +
                ". Tone-map one of them, or correct a wrong tag with reference-colorimetry or "
                "distorted-colorimetry.");
  }

  for (const Side side : {kReference, kDistorted}) {
    const std::string name = kSideNames[side];
    if (meanings[side].colour.hdr() && assumed(side)) {
      notices.push_back({.code = Code::assumed,
                         .text = "The " + name + " side is untagged, and is read as HDR like the other (" +
                                 meanings[side].name() + ").",
                         .topic = "HDR"});
    }
    if (framing.crops[side] && framing.origin == PairFraming::Origin::found) {
      const std::string crop = name + "-crop=" + to_string(Crop{*framing.crops[side]});
      const bool cuts = side == kReference && framing.cuts_picture;
      notices.push_back(
          {.code = cuts ? Code::cropped : Code::bars,
           .text = std::string(cuts ? "The distorted side lacks a part of the picture, which is not scored. "
                                    : "") +
                   "The " + name + " picture is cropped to the part that both sides show: " + crop + ".",
           .told = Told::as_info,
           .provisional = !framing.confirmed,
           .topic = crop,
           .is_found_crop = true});
    }
  }

  constexpr double kAspectTolerance = 1.02;
  const auto aspect = [&](Side side) { return aspect_of(*videos[side], pictures[side].format.size); };
  if (std::abs(std::log(aspect(kReference) / aspect(kDistorted))) > std::log(kAspectTolerance)) {
    notices.push_back({.code = Code::aspect,
                       .text = "The display aspect ratios differ: " + both([&](Side side) {
                                 return fixed_text(aspect(side), 3) + " (" +
                                        to_string(pictures[side].format.size) + ")";
                               }) +
                               ". The distorted picture is stretched to fit. If one side has black bars or "
                               "was cropped, set reference-crop or distorted-crop.",
                       .provisional = framing.origin == PairFraming::Origin::pending});
  }
  if (videos[0]->interlaced != videos[1]->interlaced) {
    notices.push_back(
        {Code::scan, "The scan differs: " + both([&](Side side) {
                       return std::string(videos[side]->interlaced ? "interlaced" : "progressive");
                     }) +
                         ". Whole frames are compared as they are; deinterlace that side first for "
                         "scores that mean something."});
  }
}

void note_scaling(const PicturePair& pictures, const PairFraming& framing, const Settings& settings,
                  std::vector<Notice>& notices) {
  const Size from = pictures.distorted.format.size;
  const Size to = pictures.reference.format.size;
  if (from == to || !settings.analysis_size.empty()) return;
  const std::string text = "It is scaled from " + to_string(from) + " to " + to_string(to) + " (" +
                           kScalerNames[static_cast<size_t>(settings.scaler)] + ").";
  const bool open = framing.origin == PairFraming::Origin::pending ||
                    (framing.origin == PairFraming::Origin::found && !framing.confirmed);
  notices.push_back(
      {.code = Code::scaled, .text = text, .told = Told::as_finding, .provisional = open, .topic = text});
}

void note_training(const Measurement& measurement, const Settings& settings, std::vector<Notice>& notices) {
  const auto [shorter, longer] = std::minmax(measurement.size.width, measurement.size.height);
  for (const Metric metric : Settings::kModelled) {
    const VmafModel* model = settings.model(metric);
    if (model == nullptr || !measurement.scores.has(metric)) continue;
    const double ratio = std::max(longer * 9.0 / 16, 1.0 * shorter) / model->trained_height;
    if (ratio > 0.75 && ratio < 1.25) continue;
    const std::string trained = std::to_string(model->trained_height) + "p";
    notices.push_back(
        {.code = Code::model_size,
         .text = "VMAF's model was trained for " + trained + ", and these pictures are compared at " +
                 to_string(measurement.size) +
                 (ratio < 1
                      ? ". It sees them as a small window on that screen, and scores them too kindly for a "
                        "full one."
                      : ". It sees them as larger than that screen; vmaf-model=vmaf_4k_v0.6.1 is for 2160p."),
         .topic = trained});
  }
}

namespace {

std::string too_small_list(const Measurement& measurement) {
  std::string list;
  for (const MetricInfo& metric : metric_table()) {
    if (!measurement.too_small.has(metric.id)) continue;
    list += std::string(list.empty() ? "" : ", ") + metric.name + " (needs " +
            to_string(Size{metric.least_side, metric.least_side}) + " in each plane it reads)";
  }
  return list;
}

}  // namespace

std::string too_small_text(const Measurement& measurement) {
  return "A " + to_string(measurement.smallest) + " picture is too small for " + too_small_list(measurement) +
         ".";
}

void note_too_small(const Measurement& measurement, std::vector<Notice>& notices) {
  if (measurement.too_small.empty()) return;
  notices.push_back(
      {.code = Code::too_small,
       .text = too_small_text(measurement) + " Those scores are left out; see metrics and analysis-size.",
       .topic = too_small_list(measurement)});
}

}  // namespace vq
