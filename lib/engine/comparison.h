// The engine: the frames of two videos go in, and results and findings come out.
//
//   the feeding threads     Intake -> Admission (Lifecycle -> Pairer -> Framer) -> Delivery's queue
//   the workers             ScoreQueue -> PairScorer
//   the delivery's thread   Reporter -> Dispatcher -> Host
#pragma once

#include "lib/engine/admission.h"
#include "lib/engine/intake.h"

namespace vq {

// Each side is fed by one thread at a time. The other functions are for any thread, but under Threads::caller
// all are for one thread at a time.
class Comparison {
 public:
  // `config` comes from ready_to_start(), and the host must outlive the comparison. Throws Error if the log
  // file cannot be opened, and std::system_error if a thread cannot be started.
  Comparison(const std::shared_ptr<const Config>& config, Host& host, Threads where = Threads::shared);
  ~Comparison() { stop(); }
  Comparison(const Comparison&) = delete;
  Comparison& operator=(const Comparison&) = delete;

  // For a host that has only to add frames: warns of settings that have no effect, and lets the clock run.
  void start();
  // Waits while scoring is behind, or while this side is too far ahead of the other. False if the comparison
  // has failed, which the host has then been told, or is being stopped.
  bool add(Side side, InputFrame frame) noexcept;
  // It does not wait. For the distorted side, `then` follows the final summary: see Delivery::end().
  void end(Side side, Delivery::Action then = {}) noexcept;
  // After both ends: waits for the final summary, or for a failure.
  void wait();
  bool failed() const { return dispatcher_.failed(); }
  // The summary so far.
  Record stats() { return delivery_.stats(); }

  // Frees the threads that wait in here. stop() also waits for its own, and lets go of all frames; no side
  // may be fed from then on.
  void interrupt();
  void stop();

  // For a host with seeks and live streams, which drives the parts itself.
  void set_config(const Config& config);
  void set_playing(bool playing);
  Dispatcher& dispatcher() { return dispatcher_; }
  const Dispatcher& dispatcher() const { return dispatcher_; }
  Intake& intake(Side side) { return intakes_[side]; }
  Admission& admission() { return admission_; }
  Delivery& delivery() { return delivery_; }

 private:
  bool admit(Side side, InputFrame frame);

  const Threads where_;
  Dispatcher dispatcher_;
  Printer printer_;
  std::array<Intake, 2> intakes_;
  Delivery delivery_;
  Admission admission_;
};

}  // namespace vq
