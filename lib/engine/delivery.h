// Has the pairs scored, and hands the outcomes in order to the reporter and the host.
#pragma once

#include "lib/engine/dispatcher.h"
#include "lib/flow/junction.h"
#include "lib/report/signal_watch.h"

namespace vq {

// Thread-safe. `on_progress` is called, with no lock held, after each frame.
class Delivery final : private Listener {
 public:
  // It is called under the delivery's lock, and must not block.
  using Action = std::function<void()>;

  // Throws Error if it cannot start.
  Delivery(const Config& config, Threads where, Host& host, Dispatcher& dispatcher,
           std::function<void()> on_progress);
  ~Delivery() override;
  Delivery(const Delivery&) = delete;
  Delivery& operator=(const Delivery&) = delete;
  // Frees whoever waits here. stop() also waits for the threads, and closes the log.
  void interrupt();
  void stop();

  void add(Decision decision, const std::shared_ptr<const Config>& config);
  // For Threads::caller: does all that can be done. Otherwise the delivery's own thread does that.
  void work();
  // `action` comes once so many frames have been shown.
  void mark(uint64_t frames, Action action);
  // The summary follows the frames that were added, and unless the comparison has failed, `then` follows
  // that.
  void end(Junction::Ending ending, Action then);
  // Or until the comparison has failed, which note_failure() must then be told.
  void await_end();
  void note_failure();
  // The frames so far are still reported, but no longer shown, and no end follows them.
  void flush(uint64_t frames);

  // For the no-signal rule.
  void set_alarms(const Config& config);
  void set_playing(bool playing);
  void heard(const Frame& distorted);
  // Likewise of a reference frame, which in a probe goes on to the encoder.
  void heard_reference(Nanos arrival);
  // While a stream that is not live has ended or is held up here, its silence is no fault.
  void set_excused(bool excused);
  Record status();

  // Whether a producer that can wait should.
  bool full(const Config& config) const { return !skips_overload(config) && queue_.full(); }
  int threads() const { return queue_.threads(); }
  bool idle() const { return queue_.idle(); }
  uint64_t delivered() const { return delivered_; }
  Record stats() { return reporter_.stats(); }

 private:
  using Lock = std::unique_lock<std::mutex>;
  struct Marker {
    uint64_t after;
    Action action;
  };
  struct End {
    Junction::Ending ending;
    Action then;
  };

  // For the reporter.
  void post(const Record& message) override;
  void tell(const Notice& notice) override { dispatcher_.tell(notice); }

  bool skips_overload(const Config& config) const;
  void wake();
  template <class Change>
  void change_signal(Change change);
  void run();
  // These need the lock, and release it for a while.
  bool step(Lock& lock) noexcept;
  void deliver(std::shared_ptr<Job> job, Lock& lock);
  void finish(Lock& lock);

  Host& host_;
  Dispatcher& dispatcher_;
  const std::function<void()> on_progress_;
  Reporter reporter_;
  ScoreQueue queue_;
  std::atomic<uint64_t> delivered_ = 0;

  std::mutex mutex_;  // for what follows
  std::condition_variable work_;
  std::condition_variable ended_;
  std::deque<Marker> markers_;
  std::optional<End> end_;
  SignalWatch signal_;
  bool playing_ = false;
  bool in_probe_ = false;
  bool excused_ = false;
  Nanos sleeps_until_ = kNever;
  uint64_t shown_from_ = 0;
  uint64_t flushes_ = 0;
  bool stopping_ = false;
  std::thread thread_;
};

}  // namespace vq
