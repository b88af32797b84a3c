// One run of the monitor's launch line. A source may block in any change of state, so none is made in the
// main loop.
#pragma once

#include <atomic>

#include "tools/gst-vq/support.h"

namespace tool {

class Launch {
 public:
  // Throws Failure for a bad line.
  explicit Launch(gchar** words);

  GstElement* pipeline() const { return pipeline_.get(); }
  void play();
  void send_eos();
  void stop();
  bool stopping() const { return *stopping_; }
  // The main loop is woken when this becomes true.
  bool stopped() const { return *stopped_; }

 private:
  std::shared_ptr<GstElement> pipeline_;
  std::shared_ptr<std::atomic<bool>> stopping_ = std::make_shared<std::atomic<bool>>(false);
  std::shared_ptr<std::atomic<bool>> stopped_ = std::make_shared<std::atomic<bool>>(false);
};

}  // namespace tool
