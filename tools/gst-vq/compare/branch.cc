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

void Branch::on_delivered() {
  if (to_paint_) heatmap_->write(*std::exchange(to_paint_, nullptr));
}

}  // namespace tool
