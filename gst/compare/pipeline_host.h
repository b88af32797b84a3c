// Tells the engine what it needs to know of the pipeline, and passes its pictures to the heatmap.
#pragma once

#include "gst/compare/outputs.h"
#include "gst/glue/bus.h"
#include "lib/heatmap/snapshots.h"

namespace vq {

// Thread-safe. The outputs need not be constructed before the first frame.
class PipelineHost final : public BusHost {
 public:
  // Throws Error if the snapshots' folder cannot be used.
  PipelineHost(GstElement* element, const Outputs* outputs, const Config& config);

  // With each distorted frame that has a video.
  void set_distorted_state(const StreamState& state);

 private:
  bool wants_pictures() const override;
  void show(const std::shared_ptr<Job>& job) override;
  bool takes_snapshots() const override { return snapshots_.has_value(); }
  void take_snapshot(const Record& alarm, const std::shared_ptr<const Job>& job, bool live) override;
  void on_ending(bool live) override;
  void on_delivered() override;
  LeadLimit::Verdict judge_downstream(size_t undelivered, size_t frames_in_memory) const override {
    return outputs_->judge(undelivered, frames_in_memory);
  }
  bool paused() const override;
  Nanos time_until(Nanos running_time) const override;
  bool watches_for_stalls() const override;
  void on_stall() override;
  StreamState distorted_state() const;

  const Outputs* const outputs_;
  const bool in_probe_;
  std::optional<Snapshots> snapshots_;
  bool snapshots_failed_ = false;  // only the thread that delivers uses it
  mutable std::mutex mutex_;       // for what follows
  StreamState distorted_;
};

}  // namespace vq
