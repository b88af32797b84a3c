// Scores one pair of frames on the back end that the properties choose.
#pragma once

#include "lib/media/mapped_video.h"
#include "lib/report/outcome.h"
#include "lib/schedule/sequence.h"
#include "lib/score/accelerator.h"

namespace vq {

// In frames a second: the distorted side's, as FFmpeg's filters take it, or else the reference's. 0 if
// neither states one. The pair must have a reference.
double frame_rate_of(const Decision& pair);

// One per scoring thread; it keeps that thread's working memory.
class PairScorer {
 public:
  struct Task {
    bool diagnoses;  // also looks for a wrong tag, a shift or a zoom that would explain the damage
    std::shared_ptr<const Config> config;
    std::optional<MapRequest> map;
    bool live;                    // the CPU stands in for a device that fails
    const Neighbourhood* window;  // may be null
  };

  explicit PairScorer(Accelerator& accelerator) : accelerator_(accelerator) {}
  // Fills in the outcome. Failures become its notices, if there is the memory for one.
  void score(Outcome& outcome, const Task& task);

 private:
  // All that the reading of a pair depends on.
  struct Circumstances {
    std::array<std::shared_ptr<const StreamFormat>, 2> formats;
    std::array<Size, 2> sizes;
    std::shared_ptr<const Config> config;
    PairFraming framing;
    bool interlaced = false;  // both
    bool operator==(const Circumstances&) const = default;
  };

  void follow(const std::array<const Video*, 2>& videos, const PairFraming& framing,
              const std::shared_ptr<const Config>& config);
  void inspect(Outcome& outcome, const std::array<const MappedVideo*, 2>& mapped, const PicturePair& pictures,
               const Task& task) const;
  void measure(Outcome& outcome, const Task& task);

  Accelerator& accelerator_;
  std::unique_ptr<Scorer> cpu_ = make_cpu_scorer();
  std::array<MappedVideo::Scratch, 2> scratch_;
  std::array<Around<MappedVideo::Scratch>, 2> scratch_around_;
  Circumstances circumstances_;
  std::array<Interpretation, 2> meanings_;
  bool tags_differ_ = false;
  std::vector<Rect> ignored_;  // in the reference's crop
  std::shared_ptr<const Record> setup_;
};

}  // namespace vq
