#include "lib/media/setup.h"

#include "lib/report/advice.h"

namespace vq {

Record describe_setup(const std::array<const Video*, 2>& videos,
                      const std::array<Interpretation, 2>& meanings, const PairFraming& framing,
                      const Config& config) {
  constexpr std::array kOrigins = {"none", "given", "pending", "found"};
  Record record = {Message::setup};
  for (const Side side : {kReference, kDistorted}) {
    const std::string name = kSideNames[side];
    const Video& video = *videos[side];
    const Interpretation& meaning = meanings[side];
    const bool cropped = framing.crops[side] || framing.origin == PairFraming::Origin::pending;
    record.add(name + "-size", to_string(video.size))
        .add(name + "-format", video.format->name)
        .add(name + "-depth", static_cast<uint64_t>(video.format->depth))
        .add(name + "-crop", to_string(Crop{framing.crops[side].value_or(Rect{0, 0, video.size})}))
        .add(name + "-crop-from", framing.carried == side
                                      ? "carried"
                                      : kOrigins[cropped ? static_cast<size_t>(framing.origin) : 0])
        .add(name + "-colorimetry", meaning.name())
        .add(name + "-colorimetry-from", !config.colorimetries[side].empty() ? "given"
                                         : meaning.assumed.empty()           ? "tagged"
                                                                             : "assumed")
        .add(name + "-assumed", meaning.assumed);
  }
  record.add("scaler", kScalerNames[static_cast<size_t>(config.scoring.scaler)]);
  record.add("analysis-size", config.scoring.by_area() ? to_string(config.scoring.analysis_size) : "none");
  if (!config.scoring.compare_size.empty())
    record.add("compare-size", to_string(config.scoring.compare_size));
  if (!config.ignored.empty()) record.add("ignore", to_string(config.ignored));
  if (videos[0]->format->has_alpha || videos[1]->format->has_alpha)
    record.add("alpha", meanings[0].over_grey ? "over-grey" : "ignored");
  record.add("sdr-transfer", config.scoring.sdr_transfer == Transfer::srgb ? "srgb" : "bt1886");
  for (const Metric metric : Settings::kModelled) {
    if (const VmafModel* model = config.scoring.model(metric))
      record.add(info(metric).name + std::string("-model"), model->name);
  }
  if (const Display* display = config.scoring.display_for(meanings[kReference].colour))
    record.add("display", display->name);
  return record.add("version", VQ_VERSION);
}

Notice describe_fault(const Diagnosis& diagnosis, const std::array<Interpretation, 2>& meanings) {
  const int side = diagnosis.side;
  const std::string name = kSideNames[side];
  Interpretation mended = meanings[side];
  const auto setting = [](int of, const Interpretation& meaning) {
    return std::string(kSideNames[of]) + "-colorimetry=" + meaning.name();
  };
  const auto misread = [&](const std::string& what, const std::string& read, const std::string& truth) {
    // The other side may have taken its matrix from this one.
    const bool borrowed = meanings[1 - side].assumed.find(what) != std::string::npos && what == "matrix";
    return Notice{.code = Code::colour_misread,
                  .text = "A wrong " + what + " explains most of the difference: the " + name +
                          " side is read as " + read + ", but fits as " + truth +
                          ". Correct its tag or its conversion, or set " + setting(side, mended) +
                          (borrowed ? " and " + setting(1 - side, meanings[1 - side]) : "") + ".",
                  .topic = what};
  };
  const auto way = [](int pixels, const char* forth, const char* back) {
    return pixels == 0 ? ""
                       : " " + std::to_string(std::abs(pixels)) +
                             (std::abs(pixels) == 1 ? " pixel " : " pixels ") + (pixels > 0 ? forth : back);
  };

  switch (diagnosis.fault) {
    case Diagnosis::Fault::range: {
      const bool full = mended.colour.full_range;
      mended.colorimetry.range = full ? RangeTag::limited : RangeTag::full;
      return misread("range", full ? "full" : "limited", full ? "limited" : "full");
    }
    case Diagnosis::Fault::matrix: {
      const bool to_709 = other_matrix(mended.colour.matrix) == Matrix::bt709;
      const char* read = to_709                                  ? "BT.601"
                         : mended.colour.matrix == Matrix::bt709 ? "BT.709"
                                                                 : "another matrix";
      mended.colorimetry.matrix = to_709 ? MatrixTag::bt709 : MatrixTag::bt601;
      return misread("matrix", read, to_709 ? "BT.709" : "BT.601");
    }
    case Diagnosis::Fault::shift:
      return {.code = Code::misplaced,
              .text = "A shift explains most of the difference: the distorted picture lies" +
                      way(diagnosis.x, "to the right", "to the left") +
                      (diagnosis.x != 0 && diagnosis.y != 0 ? " and" : "") +
                      way(diagnosis.y, "lower", "higher") +
                      ". Correct the crop or padding that made it, or set reference-crop and "
                      "distorted-crop to the part that both show.",
              .topic = kShifted};
    case Diagnosis::Fault::zoom:
      return {.code = Code::cropped,
              .text =
                  "A zoom explains most of the difference: the distorted picture is a part of the reference, "
                  "scaled "
                  "to its size. Correct the crop that made it, or set reference-crop to that part.",
              .topic = "zoom"};
    case Diagnosis::Fault::turn: return turn_notice(diagnosis.turn);
    case Diagnosis::Fault::none: break;
  }
  return {};
}

}  // namespace vq
