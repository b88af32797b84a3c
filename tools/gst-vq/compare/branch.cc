#include "tools/gst-vq/compare/branch.h"

#include "lib/config/properties.h"

namespace tool {

Branch::Branch(size_t file, vq::Config config, const std::string& heatmap, std::shared_ptr<Mailbox> mailbox)
    : file_(file),
      mailbox_(std::move(mailbox)),
      comparison_(std::make_shared<vq::Config>(vq::ready_to_start(std::move(config))), *this) {
  if (!heatmap.empty()) {
    heatmap_ = std::make_unique<HeatmapWriter>(heatmap, [file, mailbox = mailbox_](const std::string& error) {
      mailbox->post({file, Event::HeatmapClosed{error}}, true);
    });
  }
  comparison_.start();
}

void Branch::end_distorted() {
  comparison_.end(vq::kDistorted, [this] { mailbox_->post({file_, Event::Ended()}, true); });
}

void Branch::interrupt() {
  comparison_.interrupt();
  if (heatmap_) heatmap_->stop();
}

// Those may end the pass for this file, and what is read meanwhile is wasted.
void Branch::on_result(const vq::Record& result) {
  mailbox_->post({file_, result}, result.kind == vq::Message::doubt || result.kind == vq::Message::setup);
}

void Branch::keep(const std::shared_ptr<const vq::Job>& job) {
  const vq::Decision& pair = job->outcome.pair;
  const vq::Frame& frame = pair.distorted;
  vq::Record row;
  row.entries.reserve(6);
  if (pair.reference)
    row.add("reference-frame", pair.reference->number)
        .add("reference-stream-time", vq::Time{pair.reference->stream_time});
  row.add("stream-time", vq::Time{frame.stream_time}).add("duration", frame.running_duration);
  if (frame.coding && !pair.still_on_screen)
    row.add("bytes", frame.coding->bytes).add("key-frame", frame.coding->key_frame);
  mailbox_->post({file_, Event::Shown{std::move(row)}}, false);
}

void Branch::on_delivered() {
  if (to_paint_) heatmap_->write(*std::exchange(to_paint_, nullptr));
}

}  // namespace tool
