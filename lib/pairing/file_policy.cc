// A file can be read as far ahead as memory allows, so a frame waits until its partner is certain. Where that
// may lie beyond the window, the ruling says so.
#include "lib/pairing/edit_watch.h"
#include "lib/pairing/held_frames.h"
#include "lib/pairing/policy.h"

namespace vq {
namespace {

constexpr int64_t kNear = PathSearch::kLongestSkip;

class FilePolicy final : public Policy {
 public:
  explicit FilePolicy(SearchScene& scene) : scene_(scene) {}

  void search_restarted() override {
    decided_ = {};
    edits_ = {};
  }

  bool can_observe(const Frame& frame, Nanos /*now*/) override {
    const std::span<const Candidate> candidates = scene_.search.candidates();
    if (candidates.empty()) return false;
    const Candidate& best = nearest_of(candidates);
    if (scene_.automatic && !is_short_ && plainly_in_step(frame, best)) return true;

    const PathSearch& paths = scene_.paths();
    const int64_t newest = candidates.back().frame.number;
    const bool familiar = scene_.search.is_familiar(frame);
    int64_t wanted = familiar ? std::max(paths.position(), best.frame.number) + std::min(kNear, window())
                              : scene_.expected() + window();
    // A held frame may stand in for the one that is due.
    if (scene_.automatic) wanted = std::max(wanted, scene_.expected() + std::min(kNear, window()) - 1);
    if (newest < wanted && !(has_no_room() && newest > scene_.expected())) return false;
    searched_part_ = searched_part_ || !familiar;
    return familiar || (resembles(frame, best) && !paths.started()) || !follow_timestamps(frame);
  }

  void observe(const Frame& frame) override {
    if (!scene_.paths().started()) expect_start(frame);
    scene_.search.observe(frame, scene_.last());
    if (scene_.expected() - scene_.paths().position() > static_cast<int64_t>(kLiveLag)) slide();
  }

  bool ripe() const override {
    const size_t waiting = scene_.search.waiting();
    if (waiting <= kShortestLag) return false;
    if (waiting > std::max<size_t>(scene_.automatic ? window() + kShortestLag : 0, 2 * kLiveLag)) return true;
    if (scene_.paths().is_open(waiting - 1)) return false;
    if (!scene_.automatic) return true;
    // Only where the stream resumes tells a freeze from a pause, so that must be settled too.
    const std::vector<Placement> path = scene_.search.placements();
    if (!held_.is_held(path.front())) return true;
    const size_t resumes = held_.resumption(path);
    return resumes + kShortestLag < waiting && !scene_.paths().is_open(waiting - 1 - resumes);
  }

  bool pressed(Nanos /*now*/, bool forced) const override {
    if (forced && !scene_.ended[kReference]) return true;
    return scene_.full() && (scene_.search.waiting() > kShortestLag || !scene_.references.passed().empty() ||
                             scene_.references_ahead() <= static_cast<size_t>(kNear));
  }

  // A few frames cannot gather the evidence that outweighs the timestamps of a longer stream, and their own
  // timestamps mean little: a grabbed frame is at 0 wherever it came from.
  bool reconsider() override {
    const size_t frames = scene_.search.waiting();
    if (!scene_.automatic || is_short_ || has_decided_ || frames > PathSearch::kShortStream) return false;
    is_short_ = true;
    scene_.search = WindowSearch(SearchScene::search_rules(true));
    scene_.search.paths().expect_only(frames);
    return true;
  }

  Ruling decide() override {
    const PathSearch& paths = scene_.paths();
    ReferenceStore& references = scene_.references;
    const Placement revised = paths.best().settled(scene_.search.waiting());
    std::vector<Placement> path = scene_.search.placements();
    scene_.search.take_oldest(kShortestLag);
    has_decided_ = true;

    Placement& placement = path.front();
    if (placement.basis == Basis::unrecognised && !(scene_.automatic && paths.proven()))
      placement.reference = kNoFrame;
    // The best path may have changed its mind about frames that are gone; the nearest left stands in.
    const int64_t wanted = placement.reference;
    const Frame* shown = wanted == kNoFrame ? nullptr : references.find(std::max(wanted, scene_.anchor));
    const bool changed_mind = (decided_.reference != kNoFrame && revised.reference != decided_.reference) ||
                              (wanted != kNoFrame && (shown == nullptr || wanted < scene_.anchor));
    decided_ = placement;

    Ruling ruling = {.basis = placement.basis};
    if (shown != nullptr) ruling.partner = *shown;
    if (shown != nullptr && placement.placed()) {
      placement.reference = number_of(*shown);
      if (scene_.automatic) stand_in(path, ruling);
      edits_.add(scene_.distorted.front().print, scene_.anchor, placement.reference, placement.basis,
                 references);
      scene_.anchor = placement.reference;
      references.let_go_before(scene_.anchor, scene_.pins());
    }
    has_insert_ = has_insert_ ||
                  (shown == nullptr && placement.basis == Basis::unrecognised && scene_.anchor != kNoFrame);
    ruling.doubtful = scene_.automatic && (changed_mind || in_doubt());
    return ruling;
  }

  // The reference may have begun long before the first distorted frame.
  int64_t due_for(const Frame& frame) const override {
    int64_t due = scene_.expected();
    const Nanos shift = opening_shift(frame, scene_.references.front().time);
    if (scene_.paths().started() || shift == kNoTime) return due;
    const Nanos time = frame.time + shift + frame.duration / 2;
    for (const Frame& reference : scene_.references.frames()) {
      if (reference.time != kNoTime && reference.time <= time) due = number_of(reference);
    }
    return due;
  }

 private:
  // Both are in frames.
  int64_t window() const { return scene_.references.frames_in(scene_.rules.search_window); }
  int64_t room() const { return scene_.references.room(scene_.rules.max_bytes, 2 * kLiveLag); }

  // To read further ahead.
  bool has_no_room() const {
    // The distorted frames behind this one take up memory too. Seeing them is what lets the oldest be
    // decided.
    if (scene_.rules.one_feeder && scene_.full()) return true;
    return std::ssize(scene_.references) >= room() + static_cast<int64_t>(scene_.search.waiting());
  }

  // The frame that is due fits well, and the motion that follows it stands far above the coding error.
  // Looking further would then only hold more frames in memory. A flat frame, such as a flash, fits anywhere.
  bool plainly_in_step(const Frame& frame, const Candidate& best) const {
    constexpr float kFitsWell = 0.02F;
    constexpr float kDecisive = 4;
    const Candidate& newest = scene_.search.candidates().back();
    return best.frame.number == scene_.expected() && newest.frame.number >= scene_.expected() + 2 &&
           best.distance < kFitsWell && (scene_.paths().proven() || detail(*frame.print) >= 1) &&
           newest.distance > kDecisive * (best.distance + distance_floor(*frame.print));
  }

  // The timestamps may point further than the search looks. Then it follows them, and lets the oldest go.
  bool follow_timestamps(const Frame& frame) {
    ReferenceStore& references = scene_.references;
    const Nanos due = scene_.paths().started() ? scene_.paths().due_time(sight_of(frame)) : frame.time;
    const Nanos reached = references.back().time;
    if (!scene_.automatic || due == kNoTime || reached == kNoTime || due < reached) return false;
    let_go_before(number_of(references.back()) - std::min(window(), room()));
    scene_.search.forget_gone(references);
    return true;
  }

  // While frozen or lost, the window slides on with the time that passes.
  void slide() {
    const int64_t behind = scene_.full() ? std::min(window(), std::ssize(scene_.references) / 2) : window();
    const size_t held = scene_.references.size();
    const auto lag = static_cast<int64_t>(std::max(kLiveLag, scene_.search.waiting()));
    let_go_before(scene_.expected() - std::max(behind, lag) - kNear);
    slid_ = slid_ || scene_.references.size() < held;
  }

  // The frames that wait keep their partners.
  void let_go_before(int64_t number) {
    if (scene_.references.empty() || number_of(scene_.references.front()) >= number) return;
    std::vector<int64_t> pins = {scene_.anchor, scene_.paths().position()};
    for (const Placement& placement : scene_.search.placements()) {
      for (const int64_t partner : {placement.reference, placement.due}) {
        if (partner != kNoFrame && partner < number && partner != pins.back()) pins.push_back(partner);
      }
    }
    scene_.references.let_go_before(number, pins);
  }

  void expect_start(const Frame& frame) {
    const ReferenceStore& references = scene_.references;
    if (!scene_.automatic || frame.time == kNoTime || references.empty())
      return expect_nearby_start(scene_, frame, false);
    if (opening_ == kNoTime) opening_ = opening_shift(frame, references.front().time);
    scene_.search.paths().expect(opening_, number_of(references.front()));
  }

  // Gives a held frame the partner that it hides.
  void stand_in(std::span<const Placement> path, Ruling& ruling) {
    const ReferenceStore& references = scene_.references;
    const int64_t due = held_.partners(path, number_of(references.back())).front();
    // If that one is gone, the window has slid, and the next that is left is as near as can be.
    const Frame& partner = references[std::min(references.index_from(due), references.size() - 1)];
    held_.add(path.front(), number_of(partner));
    if (number_of(partner) == path.front().reference) return;
    ruling.partner = partner;
    ruling.shown = path.front().reference;
  }

  // Whether the partner of the frame that was just decided may lie outside what has been searched.
  bool in_doubt() const {
    const PathSearch& paths = scene_.paths();
    const bool saw_all = scene_.ended[kReference] && scene_.ended[kDistorted];
    if (paths.unexplained() || slid_ || edits_.in_doubt() || held_.misjudged()) return true;
    if ((is_short_ || paths.leans_on_mask()) && !saw_all) return true;
    // In a loop, a cut beyond the window looks like an insert, and only the reference that is left over shows
    // it.
    const bool is_last = scene_.ended[kDistorted] && scene_.distorted.size() == 1;
    if (is_last && has_insert_ && scene_.references_ahead() > 1) return true;
    if (decided_.placed() || paths.best().at(0).placed()) return false;
    const bool beyond_an_end = decided_.basis != Basis::unrecognised && paths.proven();
    // A reference that comes unasked has ended by now, but had not when the frame was looked for.
    const bool searched_all = saw_all && !(scene_.rules.one_feeder && searched_part_);
    return edits_.has_jumped() || !(beyond_an_end || searched_all);
  }

  SearchScene& scene_;
  HeldFrames held_;
  EditWatch edits_;
  Placement decided_;        // the newest decision
  Nanos opening_ = kNoTime;  // the reference's time less the distorted one, to begin with
  bool has_decided_ = false;
  bool searched_part_ = false;  // a frame that fits badly was observed before the reference had ended
  bool has_insert_ = false;     // after its first pair
  bool is_short_ = false;       // the whole distorted stream
  bool slid_ = false;           // reference frames were let go while the stream stood still or was lost
};

}  // namespace

std::unique_ptr<Policy> make_file_policy(SearchScene& scene) { return std::make_unique<FilePolicy>(scene); }

}  // namespace vq
