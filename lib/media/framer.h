// Decides which parts of two streams are compared.
#pragma once

#include "lib/media/crop_carrier.h"
#include "lib/media/framing_review.h"
#include "lib/media/outline_search.h"

namespace vq {

// Pictures that are framed differently cannot be paired, and an exact framing needs a pair. So the pairer
// first gets a rough outline for its fingerprints. The first pair with enough detail then gives the framing,
// which travels with each decision, and a later pair must confirm it. After that it must go on fitting.
//
// All functions need the pairer's lock.
class Framer final : public Reframer {
 public:
  explicit Framer(Printer& printer) : printer_(printer) {}

  void set_config(std::shared_ptr<const Config> config) { config_ = std::move(config); }
  void refresh(Frame& frame, Side side) override { printer_.refresh(frame, side, *config_); }
  bool reframe(const Request& request) override;
  // For each decision in order: fills in its `framing`, and if it is doubtful, its `outline`.
  void frame(Decision& decision);

 private:
  using Videos = std::array<const Video*, 2>;
  // What is known of the pictures that have come since their size or format last changed.
  struct State {
    PairFraming framing = {.origin = PairFraming::Origin::pending};
    std::optional<Crops> rival;  // which one later pair was sure of
    int attempts = 0;
    int rest = 0;  // pairs until the next attempt
    bool strips_checked = false;
    FramingReview review;
  };

  bool needs_search(const Videos& videos) const;
  Crops given_crops(const Videos& videos) const;
  bool may_carry(const Crops& given) const;
  PairFraming frame_by_hand(const Videos& videos, const Crops& given, bool examine);
  std::optional<Outline> find_outline(const Videos& videos, const Request& request);
  MappedVideo open(const Videos& videos, Side side);
  void follow_formats(const Videos& videos);
  void examine(const Videos& videos, uint64_t frame);
  void review(const Videos& videos);
  void confirm(const Crops& crops, Framing::Certainty certainty);
  void check_strips(const Videos& videos, uint64_t frame);

  Printer& printer_;
  std::shared_ptr<const Config> config_;
  CropCarrier carrier_;
  OutlineSearch outline_search_;
  uint64_t reprinted_at_ = 0;  // the printer's version
  bool outline_settled_ = false;
  std::array<std::shared_ptr<const StreamFormat>, 2> formats_;
  std::array<Size, 2> sizes_;
  State state_;
  std::array<MappedVideo::Scratch, 2> scratch_;
};

}  // namespace vq
