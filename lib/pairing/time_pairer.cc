// Each distorted frame with the reference frame that is on screen at its time.
#include <algorithm>
#include <map>

#include "lib/pairing/cadence.h"
#include "lib/pairing/drift_check.h"
#include "lib/pairing/far_check.h"
#include "lib/pairing/pairer.h"

namespace vq {
namespace {

class TimePairer final : public Pairer {
 public:
  void add_reference(Frame frame) override {
    // Frames lost before they reached us must not be stood in for by an older picture.
    if (frame.expires && !references_.empty() && references_.back().duration > 0) {
      const Frame& last = references_.back();
      if (frame.time - last.time > last.duration * 7 / 4)
        reference_gap(last.time + last.duration, frame.time);
    }
    silent_until_ = kNoTime;
    Pairer::add_reference(std::move(frame));
  }

  void reference_gap(Nanos begin, Nanos end) override {
    if (!references_.empty()) cut_short_.emplace(references_.back().number, begin);
    silent_until_ = std::max(silent_until_, end);
  }

  void flush_reference() override {
    cut_short_.clear();
    silent_until_ = kNoTime;
    drift_ = {};
    far_ = {};
    Pairer::flush_reference();
  }

 private:
  static Nanos target(const Frame& distorted, const Frame& reference) {
    return distorted.time + Cadence::lead(span_of(distorted), span_of(reference));
  }

  static bool covers(const Frame& reference, Nanos time) {
    return time - reference.time < std::max<Nanos>(reference.duration, 1);
  }

  // The frame on screen, or the last one to have begun. Timestamps that run backwards start a new
  // timeline, which is searched only if the old one has nothing.
  std::optional<size_t> latest_begun(const Frame& distorted) const {
    std::optional<size_t> found;
    for (size_t i = 0; i < references_.size(); ++i) {
      const Frame& reference = references_[i];
      const bool restarts = i > 0 && reference.time < references_[i - 1].time;
      if (restarts && found && covers(references_[*found], target(distorted, references_[*found]))) break;
      if (reference.time <= target(distorted, reference)) {
        found = i;
      } else if (found && !restarts) {
        break;
      }
    }
    return found;
  }

  std::optional<Decision> decide(Nanos now, bool forced) override {
    const Frame& distorted = distorted_.front();
    if (distorted.time == kNoTime) return finish(nullptr);
    forced = forced || timed_out(now);
    const bool in_gap = distorted.time + distorted.duration / 2 < silent_until_;
    const std::optional<size_t> found = latest_begun(distorted);
    if (!found) return references_.empty() && !forced && !in_gap ? std::nullopt : finish(nullptr);

    for (size_t i = 0; i < *found; ++i) {
      drift_.add_reference(references_.front());
      references_.let_go(0);
    }
    const Frame& reference = references_.front();
    const Nanos at = target(distorted, reference);
    cut_short_.erase(cut_short_.begin(), cut_short_.lower_bound(reference.number));
    if (const auto cut = cut_short_.find(reference.number); cut != cut_short_.end()) {
      if (at < cut->second) return finish(&reference);
      return references_.size() > 1 || forced || in_gap ? finish(nullptr) : std::nullopt;
    }
    if (references_.size() > 1) {
      return finish(references_[1].time >= reference.time || covers(reference, at) ? &reference : nullptr);
    }
    // Frames that begin together need not wait to see whether the duration was true.
    if (std::abs(distorted.time - reference.time) <= reference.duration / 20) return finish(&reference);
    return forced ? finish(covers(reference, at) ? &reference : nullptr) : std::nullopt;
  }

  std::optional<Decision> finish(const Frame* reference) {
    if (const Frame& last = distorted_.front(); last.time != kNoTime) end_ = last.time + last.duration;
    Decision decision = settle(reference);
    if (reference == nullptr) return decision;
    const int near = drift_.add_pair(decision.distorted, *reference);
    const int far = far_.add_pair(decision.distorted, *reference);
    decision.misaligned_by = far != 0 ? far : near;
    return decision;
  }

  bool lies_beyond_end(const Frame& reference) const override {
    return follows_last_partner(reference) && reference.time + reference.duration / 2 >= end_;
  }

  std::map<uint64_t, Nanos> cut_short_;  // reference frames that a gap took off the screen, and when
  Nanos silent_until_ = kNoTime;
  Nanos end_ = kNoTime;
  DriftCheck drift_;
  FarCheck far_;
};

}  // namespace

std::unique_ptr<Pairer> make_time_pairer() { return std::make_unique<TimePairer>(); }

}  // namespace vq
