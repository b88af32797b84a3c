// Neither side of a live feed can be made to wait, so frames are decided soon and memory is bounded by time.
#include "lib/pairing/delay_lock.h"
#include "lib/pairing/policy.h"

namespace vq {
namespace {

class LivePolicy final : public Policy {
 public:
  explicit LivePolicy(SearchScene& scene) : scene_(scene), lock_(scene.search.waiting()) {}

  void reference_added() override {
    ReferenceStore& references = scene_.references;
    const Nanos now = scene_.unobserved() > 0 ? next_frame().arrival : references.back().arrival;
    // The margin covers the frames that await their decision.
    const Nanos margin = 2 * static_cast<Nanos>(kLiveLag) * references.period();
    references.let_go_arrivals_before(now - scene_.rules.search_window - margin, scene_.pins());
  }

  void search_restarted() override {
    lock_ = DelayLock(0);
    peeked_at_ = kNoFrame;
    is_late_ = false;
  }

  bool can_observe(const Frame& frame, Nanos now) override {
    if (now - frame.arrival >= patience()) return true;
    const std::span<const Candidate> candidates = scene_.search.candidates();
    if (candidates.empty()) return false;
    const Candidate& best = nearest_of(candidates);
    const int64_t newest = candidates.back().frame.number;
    if (scene_.paths().position() == kNoFrame)
      return (resembles(frame, best) && best.frame.number + 2 <= newest) || newest_finds_partner();
    // What a live reference has sent is all there is, unless the distorted side is the early one.
    return newest > std::min(scene_.expected(), best.frame.number + 1) &&
           (newest > scene_.expected() || scene_.search.is_familiar(frame));
  }

  void observe(const Frame& frame) override {
    WindowSearch& search = scene_.search;
    PathSearch& paths = search.paths();
    if (!paths.started()) expect_nearby_start(scene_, frame, true);
    // A sender that restarts may rewind, and a look-alike may have been taken while the true partner was not
    // there.
    paths.let_go_back();
    // Without a newer reference frame, a still picture would pass for a frozen one.
    const bool frozen = paths.best().at(0).placed() && paths.running_position() != paths.position();
    if (scene_.references_ahead() == 0 && !frozen) search.forget_candidates();
    if (scene_.automatic)
      lock_.observe(frame, search.candidates(),
                    frame.print && paths.unusual(sight_of(frame), search.candidates()));
    search.observe(frame, scene_.last());
  }

  bool ripe() const override {
    const size_t waiting = scene_.search.waiting();
    if (waiting <= kShortestLag) return false;
    return waiting > kLiveLag || !scene_.paths().is_open(waiting - 1);
  }

  bool pressed(Nanos now, bool forced) const override {
    const Frame& newest = scene_.distorted[scene_.search.waiting() - 1];
    const bool stalled = scene_.unobserved() == 0 && now - newest.arrival >= kLivePatience;
    return stalled || (forced && (!scene_.ended[kReference] || scene_.full()));
  }

  Ruling decide() override {
    const std::vector<Placement> path = scene_.search.placements();
    scene_.search.take_oldest(kShortestLag);
    return scene_.automatic ? keep_to_delay(path) : follow_pictures(path.front());
  }

  Nanos deadline() const override {
    if (scene_.distorted.empty()) return kNever;
    return scene_.unobserved() > 0 ? next_frame().arrival + patience()
                                   : scene_.distorted.back().arrival + kLivePatience;
  }

  int64_t due_for(const Frame& /*frame*/) const override { return scene_.expected(); }

 private:
  const Frame& next_frame() const { return scene_.distorted[scene_.search.waiting()]; }
  // Of a frame, for the reference to catch up.
  Nanos patience() const {
    return scene_.paths().position() != kNoFrame ? kLivePatience : scene_.rules.search_window;
  }

  // Then the distorted side is the late one, and its older frames wait in vain for theirs.
  bool newest_finds_partner() {
    const Frame& frame = scene_.distorted.back();
    if (is_late_ || !frame.print || scene_.unobserved() < 2 || peeked_at_ == number_of(frame))
      return is_late_;
    peeked_at_ = number_of(frame);
    const Fingerprint& print = *frame.print;
    is_late_ = detail(print) >= 1 && std::ranges::any_of(scene_.references.frames(), [&](const Frame& other) {
                 return unlikeness(distance(print, *other.print), print, *other.print) < 0.5F;
               });
    return is_late_;
  }

  Ruling keep_to_delay(std::span<const Placement> path) {
    ReferenceStore& references = scene_.references;
    const auto [placement, frozen] =
        lock_.choose(scene_.distorted.front(), path, references, scene_.rules.search_window);
    Ruling ruling = {.basis = placement.basis, .frozen = frozen};
    if (const Frame* partner = references.find(placement.reference)) ruling.partner = *partner;
    if (path.front().placed()) scene_.anchor = path.front().reference;
    // The stream may yet go on from where the search has it.
    if (ruling.partner && lock_.settled())
      references.let_pixels_go_before(std::min(placement.reference, scene_.anchor));
    return ruling;
  }

  Ruling follow_pictures(Placement placement) {
    Ruling ruling = {.basis = placement.basis};
    if (!placement.placed()) return ruling;
    // A small step back is the search changing its mind, and a large one is a rewind.
    const bool rewinds = placement.reference < scene_.anchor - PathSearch::kLongestSkip;
    const Frame* partner =
        scene_.references.find(rewinds ? placement.reference : std::max(placement.reference, scene_.anchor));
    if (partner == nullptr) return ruling;
    ruling.partner = *partner;
    scene_.anchor = number_of(*partner);
    scene_.references.let_pixels_go_before(scene_.anchor);
    return ruling;
  }

  SearchScene& scene_;
  DelayLock lock_;
  int64_t peeked_at_ = kNoFrame;
  bool is_late_ = false;  // the distorted side
};

}  // namespace

std::unique_ptr<Policy> make_live_policy(SearchScene& scene) { return std::make_unique<LivePolicy>(scene); }

}  // namespace vq
