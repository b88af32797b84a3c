// Tells of a sink pad that nothing feeds.
#pragma once

#include "gst/glue/handles.h"
#include "lib/engine/dispatcher.h"
#include "lib/schedule/timer.h"

namespace vq {

// Thread-safe.
class LinkWatch {
 public:
  LinkWatch(const std::array<GstPad*, 2>& pads, Dispatcher& dispatcher, std::function<void()> on_fault);
  void stop() { timer_.stop(); }

  void heard(Side side);
  void set_ended(Side side, bool ended) { ended_[side] = ended; }
  void links_changed();

 private:
  std::optional<Side> missed() const;

  const std::array<GstPad*, 2> pads_;
  std::array<std::atomic<bool>, 2> heard_{};
  std::array<std::atomic<bool>, 2> ended_{};
  Timer timer_;
};

}  // namespace vq
