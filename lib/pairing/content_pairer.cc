// align=content and align=auto. This file joins the parts: a ReferenceStore holds the reference frames, a
// WindowSearch finds what the distorted frames show, and a Policy says when to look and what to decide.
#include <map>

#include "lib/pairing/policy.h"

namespace vq {
namespace {

class ContentPairer final : public Pairer {
 public:
  explicit ContentPairer(bool automatic)
      : scene_{rules,  references_, distorted_,
               ended_, automatic,   WindowSearch(SearchScene::search_rules(automatic))} {}

  void add_reference(Frame frame) override {
    if (!frame.print) return;
    Pairer::add_reference(std::move(frame));
    policy().reference_added();
  }

  void flush_reference() override {
    start_again();
    Pairer::flush_reference();
  }

  std::vector<Decision> flush_distorted() override {
    start_again();
    return Pairer::flush_distorted();
  }

  Nanos deadline(Nanos /*now*/) const override { return policy_ ? policy_->deadline() : kNever; }
  bool needs_reference() const override {
    return distorted_.empty() ? Pairer::needs_reference() : !ended_[kReference] && distorted_ahead() > 0;
  }
  size_t distorted_ahead() const override { return scene_.unobserved(); }
  size_t references_ahead() const override { return scene_.references_ahead(); }

 private:
  // A pipeline may turn out to be live after it has begun. The search then carries on under the other policy.
  Policy& policy() {
    if (!policy_ || live_ != rules.live)
      policy_ = rules.live ? make_live_policy(scene_) : make_file_policy(scene_);
    live_ = rules.live;
    return *policy_;
  }

  void start_again() {
    scene_.search = WindowSearch(SearchScene::search_rules(scene_.automatic));
    scene_.anchor = kNoFrame;
    policy_.reset();
    nearest_.clear();
  }

  std::optional<Decision> decide(Nanos now, bool forced) override {
    const auto nothing_follows = [&] { return distorted_ahead() == 0 && ended_[kDistorted]; };
    search_on(now, forced);
    if (nothing_follows() && policy().reconsider()) search_on(now, forced);
    if (scene_.search.waiting() == 0) return std::nullopt;
    if (!policy().ripe() && !nothing_follows() && !policy().pressed(now, forced)) return std::nullopt;

    const Ruling ruling = policy().decide();
    Decision decision = settle(ruling.partner ? &*ruling.partner : nullptr);
    std::tie(decision.basis, decision.shown, decision.frozen, decision.thinned) =
        std::tie(ruling.basis, ruling.shown, ruling.frozen, thinned_);
    if (!scene_.paths().proven()) decision.turn = turn_;
    decision.doubtful = ruling.doubtful && !decision.turn;
    decision.rival = take_rival(decision);
    return decision;
  }

  void remember_nearest(const Frame& frame) {
    const std::span<const Candidate> candidates = scene_.search.candidates();
    std::vector<Candidate>& nearest = nearest_[frame.number];
    nearest.resize(std::min<size_t>(candidates.size(), 2));
    std::ranges::partial_sort_copy(candidates, nearest, {}, &Candidate::distance, &Candidate::distance);
  }

  std::optional<Rival> take_rival(const Decision& decision) {
    const auto nearest = nearest_.extract(decision.distorted.number);
    if (!nearest) return std::nullopt;
    for (const auto& [frame, distance] : nearest.mapped()) {
      if (!decision.reference || frame.number != number_of(*decision.reference))
        return Rival{frame.number, distance};
    }
    return std::nullopt;
  }

  // Has frames observed until the oldest can be decided.
  void search_on(Nanos now, bool forced) {
    while (!policy().ripe() && distorted_ahead() > 0) {
      const Frame& frame = distorted_[scene_.search.waiting()];
      scene_.search.measure(frame, references_);
      if (!forced && frame.print && !policy().can_observe(frame, now)) return;
      if (rules.explains) remember_nearest(frame);
      if (!reframe(frame)) policy().observe(frame);
    }
  }

  // Looks for a simple reason why a frame fits badly. True if the fingerprints have changed.
  bool reframe(const Frame& frame) {
    constexpr float kFitsWell = 0.02F;
    const std::span<const Candidate> candidates = scene_.search.candidates();
    if (candidates.empty() || references_.empty() || detail(*frame.print) < 1) return false;
    // Frames that are seen again must not bring their own framing back, or two sizes would take turns for
    // ever.
    if (number_of(frame) <= reframed_at_) return false;
    if (!turn_ && !scene_.paths().proven() && frame.number % Policy::kShortestLag == 0) {
      std::vector<const Fingerprint*> prints;
      prints.reserve(candidates.size());
      for (const Candidate& candidate : candidates) prints.push_back(candidate.frame.print.get());
      turn_ = find_turn(*frame.print, prints);
    }
    const Candidate& nearest = nearest_of(candidates);
    const auto index_of = [&](int64_t number) {
      return std::min(references_.index_from(number), references_.size() - 1);
    };
    if (rules.reframer == nullptr || turn_ ||
        !rules.reframer->reframe({frame, references_.frames_to_reprint(), distorted_.frames_to_reprint(),
                                  index_of(policy().due_for(frame)), index_of(nearest.frame.number),
                                  nearest.distance < kFitsWell, rules.live}))
      return false;
    reframed_at_ = number_of(frame);
    scene_.search.forget_candidates();
    // What was seen through the wrong frame is seen again, as far as it still waits.
    if (!scene_.paths().proven()) {
      scene_.search = WindowSearch(SearchScene::search_rules(scene_.automatic));
      policy().search_restarted();
    }
    return true;
  }

  // The side that holds more keeps the pixels of only some frames.
  bool thin_out() override {
    const bool of_reference = references_.count_with_pixels() >= distorted_.count_with_pixels();
    if (!(of_reference ? references_.shed_most_expendable() : distorted_.shed_most_expendable()))
      return false;
    thinned_ = thinned_ || of_reference;
    return true;
  }

  void drop_oldest_reference() override {
    references_.let_go(references_.size() > 1 && number_of(references_.front()) == scene_.anchor ? 1 : 0);
  }

  SearchScene scene_;
  std::unique_ptr<Policy> policy_;
  bool live_ = false;  // that policy
  std::optional<Turn> turn_;
  int64_t reframed_at_ = kNoFrame;
  bool thinned_ = false;
  std::map<uint64_t, std::vector<Candidate>> nearest_;  // the two nearest, of each frame that waits
};

}  // namespace

std::unique_ptr<Pairer> make_content_pairer(bool automatic) {
  return std::make_unique<ContentPairer>(automatic);
}

}  // namespace vq
