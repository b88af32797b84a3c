#include "lib/media/pair_checks.h"

#include "lib/pairing/evidence.h"

#include <cmath>

namespace vq {

void check_pair(const std::array<const Video*, 2>& videos, const std::array<Interpretation, 2>& meanings,
                const PicturePair& pictures, const Decision& pair, std::vector<Notice>& notices) {
  const PairFraming& framing = pair.framing;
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
    if (meanings[side].colour.hdr() && assumed(side) && side == kDistorted && pair.distorted.coding) {
      notices.push_back({.code = Code::doubt,
                         .text = "The encode has no colour tags, so a player would show it as SDR, washed "
                                 "out. It is read as HDR like the reference (" +
                                 meanings[side].name() + "). Tag it, or set distorted-colorimetry.",
                         .topic = "HDR"});
    } else if (meanings[side].colour.hdr() && assumed(side)) {
      notices.push_back({.code = Code::assumed,
                         .text = "The " + name + " side is untagged, and is read as HDR like the other (" +
                                 meanings[side].name() + ").",
                         .topic = "HDR"});
    }
    if (framing.carried == side) {
      notices.push_back({.code = Code::bars,
                         .text = "The crop is carried over to the " + name + " picture, in proportion.",
                         .told = Told::as_info,
                         .provisional = !framing.confirmed,
                         .topic = "carried"});
    } else if (framing.crops[side] && framing.origin == PairFraming::Origin::found) {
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

  // A carried crop is rounded, and stretches no more than the whole picture is.
  const auto size = [&](Side side) {
    return framing.carried ? videos[side]->size : pictures[side].format.size;
  };
  const auto aspect = [&](Side side) { return videos[side]->aspect_of(size(side)); };
  if (!same_aspect(aspect(kReference), aspect(kDistorted))) {
    notices.push_back({.code = Code::aspect,
                       .text = "The display aspect ratios differ: " + both([&](Side side) {
                                 return fixed_text(aspect(side), 3) + " (" + to_string(size(side)) + ")";
                               }) +
                               ". The distorted picture is stretched to fit. If one side has black bars or "
                               "was cropped, set reference-crop or distorted-crop.",
                       .provisional = framing.origin == PairFraming::Origin::pending});
  }
  if (videos[0]->interlaced != videos[1]->interlaced) {
    const Side woven = videos[0]->interlaced ? kReference : kDistorted;
    const std::array durations = {pair.reference.value().running_duration, pair.distorted.running_duration};
    const std::string flag = std::string("--") + kSideNames[woven] + "-filter ";
    notices.push_back(
        {Code::scan,
         "The scan differs: " + both([&](Side side) {
           return std::string(videos[side]->interlaced ? "interlaced" : "progressive");
         }) +
             ". Whole frames are compared as they are. For scores that mean something, deinterlace that "
             "side first, as gst-vq compare does with " +
             (is_pulldown_of(durations[woven], durations[1 - woven])
                  ? flag + "fieldmatch,decimate if it is telecined film, and else with "
                  : "") +
             flag + "bwdif."});
  }
  const auto order_of = [&](Side side) {
    return order_from_row(videos[side]->field_order, framing.crops[side].value_or(Rect()).y);
  };
  const std::array orders = {order_of(kReference), order_of(kDistorted)};
  if (meanings[0].by_field && orders[0] != FieldOrder::unknown && orders[1] != FieldOrder::unknown) {
    constexpr int kLongerThanAGlitch = 10;  // pairs
    const auto describe = [&](Side side) {
      return std::string(orders[side] == FieldOrder::top_first ? "top" : "bottom") + " field first";
    };
    notices.push_back({.code = Code::scan,
                       .text = orders[0] == orders[1] ? ""
                                                      : "The field orders differ: " + both(describe) +
                                                            ". If the fields are shown in the wrong order, "
                                                            "motion judders, and no score shows that.",
                       .topic = "field order",
                       .lead = kLongerThanAGlitch});
  }
}

void check_likeness(const PicturePair& pictures, std::vector<Notice>& notices) {
  constexpr float kStarved = 0.05F;  // the distance that a poor encode shows
  Fingerprinter printer;
  const std::array prints = {printer.take(pictures.reference), printer.take(pictures.distorted)};
  if (strangeness(distance(prints[0], prints[1]), prints[0], prints[1], kStarved) <= 1) return;
  notices.push_back(
      {.code = Code::ruined,
       .text = "The image does not resemble the reference: it may be another one, blank, corrupt or turned.",
       .count = 1});
}

void note_scaling(const PicturePair& pictures, const PairFraming& framing, const Settings& settings,
                  std::vector<Notice>& notices) {
  const Size from = pictures.distorted.format.size;
  const Size own = pictures.reference.format.size;
  const Size to = settings.compare_size.empty() ? own : settings.compare_size;
  if ((from == to && own == to) || settings.by_area()) return;
  const std::string what = own == to    ? "It is scaled from " + to_string(from)
                           : from == to ? "The reference is scaled from " + to_string(own)
                                        : "It is scaled from " + to_string(from) +
                                              ", and the reference from " + to_string(own) + ",";
  const std::string text = what + " to " + to_string(to) + " (" +
                           kScalerNames[static_cast<size_t>(settings.scaler)] +
                           (pictures.reference.format.interlaced ? ", field by field)." : ").");
  const bool open = framing.origin == PairFraming::Origin::pending ||
                    (framing.origin == PairFraming::Origin::found && !framing.confirmed);
  notices.push_back(
      {.code = Code::scaled, .text = text, .told = Told::as_finding, .provisional = open, .topic = text});
}

void note_ignored(const std::vector<Rect>& regions, std::vector<Notice>& notices) {
  if (regions.empty()) return;
  const std::string text = "The pictures count as equal in " + to_string(regions) + " of the reference.";
  notices.push_back({.code = Code::ignored, .text = text, .told = Told::as_finding, .topic = text});
}

void note_training(const Measurement& measurement, const Settings& settings, std::vector<Notice>& notices) {
  const auto [shorter, longer] = std::minmax(measurement.size.width, measurement.size.height);
  for (const Metric metric : Settings::kModelled) {
    const VmafModel* model = settings.model(metric);
    if (model == nullptr || !measurement.scores.has(metric)) continue;
    const double ratio = std::max(longer * 9.0 / 16, 1.0 * shorter) / model->trained_height;
    if (ratio > 0.75 && ratio < 1.25) continue;
    const std::string trained = std::to_string(model->trained_height) + "p";
    const auto fitted = [&](int side) {
      return std::max(2 * static_cast<int>(std::lround(side / ratio / 2)), 2);
    };
    const Size screen = {fitted(measurement.size.width), fitted(measurement.size.height)};
    notices.push_back(
        {.code = Code::model_size,
         .text =
             "VMAF's model was trained for " + trained + ", and these pictures are compared at " +
             to_string(measurement.size) +
             (ratio < 1
                  ? ". It sees them as a small window on that screen, and scores them too kindly for a "
                    "full one."
                  : ". It sees them as larger than that screen; vmaf-model=vmaf_4k_v0.6.1 is for 2160p.") +
             " With compare-size=" + to_string(screen) + " they fill that screen.",
         .topic = trained});
  }
}

void note_display(const Measurement& measurement, const Display& display, bool is_video, double rate,
                  std::vector<Notice>& notices) {
  if (is_video && rate == 0) {
    notices.push_back({.code = Code::assumed,
                       .text = "No frame rate is stated, so ColorVideoVDP takes it for " +
                               std::to_string(kAssumedRate) +
                               " a second. The rate changes its score, so state it if it is another.",
                       .topic = "frame rate"});
  }
  const Size size = measurement.size;
  const double ratio =
      std::max(1.0 * size.width / display.resolution.width, 1.0 * size.height / display.resolution.height);
  if (ratio > 0.75 && ratio < 1.25) return;
  const auto fitted = [&](int side) {
    return std::clamp(2 * static_cast<int>(std::lround(side / ratio / 2)), 2, kMaxSide);
  };
  notices.push_back(
      {.code = Code::model_size,
       .text = "ColorVideoVDP shows these " + to_string(size) + " pictures pixel for pixel on \"" +
               display.name + "\", which has " + to_string(display.resolution) +
               (ratio < 1 ? ". In that small window, fine damage shows less than on the full screen."
                          : ". They are larger than that screen, so fine damage shows more than it would.") +
               " Choose a display of their size, or let them fill this one with compare-size=" +
               to_string(Size{fitted(size.width), fitted(size.height)}) + ".",
       .topic = display.name});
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
