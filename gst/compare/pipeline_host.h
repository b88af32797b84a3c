// Tells the engine what it needs to know of the pipeline, and passes its pictures to the heatmap.
#pragma once

#include "gst/compare/album.h"
#include "gst/compare/outputs.h"
#include "gst/glue/bus.h"
#include "lib/heatmap/snapshots.h"

namespace vq {

// Thread-safe. The outputs need not be constructed before the first frame.
class PipelineHost final : public BusHost {
 public:
  // Throws Error if the snapshots' folder cannot be used.
  PipelineHost(GstElement* element, Outputs* outputs, Album& album, const Config& config);

  // With each distorted frame that has a video.
  void set_distorted_state(const StreamState& state);

 private:
  bool wants_pictures() const override;
  void show(const std::shared_ptr<Job>& job) override;
  bool keeps_pictures(const Config& config) const override {
    return config.keep_pictures || (snapshots_ && !config.alarms.empty());
  }
  void keep(const std::shared_ptr<const Job>& job) override { album_.add(job); }
  void on_raising(const Record& alarm, bool live) override;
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
  Album& album_;
  const bool in_probe_;
  std::optional<Snapshots> snapshots_;
  bool snapshots_failed_ = false;  // only the thread that delivers uses it
  mutable std::mutex mutex_;       // for what follows
  StreamState distorted_;
};

}  // namespace vq
