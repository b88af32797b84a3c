#include "lib/schedule/sampling.h"

#include <algorithm>
#include <cmath>

namespace vq {

bool in_interval(uint64_t frame, unsigned interval) {
  const uint64_t run = frame / interval;
  uint64_t hash = run / interval * 0x9E3779B97F4A7C15U;
  hash = (hash ^ hash >> 32) * 0xD6E8FEB86659FD93U;
  return frame % interval == (run + (hash >> 33)) % interval;
}

float expendability(uint64_t frame, unsigned interval, Reach reach) {
  constexpr uint64_t kGoldenRatio = 0x9E3779B97F4A7C15U;  // of 2^64
  const uint64_t run = std::max<uint64_t>(interval, uint64_t{6} * (reach.before + reach.after));
  float least = 2;
  for (uint64_t user = frame - std::min<uint64_t>(frame, reach.after); user <= frame + reach.before; ++user) {
    least = std::min(least, static_cast<float>(user / run * kGoldenRatio >> 40) * 0x1p-24F +
                                (in_interval(user, interval) ? 0.0F : 1.0F));
  }
  return least;
}

bool OverloadGovernor::admit(Nanos arrival, int backlog) {
  constexpr int kAveraged = 32;
  constexpr double kFreshness = 250.0 * kMillisecond;  // of work that may wait, to ride out bursts
  constexpr double kLongestQueue = 16;
  if (previous_arrival_ != kNoTime) {
    arrivals_ = std::min(arrivals_ + 1, kAveraged);
    spacing_ = std::lerp(spacing_, static_cast<double>(std::min(arrival - previous_arrival_, kSecond)),
                         1.0 / arrivals_);
  }
  previous_arrival_ = arrival;

  const double queue =
      cost_ > 0 ? std::clamp(threads_ * kFreshness / cost_, 1.0, kLongestQueue) : 2.0 * threads_;
  const double waiting = std::max(backlog - threads_ + 1, 0);
  if (waiting > queue) return false;
  // Once half the queue is taken, admit less than the threads can do, so that it drains.
  const double capacity = cost_ > 0 ? threads_ * spacing_ / cost_ : 1;
  const bool behind = capacity < 1 && (backlog > 0 && (skipping_ || waiting > queue / 2));
  skipping_ = behind;
  credit_ += behind ? capacity * (waiting > queue / 2 ? 0.8 : 1) : 1;
  if (credit_ < 1) return false;
  credit_ = std::fmod(credit_, 1.0);
  return true;
}

void OverloadGovernor::record(Nanos cost) {
  cost_ = cost_ > 0 ? std::lerp(cost_, static_cast<double>(cost), 0.25) : static_cast<double>(cost);
}

}  // namespace vq
