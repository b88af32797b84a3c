// Scores one pair of frames on the back end that the properties choose.
#pragma once

#include "lib/media/mapped_video.h"
#include "lib/report/outcome.h"
#include "lib/schedule/sequence.h"
#include "lib/score/accelerator.h"
#include "lib/score/neighbour_opener.h"

namespace vq {

// In frames a second: that of the side whose frames are each scored once, or else the other's. 0 if neither
// states one. The pair must have a reference.
double frame_rate_of(const Decision& pair, Timeline timeline);

// One per scoring thread; it keeps that thread's working memory.
class PairScorer {
 public:
  struct Task {
    bool diagnoses;  // also looks for a wrong tag, a shift or a zoom that would explain the damage
    std::shared_ptr<const Config> config;
    std::optional<MapRequest> map;
    bool live;                    // the CPU stands in for a device that fails
    const Neighbourhood* window;  // may be null
    // Of a run, as in Neighbours::Run: the first is given the windows of the others, which then come in turn.
    std::span<const Neighbourhood* const> upcoming;
    int turn = 0;
    Crew* crew = nullptr;
    ReferenceMemo* memo = nullptr;  // of the pair's reference frame
  };

  explicit PairScorer(Accelerator& accelerator) : accelerator_(accelerator) {}
  // Fills in the outcome. Failures become its notices, if there is the memory for one.
  void score(Outcome& outcome, const Task& task);
  // Of the last pair that the CPU scored.
  Scorer::Division division() const { return cpu_->division(); }

 private:
  // Returns whether they are as for the last pair.
  bool follow(const std::array<const Video*, 2>& videos, const PairFraming& framing,
              const std::shared_ptr<const Config>& config);
  void inspect(Outcome& outcome, const std::array<const MappedVideo*, 2>& mapped, const PicturePair& pictures,
               const Task& task) const;
  void measure(Outcome& outcome, const Task& task, int turn);

  Accelerator& accelerator_;
  std::unique_ptr<Scorer> cpu_ = make_cpu_scorer();
  std::array<MappedVideo::Scratch, 2> scratch_;
  NeighbourOpener::Scratch scratch_around_;
  int next_turn_ = 0;  // in the run whose pairs have all been scored so far; 0 if there is none
  Circumstances circumstances_;
  std::array<Interpretation, 2> meanings_;
  bool tags_differ_ = false;
  std::vector<Rect> ignored_;  // in the reference's crop
  std::shared_ptr<const Record> setup_;
};

}  // namespace vq
