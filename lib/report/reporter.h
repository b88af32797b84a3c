// Turns the outcomes, in order, into messages, log rows and statistics.
#pragma once

#include <mutex>

#include "lib/config/config.h"
#include "lib/report/advice.h"
#include "lib/report/alarms.h"
#include "lib/report/align_events.h"
#include "lib/report/faults.h"
#include "lib/report/frame_log.h"
#include "lib/report/tally.h"
#include "lib/report/timing_watch.h"

namespace vq {

// Where a reporter's results and notices go.
class Listener {
 public:
  virtual ~Listener() = default;
  virtual void post(const Record& message) = 0;
  virtual void tell(const Notice& notice) = 0;
};

// One thread reports; any thread may ask for stats() and lock().
class Reporter {
 public:
  // Throws Error if the log cannot be opened.
  explicit Reporter(const Config& config);

  void add(const Outcome& outcome, const Config& config, bool live, Listener& listener);
  void finish(bool reference_continues, Listener& listener);
  // Any thread may interrupt it.
  void interrupt_log() { log_ ? log_->interrupt() : void(); }
  void close_log() { log_ ? log_->close() : void(); }
  Record stats();
  struct Lock {
    bool held = false;
    Nanos delay = kNoTime;  // of the distorted side, when it last was
  };
  Lock lock();

 private:
  Step step_to(const Decision& pair);
  void tell_of_pictures(std::vector<Notice> notices, Listener& listener) const;
  void report_setup(const Outcome& outcome, const Config& config, Listener& listener);
  static void report_features(const Outcome& outcome, Listener& listener);
  void report_frame(const Outcome& outcome, const Config& config, bool live, Listener& listener);
  template <class Use>
  void use_log(Listener& listener, const Use& use);
  void report_alarms(const Outcome& outcome, const Config& config, const Symptoms& symptoms,
                     Listener& listener);
  void follow_period(const Frame& frame, const Config& config, Listener& listener);
  void report_trouble(const Outcome& outcome, const Config& config, bool live, Listener& listener);
  void follow_lock(const Decision& pair, bool live);
  void close_period(Listener& listener);

  Align align_;
  bool part_;
  bool doubted_ = false;
  std::optional<FrameLog> log_;
  std::optional<Frame> previous_reference_;
  uint64_t previous_epoch_ = 0;
  AlignEvents events_;
  Advice advice_;
  TimingWatch timing_;
  uint64_t read_alike_since_ =
      0;  // the frame from which the two sides have had their sizes, formats and tags
  std::shared_ptr<const Record> setup_;
  Alarms alarms_;
  LossMeter loss_;
  FreezeCheck freeze_;
  HaltCheck halt_;
  DeadAirWatch air_;
  Tally period_;
  Nanos period_began_ = kNoTime;
  Nanos unmatched_since_ = kNoTime;

  std::mutex mutex_;  // for what follows
  Tally whole_;
  Lock lock_;
  std::string backend_;                      // all that ran, joined by "+"
  std::optional<bool> reference_continues_;  // known at the end
};

}  // namespace vq
