// One distorted file's comparison in a pass, and its heatmap.
#pragma once

#include "lib/engine/comparison.h"
#include "tools/gst-vq/compare/heatmap_writer.h"
#include "tools/gst-vq/compare/mailbox.h"

namespace tool {

// All that happens in it becomes an event. An error in one branch does not hold up the others.
class Branch final : private vq::Host {
 public:
  // `heatmap` is the path of a video to write, or empty. Throws Failure, or vq::Error.
  Branch(size_t file, vq::Config config, const std::string& heatmap, std::shared_ptr<Mailbox> mailbox);
  ~Branch() override { interrupt(); }
  Branch(const Branch&) = delete;
  Branch& operator=(const Branch&) = delete;

  vq::Comparison& comparison() { return comparison_; }
  // Null if it writes none.
  HeatmapWriter* heatmap() const { return heatmap_.get(); }
  void end_distorted();
  // Frees the threads that wait in it.
  void interrupt();

 private:
  void on_result(const vq::Record& result) override;
  void on_finding(const vq::Notice& finding) override { mailbox_->post({file_, finding}, false); }
  void on_alert(const vq::Notice& notice, vq::Severity severity) override {
    mailbox_->post({file_, Event::Alert{notice, severity}}, true);
  }
  bool wants_pictures() const override { return heatmap_ != nullptr; }
  void show(const std::shared_ptr<vq::Job>& job) override { to_paint_ = job; }
  void keep(const std::shared_ptr<const vq::Job>& job) override;
  void on_delivered() override;

  const size_t file_;
  const std::shared_ptr<Mailbox> mailbox_;
  std::unique_ptr<HeatmapWriter> heatmap_;
  std::shared_ptr<vq::Job> to_paint_;
  vq::Comparison comparison_;  // last, so that it stops first
};

}  // namespace tool
