#include "gst/compare/pipeline_host.h"

#include "gst/glue/surroundings.h"

namespace vq {

void PipelineHost::set_distorted_state(const StreamState& state) {
  const std::lock_guard lock(mutex_);
  distorted_ = state;
}

StreamState PipelineHost::distorted_state() const {
  const std::lock_guard lock(mutex_);
  return distorted_;
}

// Frames that the heatmap would lose need no map.
bool PipelineHost::wants_pictures() const {
  const std::shared_ptr<HeatmapStream> heatmap = outputs_->linked_heatmap();
  return heatmap && !heatmap->loses_frames();
}

void PipelineHost::show(const std::shared_ptr<Job>& job) {
  if (const auto heatmap = outputs_->heatmap()) heatmap->add_frame(job);
}

bool PipelineHost::paused() const { return pipeline_state(element()) == PipelineState::paused; }

Nanos PipelineHost::time_until(Nanos running_time) const { return vq::time_until(element(), running_time); }

// Pairing may need more of a file than its demuxer gives while a sink for the sound, having prerolled, blocks
// it. The heatmap's sink would wait for ever, and only the silence shows it.
bool PipelineHost::watches_for_stalls() const {
  return outputs_->linked_heatmap() && distorted_state().segment;
}

void PipelineHost::on_stall() {
  const std::shared_ptr<HeatmapStream> heatmap = outputs_->linked_heatmap();
  if (heatmap && heatmap->outlet().load() == 0 && pipeline_state(element()) == PipelineState::changing)
    heatmap->add_gap(distorted_state());
}

}  // namespace vq
