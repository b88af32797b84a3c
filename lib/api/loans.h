// The caller's frames that a comparison reads in place, until it gives them back.
#pragma once

#include <atomic>
#include <list>
#include <mutex>

#include "lib/api/frame.h"

namespace vq::api {

// The engine lets go of a video on any thread. Its frame then waits here for the caller's. The functions are
// for that thread, and the videos must not outlive this.
class Loans {
 public:
  Loans() = default;
  ~Loans() { give_back(); }
  Loans(const Loans&) = delete;
  Loans& operator=(const Loans&) = delete;

  // From here on, and also if this throws, the frame's release is seen to. `number` counts the side's frames.
  // Throws Refusal for a malformed frame.
  std::shared_ptr<const Video> borrow(const vq_frame* frame, Side side, uint64_t number);
  // Releases those that the engine is done with.
  void give_back() noexcept;
  // Throws Refusal if one was found changed.
  void check() const;

 private:
  struct Loan {
    FramePlanes planes;
    uint64_t spots;
    Side side;
    uint64_t number;
    void (*release)(void*);
    void* owner;
  };

  std::mutex mutex_;  // for the lists
  std::list<Loan> held_;
  std::list<Loan> done_;
  std::optional<std::pair<Side, uint64_t>> changed_;  // the first such frame
};

}  // namespace vq::api
