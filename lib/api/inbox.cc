#include "lib/api/inbox.h"

#include "lib/api/status.h"

namespace vq::api {

std::optional<vq_message> Inbox::take() {
  const std::lock_guard lock(mutex_);
  if (messages_.empty() || &messages_.front() == awaits_map_) return std::nullopt;
  std::optional oldest = std::move(messages_.front());
  messages_.pop_front();
  return oldest;
}

void Inbox::check() const {
  const std::lock_guard lock(mutex_);
  if (error_) throw Refusal(error_->is_shortage ? VQ_NO_MEMORY : VQ_FAILED, error_->text);
}

void Inbox::on_result(const Record& result) {
  // The program would now search the whole of both files. These frames cannot be had again.
  if (result.kind == Message::doubt) {
    const uint64_t frame = result.get<uint64_t>("frame");
    on_finding({.code = Code::doubt,
                .text = "Around " + frame_text(frame, to_number(result.get<Time>("stream-time"))) +
                        " the pairing is in doubt: an edit may be longer than search-window, or than "
                        "max-memory has room for.",
                .frame = frame});
  }
  const std::lock_guard lock(mutex_);
  messages_.push_back({result});
  if (with_maps_ && result.kind == Message::frame) awaits_map_ = &messages_.back();
}

void Inbox::on_alert(const Notice& notice, Severity severity) {
  const std::lock_guard lock(mutex_);
  if (severity == Severity::error && !error_) error_ = notice;
}

void Inbox::show(const std::shared_ptr<Job>& job) {
  const std::lock_guard lock(mutex_);
  if (awaits_map_ != nullptr) awaits_map_->set_map(job->map);
}

void Inbox::on_delivered() {
  const std::lock_guard lock(mutex_);
  awaits_map_ = nullptr;
}

}  // namespace vq::api
