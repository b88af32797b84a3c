// Tells the engine what it needs to know of the pipeline, and passes its pictures to the heatmap.
#pragma once

#include "gst/compare/outputs.h"
#include "gst/glue/bus.h"

namespace vq {

// Thread-safe. The outputs need not be constructed before the first frame.
class PipelineHost final : public BusHost {
 public:
  PipelineHost(GstElement* element, const Outputs* outputs) : BusHost(element), outputs_(outputs) {}

  // With each distorted frame that has a video.
  void set_distorted_state(const StreamState& state);

 private:
  bool wants_pictures() const override;
  void show(const std::shared_ptr<Job>& job) override;
  LeadLimit::Verdict judge_downstream(size_t undelivered, size_t frames_in_memory) const override {
    return outputs_->judge(undelivered, frames_in_memory);
  }
  bool paused() const override;
  Nanos time_until(Nanos running_time) const override;
  bool watches_for_stalls() const override;
  void on_stall() override;
  StreamState distorted_state() const;

  const Outputs* const outputs_;
  mutable std::mutex mutex_;  // for what follows
  StreamState distorted_;
};

}  // namespace vq
