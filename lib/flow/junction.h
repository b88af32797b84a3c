// Where the two streams meet: a pairer that does what their lifecycle says.
#pragma once

#include <functional>

#include "lib/flow/lifecycle.h"
#include "lib/log/log.h"
#include "lib/pairing/pairer.h"

namespace vq {

// Not thread-safe. Events go to `life`; after each, and at deadline(), call advance().
class Junction {
 public:
  struct Ending {
    bool reference_continues = false;
    std::optional<Survey> survey;
  };
  class Outlets {
   public:
    virtual ~Outlets() = default;
    // Every distorted frame comes once, in order, and again only if it is marked still_on_screen.
    virtual void decided(Decision decision) = 0;
    virtual void finished(Ending ending) = 0;
    virtual void astray(Side side) = 0;
  };

  Junction(Align align, PairingPlan plan);

  Lifecycle life;
  PairingRules rules;
  Nanos offset = 0;
  Log log;

  void advance(Nanos now, Outlets& outlets);
  Nanos deadline(Nanos now) const;
  // For good: lets go of all frames. It allocates nothing, so it also works when memory has run out.
  void clear();

  // The frames of a side that the other has yet to catch up with.
  size_t lead(Side side) const;
  // Whether nothing can be decided without more of this side.
  bool needs(Side side) const;
  bool full() const;

 private:
  void apply(Lifecycle::Action action, Nanos now, Outlets& outlets);
  void abandon(Outlets& outlets);

  const Align align_;
  const PairingPlan plan_;
  std::unique_ptr<Pairer> pairer_;
};

}  // namespace vq
