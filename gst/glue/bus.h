// Puts the engine's results and findings on an element's bus.
#pragma once

#include "gst/glue/handles.h"
#include "lib/engine/host.h"

namespace vq {

Owned<GstStructure> to_structure(const Record& record);
// For what happens outside the engine. A warning is posted as a vq-finding too.
void post_error(GstElement* element, const std::string& text, GQuark domain, int code);
void post_warning(GstElement* element, Code finding, const std::string& text, GQuark domain, int code);

// Thread-safe. A bus handler may call back into the element.
class BusHost : public Host {
 public:
  explicit BusHost(GstElement* element) : element_(element) {}

  GstElement* element() const { return element_; }
  void on_result(const Record& result) final;
  void on_finding(const Notice& finding) final { on_result(finding_record(finding)); }
  void on_alert(const Notice& notice, Severity severity) final;

 private:
  GstElement* const element_;
};

}  // namespace vq
