#include "gst/pairing/path_search.h"

#include <algorithm>
#include <cmath>

namespace vq {
namespace {

// Costs are natural logarithms of distance ratios: 0.7 is one frame that fits half as well.
constexpr float kImpossible = 1e9F;
// Most of the best fit's distance is coding error, which every candidate shares and so says nothing.
constexpr float kSharedError = 0.75F;
constexpr float kMisfitIgnored = 0.3F;  // compression favours one neighbour or another by this much
constexpr float kMisfitCap = 6;
constexpr float kSkip = 1.2F;  // a step of a few frames, out of pace
constexpr float kJump = 3;     // any longer step
constexpr float kPlausible =
    0.25F;  // out of pace, but as the timestamps say, one to one, or as the path just did
constexpr float kBeginHold = 1.2F;
constexpr float kKeepHold = 0.05F;
constexpr float kLose = 2.5F;
constexpr float kStayLost = 2;  // although some reference frame fits
constexpr float kRelock = 1;
constexpr float kRelockElsewhere = 3;
constexpr int64_t kLongestSkip = 8;

float log_ratio(float a, float b) { return std::log((a + kDistanceFloor) / (b + kDistanceFloor)); }

float misfit(float distance, float best) {
  const float foreign = std::clamp(2 * (distance / kForeignDistance - 1), 0.0F, 1.0F);
  const float shared = kSharedError * best;
  return std::clamp(log_ratio(distance - shared, best - shared) - kMisfitIgnored, 0.0F, kMisfitCap) +
         2 * kMisfitCap * foreign;
}

// A repeated frame differs from the one before it by no more than the coding error.
float restlessness(float motion, float distance) {
  return std::clamp(8 * motion / (distance + 4 * kDistanceFloor) - 2, 0.0F, 2.0F) *
         std::min(1.0F, motion / (8 * kDistanceFloor));
}

}  // namespace

// The cheapest of several ways into a state.
class PathSearch::Cheapest {
 public:
  void offer(const Path* path, float extra) {
    if (path != nullptr && path->cost + extra < cost_) {
      cost_ = path->cost + extra;
      path_ = path;
    }
  }
  const Path* path() const { return path_; }

  Path then(int64_t choice) const {
    Path result = {cost_};
    if (path_ == nullptr) return result;
    result.choices[0] = choice;
    std::copy_n(path_->choices.begin(), kDepth - 1, result.choices.begin() + 1);
    result.last = choice == kNone ? path_->last : choice;
    result.idle = result.last == path_->last ? path_->idle + 1 : 0;
    return result;
  }

 private:
  float cost_ = kImpossible;
  const Path* path_ = nullptr;
};

// The way into `candidate` from another frame. `earlier` states lie before it; `jump` is their cheapest.
PathSearch::Path PathSearch::arrive(const Observation& observation, const Candidate& candidate,
                                    size_t earlier, const Path* jump) const {
  Cheapest way;
  for (size_t i = earlier; i > 0 && candidate.number - states_[i - 1].number <= kLongestSkip; --i) {
    const State& from = states_[i - 1];
    const int64_t step = candidate.number - from.number;
    const bool on_time = observation.elapsed != kNoTime && from.time != kNoTime &&
                         candidate.time != kNoTime &&
                         std::abs(candidate.time - from.time - observation.elapsed) <
                             (candidate.time - from.time) / (4 * step);
    const float cost = step == observation.pace ? 0
                       : step == 1 || on_time
                           ? kPlausible
                           : std::lerp(kSkip, kJump, static_cast<float>(step - 2) / kLongestSkip);
    way.offer(&from.moving, from.moving.echoes(step) ? std::min(cost, kPlausible) : cost);
    way.offer(&from.holding, cost);
  }
  // A freeze or foreign material ends where it began, or where the reference has got to meanwhile.
  const auto resumes = [&](const Path& path) { return candidate.number == path.last + 1 + path.idle; };
  if (jump != nullptr) way.offer(jump, jump->idle > 0 && resumes(*jump) ? kPlausible : kJump);
  if (!started_) {
    way.offer(&lost_, candidate.number == observation.likely_start ? 0 : kSkip);
  } else {
    const bool expected = lost_.last == kNone || resumes(lost_) || candidate.number == lost_.last + 1;
    way.offer(&lost_, expected ? kRelock : kRelockElsewhere);
  }
  return way.then(candidate.number);
}

void PathSearch::extend(const Observation& observation) {
  if (!started_) lost_.choices.fill(kNone);
  float nearest = kForeignDistance;
  for (const Candidate& candidate : observation.candidates) nearest = std::min(nearest, candidate.distance);

  next_.clear();
  Cheapest passed;
  size_t earlier = 0;
  for (const Candidate& candidate : observation.candidates) {
    for (; earlier < states_.size() && states_[earlier].number < candidate.number; ++earlier) {
      passed.offer(&states_[earlier].moving, 0);
      passed.offer(&states_[earlier].holding, 0);
    }
    Cheapest stay;
    if (earlier < states_.size() && states_[earlier].number == candidate.number) {
      const bool in_pace = observation.pace == 0;
      const float restless = restlessness(observation.motion, candidate.distance);
      stay.offer(&states_[earlier].moving, restless + (in_pace                             ? 0
                                                       : states_[earlier].moving.echoes(0) ? kPlausible
                                                                                           : kBeginHold));
      stay.offer(&states_[earlier].holding, restless + (in_pace ? 0 : kKeepHold));
    }
    State& state = next_.emplace_back(State{candidate.number, candidate.time,
                                            arrive(observation, candidate, earlier, passed.path()),
                                            stay.then(candidate.number)});
    const float cost = misfit(candidate.distance, nearest);
    state.moving.cost += cost;
    state.holding.cost += cost;
  }

  Cheapest lose;
  lose.offer(&lost_, started_ ? 0 : kRelock);
  if (started_) lose.offer(&best_, kLose);
  lost_ = lose.then(kNone);
  lost_.cost += std::clamp(log_ratio(kForeignDistance, nearest), 0.0F, kStayLost);
  states_.swap(next_);
  started_ = true;

  Cheapest best;
  for (const State& state : states_) {
    best.offer(&state.moving, 0);
    best.offer(&state.holding, 0);
  }
  best.offer(&lost_, 0);
  best_ = *best.path();
  const float least = best_.cost;
  for (State& state : states_) state.moving.cost -= least, state.holding.cost -= least;
  lost_.cost -= least;
  best_.cost = 0;
}

}  // namespace vq
