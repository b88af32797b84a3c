// The door to the kernels: a pair of pictures goes in, scores and perhaps a map come out.
#pragma once

#include <memory>
#include <optional>
#include <string>

#include "kernels/crew.h"
#include "kernels/prepare/neighbours.h"
#include "kernels/prepare/plan.h"
#include "kernels/prepare/reference_memo.h"

namespace vq {

// The back end failed, and not the pictures: another could still score them.
struct DeviceError : Error {
  using Error::Error;
};

struct MapRequest {
  Metric metric;
  MapLayers* into;  // left without layers if the metric does not run
};

// What may spare a scorer some of its work. Neither changes a score, and a back end may ignore both.
struct Help {
  Crew* crew = nullptr;
  ReferenceMemo* memo = nullptr;  // of this reference frame
  std::optional<Rect> crop;       // these two say how the reference's picture was made from that frame
  bool over_grey = false;
};

// For each of a plan's tasks.
using Results = std::vector<FeatureSums>;

// Scores one pair at a time, on the calling thread and those of its help. It keeps its working memory from
// frame to frame, and sets itself up again when formats or settings change.
class Scorer {
 public:
  virtual ~Scorer() = default;

  // Throws Error for pictures that cannot be compared. Without neighbours, the pair is a sequence of its own.
  Measurement score(const PicturePair& pair, const Settings& settings, std::optional<MapRequest> map = {},
                    const Neighbours& neighbours = {}, const Help& help = {});

  // Of the last pair: among how many threads it was divided, and how many it could have kept well in work.
  struct Division {
    int parts = 1;
    int most = 1;
  };
  virtual Division division() const { return {}; }

  // What runs, such as "cpu/avx512".
  virtual std::string name(const Settings& settings) const = 0;

 protected:
  // Called before the first pair of a new plan.
  virtual void reset() = 0;
  // Fills in the results, and the layers of `map`. Both are already sized.
  virtual void measure(const PicturePair& pair, const Neighbours& neighbours, const Plan& plan,
                       const std::optional<MapRequest>& map, const Help& help, Results& results) = 0;

 private:
  void set_up(const PicturePair& pair, const Settings& settings);

  std::optional<Plan> plan_;
  Results results_;
};

std::unique_ptr<Scorer> make_cpu_scorer();

}  // namespace vq
