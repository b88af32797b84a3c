// Holds the frames of both sides until it is known which belong together.
#pragma once

#include <deque>
#include <memory>
#include <vector>

#include "lib/pairing/cadence.h"
#include "lib/pairing/plan.h"
#include "lib/pairing/reference_timeline.h"

namespace vq {

enum class Align { time, index, content, automatic, survey };

// Whose frames are each scored once.
enum class Timeline { distorted, reference };

// How long a live distorted frame waits for its reference.
inline constexpr Nanos kLivePatience = 2 * kSecond;

// By side: whether it has ended.
using StreamEnds = std::array<bool, 2>;

inline bool follows_pictures(Align align) { return align == Align::content || align == Align::automatic; }

// Takes the fingerprints again, of other parts of the pictures, if that makes the two sides match.
class Reframer {
 public:
  struct Request {
    const Frame& frame;  // a distorted one with detail
    std::deque<Frame>& references;
    std::deque<Frame>& distorted;
    size_t due;      // among the references: its partner if nothing is amiss
    size_t nearest;  // and the one that it is most like
    bool fits;       // well, as it is
    bool live;
  };
  virtual ~Reframer() = default;
  // For a frame whose print was taken before the last change.
  virtual void refresh(Frame& frame, Side side) = 0;
  // True if it did.
  virtual bool reframe(const Request& request) = 0;
};

struct PairingRules {
  bool live = false;  // give up on a silent reference
  Nanos search_window = 5 * kSecond;
  size_t max_bytes = size_t{1} << 30;
  Reframer* reframer = nullptr;
  Timeline timeline = Timeline::distorted;
  // One thread feeds both sides, so the reference cannot be read ahead without as many distorted frames
  // piling up, and may also come before it is asked for.
  bool one_feeder = false;
  bool explains = false;  // decisions carry their evidence, for the log
};

// What align=survey has found.
struct Survey {
  std::string plan;
  bool doubtful = false;  // more of the reference, if there is more, might give another
};

// Not thread-safe. After each change, call next() until it has nothing.
class Pairer {
 public:
  virtual ~Pairer() = default;

  PairingRules rules;

  virtual void add_reference(Frame frame);
  void add_distorted(Frame frame);
  // Nothing of the reference is on screen from `begin` until at least `end`.
  virtual void reference_gap(Nanos /*begin*/, Nanos /*end*/) {}
  void set_reference_ended(bool ended) { ended_[kReference] = ended; }
  void set_distorted_ended(bool ended) { ended_[kDistorted] = ended; }
  virtual void flush_reference();
  // Returns the frames that were still waiting.
  virtual std::vector<Decision> flush_distorted();

  // The oldest distorted frame, once its partner is known. With `impatient`, decides on what is there.
  // Under Timeline::reference a frame may come again, marked still_on_screen.
  std::optional<Decision> next(Nanos now, bool impatient = false);

  // When next() may have something because time has passed, if that is after `now`.
  virtual Nanos deadline(Nanos now) const;
  // Whether a distorted frame, or reference_continues(), is waiting for more of the reference.
  virtual bool needs_reference() const;
  // Frames that the other side has yet to catch up with.
  virtual size_t references_ahead() const { return references_.size(); }
  virtual size_t distorted_ahead() const { return distorted_.size(); }
  bool all_decided() const;
  size_t bytes() const { return references_.bytes() + distorted_.bytes(); }

  // After the end of the distorted stream: unknown until the reference shows a later frame or ends.
  std::optional<bool> reference_continues() const;
  virtual std::optional<Survey> survey() { return std::nullopt; }

 protected:
  // `forced`: no more reference frames may be waited for.
  virtual std::optional<Decision> decide(Nanos now, bool forced) = 0;
  // Whether it begins after the last distorted frame, and so is not one that a lower rate leaves out.
  virtual bool lies_beyond_end(const Frame& reference) const;
  bool follows_last_partner(const Frame& reference) const {
    return !last_paired_ || reference.number > *last_paired_;
  }
  virtual void drop_oldest_reference() { references_.let_go(0); }
  // Frees memory without giving up a frame, if it can.
  virtual bool thin_out() { return false; }

  // Takes the oldest distorted frame out.
  Decision settle(const Frame* reference);
  bool timed_out(Nanos now) const { return rules.live && now - distorted_.front().arrival >= kLivePatience; }

  ReferenceStore references_;
  FrameQueue distorted_;
  StreamEnds ended_{};

 private:
  std::optional<Decision> next_distorted(Nanos now, bool impatient);
  int64_t timeline_limit() const;

  ReferenceTimeline timeline_;
  std::optional<Decision> upcoming_;  // decided, and waiting for the reference frames before its partner
  std::optional<uint64_t> last_paired_;
  Span last_on_screen_;  // the last distorted frame with a partner, on the reference's clock
};

std::unique_ptr<Pairer> make_time_pairer();
std::unique_ptr<Pairer> make_index_pairer(PairingPlan plan, bool heeds_durations);
std::unique_ptr<Pairer> make_content_pairer(bool automatic);
std::unique_ptr<Pairer> make_survey_pairer();
// A plan stands in for the search of Align::automatic.
std::unique_ptr<Pairer> make_pairer(Align align, const PairingPlan& plan = {});

}  // namespace vq
