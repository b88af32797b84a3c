// Holds the frames of both sides until it is known which belong together.
#pragma once

#include <deque>
#include <memory>
#include <vector>

#include "gst/pairing/plan.h"

namespace vq {

enum class Align { time, index, content, automatic, survey };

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
  void set_reference_ended(bool ended) { reference_ended_ = ended; }
  void set_distorted_ended(bool ended) { distorted_ended_ = ended; }
  virtual void flush_reference();
  // Returns the frames that were still waiting.
  virtual std::vector<Decision> flush_distorted();

  // The oldest distorted frame, once its partner is known. With `impatient`, decides on what is there.
  std::optional<Decision> next(Nanos now, bool impatient = false);

  // When next() may have something because time has passed, if that is after `now`.
  virtual Nanos deadline(Nanos now) const;
  // Whether a distorted frame, or reference_continues(), is waiting for more of the reference.
  virtual bool needs_reference() const;
  // Frames that the other side has yet to catch up with.
  virtual size_t references_ahead() const { return references_.size(); }
  virtual size_t distorted_ahead() const { return distorted_.size(); }
  bool all_decided() const { return distorted_.empty(); }
  bool full() const { return bytes_ >= rules.max_bytes; }
  size_t bytes() const { return bytes_; }

  // After the end of the distorted stream: unknown until the reference shows a later frame or ends.
  std::optional<bool> reference_continues() const;
  virtual std::optional<Survey> survey() const { return std::nullopt; }

 protected:
  // How long a live distorted frame waits for its reference.
  static constexpr Nanos kLivePatience = 2 * kSecond;

  // `forced`: no more reference frames may be waited for.
  virtual std::optional<Decision> decide(Nanos now, bool forced) = 0;
  virtual bool lies_beyond_end(const Frame& reference) const;
  virtual void drop_oldest_reference() { drop_reference(0); }
  // Frees memory without giving up a frame, if it can.
  virtual bool thin_out() { return false; }

  void drop_reference(size_t index);
  void drop_pixels(Frame& frame);
  // Takes the oldest distorted frame out.
  Decision settle(const Frame* reference);
  bool timed_out(Nanos now) const { return rules.live && now - distorted_.front().arrival >= kLivePatience; }

  std::deque<Frame> references_;
  std::deque<Frame> distorted_;
  bool reference_ended_ = false;
  bool distorted_ended_ = false;

 private:
  size_t bytes_ = 0;
  std::optional<uint64_t> last_paired_;
};

std::unique_ptr<Pairer> make_time_pairer();
std::unique_ptr<Pairer> make_index_pairer(PairingPlan plan);
std::unique_ptr<Pairer> make_content_pairer(bool automatic);
std::unique_ptr<Pairer> make_survey_pairer();
// A plan stands in for the search of Align::automatic.
std::unique_ptr<Pairer> make_pairer(Align align, const PairingPlan& plan = {});

}  // namespace vq
