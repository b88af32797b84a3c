// Opens the frames around a pair, in the way in which that pair is read.
#pragma once

#include <deque>
#include <list>

#include "lib/config/config.h"
#include "lib/media/mapped_video.h"
#include "lib/schedule/sequence.h"

namespace vq {

// All that the reading of a pair depends on.
struct Circumstances {
  std::array<std::shared_ptr<const StreamFormat>, 2> formats;
  std::array<Size, 2> sizes;
  std::shared_ptr<const Config> config;
  PairFraming framing;
  bool interlaced = false;  // both
  bool operator==(const Circumstances&) const = default;
};

// For one pair, on one thread. What it is given must outlive it, and it keeps its neighbours open.
class NeighbourOpener {
 public:
  // Kept from pair to pair.
  struct Scratch {
    std::array<Around<MappedVideo::Scratch>, 2> around;
    std::deque<std::array<MappedVideo::Scratch, 2>> later;
  };

  // `exact` is the distorted side's window. It throws as MappedVideo does.
  NeighbourOpener(const Circumstances& reading, const std::array<Interpretation, 2>& meanings,
                  const Window& exact, Scratch& scratch)
      : reading_(reading), meanings_(meanings), exact_(exact), scratch_(scratch) {}

  void open(const Neighbourhood& window);
  // After that: the pairs of a run that begins with that window's.
  void open_run(const Neighbourhood& window, std::span<const Neighbourhood* const> upcoming);

  Neighbours neighbours;

 private:
  const Picture& picture_of(const Video& video, Side side, MappedVideo::Scratch& scratch);
  SignalMemo* signal_of(Neighbour& link);

  const Circumstances& reading_;
  const std::array<Interpretation, 2>& meanings_;
  Window exact_;
  Scratch& scratch_;
  std::list<MappedVideo> mapped_;
  std::vector<std::shared_ptr<KeptSignal>> signals_;
  std::vector<int> upcoming_;
  std::vector<Neighbours::Run::Pair> later_;
};

}  // namespace vq
