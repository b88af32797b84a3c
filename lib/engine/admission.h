// Lets the feeding threads into the junction one at a time, and makes a side wait that is too far ahead.
#pragma once

#include <utility>

#include "lib/engine/delivery.h"
#include "lib/media/framer.h"
#include "lib/schedule/timer.h"

namespace vq {

// What becomes of a frame that wants in.
enum class Flow { ok, flushing, failed };

// Thread-safe. Its lock comes before those of the delivery and the host.
class Admission final : private Junction::Outlets {
 public:
  // Marks a side as busy while its thread is inside the comparison.
  class Visit {
   public:
    Visit(Admission& admission, Side side);
    ~Visit();
    Visit(const Visit&) = delete;
    Visit& operator=(const Visit&) = delete;

   private:
    Admission& admission_;
    Side side_;
  };

  Admission(std::shared_ptr<const Config> config, Host& host, Dispatcher& dispatcher, Printer& printer,
            Delivery& delivery);
  // Frees whoever waits here. stop() also lets go of the frames.
  void interrupt();
  void stop();

  void set_config(Config config);
  std::shared_ptr<const Config> config();
  void set_playing(bool playing);
  // Something has changed that a waiting thread may be looking at.
  void wake();

  // Gives the lifecycle an event, and does what follows from it.
  void tell(const std::function<void(Lifecycle&, Nanos now)>& event);
  template <class Question>
  auto ask(Question question) {
    const Lock lock(mutex_);
    return question(std::as_const(junction_->life));
  }

  // Back-pressure. `running_time` is that of the frame that wants in.
  Flow wait_for_room(Side side, Nanos running_time);
  Flow admit(Side side, Lifecycle::Arrival arrival);
  // It does not block: its thread may still have to end the other side. For the distorted side, `then`
  // follows the final summary: see Delivery::end().
  void end(Side side, Delivery::Action then);
  // Until the distorted stream's end, if it has come, is handed to the delivery.
  void await_finish();
  // Until the reference has been heard from or `deadline` has come, but only while `worth_waiting()`.
  void await_reference(Nanos deadline, const std::function<bool()>& worth_waiting);

 private:
  using Lock = std::unique_lock<std::mutex>;
  struct Gate {
    LeadLimit lead;
    std::atomic<bool> busy = false;
    Nanos last_heard = kNoTime;
    std::thread::id thread;
  };

  void decided(Decision decision) override;
  void finished(Junction::Ending ending) override;
  void astray(Side side) override;

  // These need the lock. Those that take it release it for a while.
  Flow flow(Side side) const;
  void advance(Lock& lock);
  Nanos watch_for_stall(Nanos now);
  LeadLimit::Verdict judge_downstream(Side side) const;
  LeadLimit::Judgement judge_lead(Side side, Nanos running_time, Nanos silent_for);
  void report_stuck(const std::string& cause, Lock& lock);

  Host& host_;
  Dispatcher& dispatcher_;
  Delivery& delivery_;
  std::atomic<int> waiters_ = 0;

  std::mutex mutex_;  // for what follows
  std::condition_variable changed_;
  std::shared_ptr<const Config> config_;
  Framer framer_;
  std::unique_ptr<Junction> junction_;
  std::array<Gate, 2> gates_;
  std::vector<Notice> notices_;
  Delivery::Action at_end_;
  Nanos active_at_ = kNoTime;
  uint64_t admitted_ = 0;                       // distorted frames
  std::array<size_t, 2> frame_bytes_ = {1, 1};  // of each side's last frame
  bool sheds_ = false;                          // a probe that was stuck gives up pictures instead
  bool playing_ = false;
  bool stopping_ = false;
  Timer timer_;
};

}  // namespace vq
