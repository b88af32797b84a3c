// Puts records and notices on an element's bus.
#pragma once

#include <atomic>
#include <mutex>
#include <set>

#include "gst/glue/handles.h"
#include "lib/report/reporter.h"

namespace vq {

Owned<GstStructure> to_structure(const Record& record);
// For what happens outside a Bus. A warning is posted as a vq-finding too.
void post_error(GstElement* element, const std::string& text, GQuark domain, int code);
void post_warning(GstElement* element, Code finding, const std::string& text, GQuark domain, int code);

// Thread-safe. Never call it with a lock held: a bus handler may call back into the element.
class Bus final : public Listener {
 public:
  explicit Bus(GstElement* element) : element_(element) {}

  void post(const Record& message) override;
  // A fatal notice is an error, except in a live pipeline.
  void tell(const Notice& notice) override;

  void set_live(bool live) { live_ = live; }
  bool live() const { return live_; }
  bool failed() const { return failed_; }

 private:
  GstElement* element_;
  std::atomic<bool> live_ = false;
  std::atomic<bool> failed_ = false;
  std::mutex mutex_;
  std::set<std::pair<Code, std::string>> told_;
};

}  // namespace vq
