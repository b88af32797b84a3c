// Keeps a comparison's messages until the caller reads them.
#pragma once

#include "lib/api/message.h"
#include "lib/engine/host.h"

namespace vq::api {

// Thread-safe.
class Inbox final : public Host {
 public:
  explicit Inbox(bool with_maps) : with_maps_(with_maps) {}

  // The oldest that is complete.
  std::optional<vq_message> take();
  // Throws Refusal if there has been an error.
  void check() const;

 private:
  void on_result(const Record& result) override;
  void on_finding(const Notice& finding) override { on_result(finding_record(finding)); }
  void on_alert(const Notice& notice, Severity severity) override;
  bool wants_pictures() const override { return with_maps_; }
  bool shows_every_pair() const override { return true; }
  void show(const std::shared_ptr<Job>& job) override;
  void on_delivered() override;

  const bool with_maps_;
  mutable std::mutex mutex_;  // for what follows
  std::deque<vq_message> messages_;
  vq_message* awaits_map_ = nullptr;
  std::optional<Notice> error_;
};

}  // namespace vq::api
