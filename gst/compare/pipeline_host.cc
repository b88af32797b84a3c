#include "gst/compare/pipeline_host.h"

#include <utility>

#include "gst/glue/surroundings.h"

namespace vq {

PipelineHost::PipelineHost(GstElement* element, Outputs* outputs, Album& album, const Config& config)
    : BusHost(element), outputs_(outputs), album_(album), in_probe_(config.in_probe) {
  if (!config.snapshot_dir.empty()) snapshots_.emplace(config.snapshot_dir);
}

void PipelineHost::on_raising(const Record& alarm, bool live) {
  album_.mark(alarm.get<Time>("wall-time").value);
  const std::shared_ptr<const Job> job = snapshots_ ? album_.latest() : nullptr;
  if (!job) return;
  const Owned<GstObject> probe(in_probe_ ? gst_object_get_parent(GST_OBJECT(element())) : nullptr);
  snapshots_->take(take_text(gst_object_get_name(probe ? probe.get() : GST_OBJECT(element()))), alarm, job,
                   live);
}

void PipelineHost::on_ending(bool live) {
  if (snapshots_) snapshots_->finish(live);
  on_delivered();
}

void PipelineHost::on_delivered() {
  const std::optional<std::string> fault = snapshots_ ? snapshots_->take_fault() : std::nullopt;
  if (fault && !std::exchange(snapshots_failed_, true))
    post_warning(element(), Code::failure, *fault + ".", GST_RESOURCE_ERROR, GST_RESOURCE_ERROR_WRITE);
}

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
