// Runs the monitor on a thread of its own, for whatever elements an application starts and stops.
#pragma once

#include <thread>

#include "tools/monitor/service.h"

namespace tool {

// Its functions may be called on any thread, with any element, and never wait for the monitor's.
class Watcher {
 public:
  // Throws Failure as Service does.
  explicit Watcher(MonitorOptions options);
  ~Watcher();
  Watcher(const Watcher&) = delete;
  Watcher& operator=(const Watcher&) = delete;

  void on_changing(GstElement* element, GstStateChange change);
  void on_changed(GstElement* element, GstStateChange change, GstStateChangeReturn result);
  void on_message(GstElement* element, GstMessage* message);

 private:
  // An element that has run. It is held only while it does.
  struct Known {
    explicit Known(GstElement* element) { g_weak_ref_init(&weak, element); }
    ~Known() { g_weak_ref_clear(&weak); }
    Known(const Known&) = delete;
    Known& operator=(const Known&) = delete;
    std::shared_ptr<GstElement> get() { return hold(static_cast<GstElement*>(g_weak_ref_get(&weak))); }
    GWeakRef weak;
  };

  // On the monitor's thread.
  void serve(const std::function<void(std::exception_ptr)>& on_started);
  void start(const std::shared_ptr<GstElement>& element, const std::string& path,
             const std::string& pipeline);
  void stop(GstElement* element, const Json& stats);
  void tick();

  const MonitorOptions options_;
  std::shared_ptr<Inbox> inbox_;
  // Only the monitor's thread uses these.
  std::optional<Service> service_;
  std::map<GstElement*, std::string> running_;  // their labels
  std::map<std::string, Known> known_;
  bool ending_ = false;

  std::thread thread_;
};

}  // namespace tool
