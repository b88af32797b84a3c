#include "lib/media/colour_checks.h"

#include "kernels/inspect/diagnosis.h"
#include "kernels/prepare/preparer.h"

namespace vq {
namespace {

// "PSNR, SSIM and VMAF".
template <class Choose>
std::string labels_of(const Choose& choose) {
  std::string list;
  const char* last = nullptr;
  for (const MetricInfo& metric : metric_table()) {
    if (!choose(metric)) continue;
    if (last != nullptr) list.append(list.empty() ? "" : ", ").append(last);
    last = metric.label;
  }
  return last == nullptr ? "" : list + (list.empty() ? "" : " and ") + last;
}

}  // namespace

void check_alpha(const std::array<const Video*, 2>& videos, const std::array<const MappedVideo*, 2>& mapped,
                 std::vector<Notice>& notices) {
  constexpr float kOpaque = 0.98F;  // lossy alpha, and alpha of another depth, fall a little short of 1
  constexpr float kPlainlyClear = 0.5F;
  constexpr int kLongerThanAFade = 100;  // pairs
  const std::array opacities = {mapped[0]->opacity(), mapped[1]->opacity()};
  for (const Side side : {kReference, kDistorted}) {
    const bool lacks = !videos[1 - side]->format->has_alpha;
    if (opacities[1 - side].least < kOpaque || opacities[side].least >= (lacks ? kOpaque : kPlainlyClear))
      continue;
    notices.push_back(
        {Code::alpha,
         std::string("The ") + kSideNames[side] + " picture is partly transparent, and the " +
             kSideNames[1 - side] +
             (lacks ? " picture has no alpha. The colours are compared as they are, hidden ones too."
                    : " picture is opaque.") +
             " If transparency does not matter, set alpha=ignore."});
  }
  if (!videos[0]->format->has_alpha || !videos[1]->format->has_alpha) return;
  if (opacities[0].least < 1 || opacities[1].least < 1) {
    notices.push_back({.code = Code::converted,
                       .text = "Both pictures have alpha, and are laid over mid-grey.",
                       .told = Told::as_finding,
                       .topic = "alpha"});
  }
  // Screen captures leave a fourth byte at 0, and any damage would then be invisible.
  const bool invisible = opacities[0].most == 0 && opacities[1].most == 0;
  if (invisible && is_plain_colour(mapped[kReference]->as_stored())) return;
  notices.push_back(
      {.code = Code::doubt,
       .text = invisible ? "Both pictures are wholly transparent, and so score as equal whatever their "
                           "colours. If their alpha is only padding, set alpha=ignore."
                         : "",
       .topic = "invisible",
       .lead = invisible ? kLongerThanAFade : 1});
}

void check_masks(const std::array<const MappedVideo*, 2>& mapped, std::vector<Notice>& notices) {
  constexpr float kHasShape = 0.98F;
  if (mapped[0]->opacity().least >= kHasShape || mapped[1]->opacity().least >= kHasShape ||
      !masks_differ({mapped[0]->mask(), mapped[1]->mask()}))
    return;
  notices.push_back(
      {.code = Code::alpha,
       .text = "The two pictures are transparent in different places. Over mid-grey, the scores miss that "
               "where a picture is grey too. If transparency does not matter, set alpha=ignore."});
}

void check_profiles(const std::array<const Video*, 2>& videos, const Crops& crops,
                    const PicturePair& pictures, const Config& config, std::vector<Notice>& notices) {
  const std::array stored = {&videos[0]->unconverted(), &videos[1]->unconverted()};
  const std::array meanings = interpret(stored, config);
  std::array<MappedVideo::Scratch, 2> scratch;
  const MappedVideo reference(*stored[0], kReference, meanings[0], crops[0], scratch[0]);
  const MappedVideo distorted(*stored[1], kDistorted, meanings[1], crops[1], scratch[1]);
  if (!has_wrong_profile(pictures, {reference.picture(), distorted.picture()})) return;
  notices.push_back({.code = Code::colour_tags,
                     .text = "The code values agree, but the ICC profiles do not, so a viewer sees wrong "
                             "colours. Keep the profile, or convert the colours. If it is the reference that "
                             "is wrong, set reference-colorimetry.",
                     .told = Told::as_info});
}

void check_tags(const std::array<Interpretation, 2>& meanings, const PicturePair& pictures, MetricSet metrics,
                std::vector<Notice>& notices) {
  constexpr int kClearLead = 5;  // pairs
  const std::string tags = "the reference is " + meanings[kReference].words() +
                           " and the distorted side is " + meanings[kDistorted].words();
  const bool recoloured = needs_recolouring(meanings[kReference].colour, meanings[kDistorted].colour);
  if (recoloured) {
    notices.push_back(
        {.code = Code::converted,
         .text = "The distorted picture is converted to the reference's curve and primaries: " + tags + ".",
         .told = Told::as_finding,
         .topic = tags});
  }
  const std::optional<bool> mistagged = is_mistagged(pictures);
  if (!mistagged) return;
  Notice vote = {.code = Code::conversion, .topic = tags, .lead = kClearLead};
  if (*mistagged) {
    vote.code = Code::colour_tags;
    vote.text =
        "The code values agree, but their curves or primaries do not, so a viewer sees wrong colours: " +
        tags + ". Correct the tags" + (recoloured ? " or the ICC profile" : "") +
        ", or if it is the reference that is wrong, set reference-colorimetry.";
    // There the scores show it too.
    if (recoloured) vote.told = Told::as_info;
  } else if (const std::string blind = labels_of([&](const MetricInfo& metric) {
               return metrics.has(metric.id) && metric.reads_reference &&
                      (metric.is_modelled() || metric.feature.input != Input::light);
             });
             !recoloured && !blind.empty()) {
    vote.text = "The curves or primaries differ, and so do the code values, as after a conversion: " + tags +
                ". Only the metrics in linear light (" + labels_of([](const MetricInfo& metric) {
                  return !metric.is_modelled() && metric.feature.input == Input::light;
                }) +
                ") mean anything then, and not " + blind + ".";
  }
  notices.push_back(std::move(vote));
}

void note_calibration(const Measurement& measurement, std::vector<Notice>& notices) {
  const std::string labels = labels_of([&](const MetricInfo& metric) {
    return measurement.scores.has(metric.id) && !metric.calibrated_for_hdr;
  });
  if (labels.empty()) return;
  const MetricInfo& fit = *std::ranges::find_if(metric_table(), &MetricInfo::calibrated_for_hdr);
  const std::string advice =
      std::string(" For HDR, the metric to ask for is ") + fit.name + " (" + fit.label + ").";
  notices.push_back({.code = Code::uncalibrated,
                     .text = "Not calibrated for HDR: " + labels +
                             ". Such scores rank encodes of one source, but the usual scales do not apply." +
                             (measurement.scores.has(fit.id) ? "" : advice),
                     .told = Told::as_finding,
                     .topic = labels});
}

}  // namespace vq
