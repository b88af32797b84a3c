// The pictures that the features are measured on. Each is made once for a pair, when it is first asked for.
#pragma once

#include <deque>
#include <optional>

#include "kernels/prepare/neighbours.h"
#include "kernels/prepare/signal_memo.h"

namespace vq {

// Not thread-safe. What it returns is valid until the next start().
class Renditions {
 public:
  // `samples`, if not null, is what Preparer::for_samples has made of the pair.
  void start(const PicturePair& pair, const Neighbours& neighbours, const Plan& plan,
             const PicturePair* samples);

  // Of `rung` and `own`, only the distorted side's luma is to be read.
  const PicturePair& pair(Rendition rendition);
  const Neighbours& neighbours() const { return *neighbours_; }
  // The luma of a neighbour that is there, like that of the reference in Rendition::compared.
  const Picture& reference_at(int offset);
  // Both sides of an earlier pair that is there, or of this one at 0, as in Rendition::compared. Without its
  // distorted frame, this pair's stands in.
  const PicturePair& pair_at(int offset);
  // As Preparer::for_signal makes it: this pair, an earlier one that has both sides, or a later one of the
  // run.
  PicturePair signal_at(int offset);
  MotionMemo::Key key_at(int offset, int span) const;

 private:
  // `made_for` is the turn in which the rest was made.
  struct NeighbourLuma {
    uint64_t made_for = 0;
    Picture picture;
    Converter converter;
    AreaScaler scaler;
    Converter resizer;
  };
  struct NeighbourPair {
    uint64_t made_for = 0;
    PicturePair pair;
    Converter converter;
    Preparer preparer;
  };

  struct OwnSignal {
    uint64_t made_for = 0;
    SignalMemo memo;
  };

  PicturePair prepare(const PicturePair& pair, int depth, Converter& converter, Preparer& preparer) const;
  PicturePair make(Rendition rendition);
  Picture video_of(const Picture& picture, Converter& converter, int least_depth) const;
  Picture point_sampled(const Picture& picture, Size size);

  PicturePair pair_;
  const Neighbours* neighbours_ = nullptr;
  const Plan* plan_ = nullptr;
  std::array<std::optional<PicturePair>, kRenditions> made_;
  uint64_t turn_ = 0;  // counts the pairs

  std::array<Preparer, 2> preparers_;
  std::array<Converter, kRenditions> converters_;
  Image rung_;
  std::vector<int> columns_;
  Around<NeighbourLuma> lumas_;
  Around<std::unique_ptr<NeighbourPair>> pairs_;
  Preparer signal_preparer_;
  std::deque<OwnSignal> signals_;  // for the pairs that come without a memo, from the furthest reach on
};

}  // namespace vq
