#include "lib/pairing/fit_model.h"

namespace vq {

float FitModel::motion_of(const Fingerprint& frame) const {
  return !memory_.empty() && memory_[0].frame ? distance(frame, *memory_[0].frame) : 0;
}

Verdict FitModel::weigh(const Fingerprint& frame, std::span<const Candidate> candidates) const {
  constexpr float kStrange = 12;
  constexpr float kMostForLost = 3;
  Verdict verdict = {std::vector<Verdict::Fit>(candidates.size())};
  if (candidates.empty()) return verdict;
  // The cells are blind to brightness, which in a fade may be all that tells frames apart. The blocks see it,
  // but their usual error may be a change of levels, and must not pull towards other frames.
  std::vector<float> block_errors;
  for (const Candidate& candidate : candidates)
    block_errors.push_back(block_error(frame, *candidate.frame.print));
  const float least_block_error = std::ranges::min(block_errors);
  const float block_floor = 0.5F + 3 * usual_block_error_;
  const float nearest = nearest_of(candidates).distance;
  const float floor = distance_floor(frame);
  const float motion = motion_of(frame);

  float likest = 1;
  for (size_t i = 0; i < candidates.size(); ++i) {
    const auto& [partner, apart] = candidates[i];
    const float unlike = unlikeness(apart, frame, *partner.print);
    const float strange = unlike > 1 ? strangeness(apart, frame, *partner.print, poorest_distance_) : unlike;
    likest = std::min(likest, unlike);
    // A repeated frame differs from the one before by no more than the coding error.
    const float restless =
        std::clamp(8 * motion / (apart + 4 * floor) - 2, 0.0F, 2.0F) * std::min(1.0F, motion / (8 * floor));
    verdict.fits[i] = {
        .misfit = detail(frame) * (misfit(apart, nearest, floor) +
                                   misfit(block_errors[i], least_block_error, block_floor) / 2) +
                  kStrange * std::clamp(2 * (strange - 1), 0.0F, 1.0F),
        .as_repeat = 2 * restless,
        .alike = unlike < 1,
        .strange = strange > 1,
        .ruined = strange > 1.3F};
  }
  verdict.lost = detail(frame) * std::min(-2 * std::log(likest + 1e-6F), kMostForLost);
  return verdict;
}

float FitModel::motion_merit(const Fingerprint& frame, const Sequence& partners) const {
  return second_difference_merit({&frame, memory_[0].frame.get(), memory_[1].frame.get()}, partners);
}

float FitModel::halt(const Fingerprint& frame, const Fingerprint& due) const {
  constexpr float kStill = 0.0001F;
  if (memory_.size() < kMemory || !memory_[0].partner) return 0;
  const float slowest = std::ranges::min_element(memory_, {}, &Memory::motion)->motion;
  return std::log((motion_of(frame) + kStill) /
                  (std::min(slowest, distance(due, *memory_[0].partner)) / 2 + kStill));
}

void FitModel::add(Print frame, Print partner) {
  if (partner) {
    const float apart = distance(*frame, *partner);
    const float error = block_error(*frame, *partner);
    if (!paired_once_) poorest_distance_ = apart, usual_block_error_ = error;
    paired_once_ = true;
    // The usual error rises slowly, so that a run of poor fits stays suspicious.
    usual_block_error_ =
        std::min(std::lerp(usual_block_error_, error, 0.08F), 1.036F * usual_block_error_ + 0.018F);
    poorest_distance_ = std::lerp(poorest_distance_, apart, apart > poorest_distance_ ? 0.3F : 0.02F);
  }
  const float motion = frame ? motion_of(*frame) : 0;
  memory_.push_front({std::move(frame), std::move(partner), motion});
  if (memory_.size() > kMemory) memory_.pop_back();
}

}  // namespace vq
