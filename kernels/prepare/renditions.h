// The pictures that the features are measured on. Each is made once for a pair, when it is first asked for.
#pragma once

#include "kernels/prepare/neighbours.h"
#include "kernels/prepare/preparer.h"

namespace vq {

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
  MotionMemo::Key key_at(int offset, int span) const;

 private:
  PicturePair make(Rendition rendition);
  Picture video_of(const Picture& picture, Converter& converter, int least_depth) const;
  Picture point_sampled(const Picture& picture, Size size);

  PicturePair pair_;
  const Neighbours* neighbours_ = nullptr;
  const Plan* plan_ = nullptr;
  std::array<std::optional<PicturePair>, kRenditions> made_;
  Around<std::optional<Picture>> made_around_;

  std::array<Preparer, 2> preparers_;
  std::array<Converter, kRenditions> converters_;
  Image rung_;
  std::vector<int> columns_;
  Around<Converter> converters_around_;
  Around<AreaScaler> scalers_around_;
};

}  // namespace vq
