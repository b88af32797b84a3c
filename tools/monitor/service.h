// The monitor, for the program and the tracer alike: it hears of elements and their messages, and serves its
// routes.
#pragma once

#include "tools/monitor/channels.h"
#include "tools/monitor/inbox.h"
#include "tools/monitor/pictures.h"
#include "tools/monitor/server.h"

namespace tool {

struct MonitorOptions {
  enum class Showing { locally, on, off };

  // By the name of a flag, less its dashes: listen, pictures, state-dir or state-limit. Throws Failure.
  void set(const std::string& name, const std::string& value);

  std::string listen = "127.0.0.1:9464";
  Showing pictures = Showing::locally;
  std::string state_dir;
  std::optional<uint64_t> state_limit;  // in bytes
};

// It belongs to the thread that makes it, and works in that thread's default main context.
class Service {
 public:
  // Throws Failure if it cannot listen, or use the state-dir.
  explicit Service(const MonitorOptions& options, Clock clock = {});
  ~Service();
  Service(const Service&) = delete;
  Service& operator=(const Service&) = delete;

  std::string url() const { return server_.url(); }
  Channels& channels() { return channels_; }
  const std::shared_ptr<Inbox>& inbox() const { return inbox_; }

  // On any thread, before the element starts.
  static void prepare(GstElement* element, const MonitorOptions& options);
  // As Channels::attach(). The alarms that the run before has left raised are cleared.
  void attach(const std::string& label, std::shared_ptr<GstElement> element);
  void clear_alarms(const std::string& label);
  // It looks only at warnings and at the elements' own messages.
  void take(const std::string& label, GstMessage* message);
  // Every second.
  void tick();
  // A line for standard error, which is dropped if that is blocked for long.
  void print(const std::string& line);
  // Gives the last pictures, files and lines a moment.
  void flush();

 private:
  void broadcast(const std::string& kind, const Json& message);
  void follow_alarms(const std::string& label);
  void record_changes(const std::string& label, const Json& cause = nullptr);
  std::optional<Reply> route(const Request& request);
  std::optional<Reply> route_picture(const Request& request);
  bool shows_pictures(const Request& request) const;

  const MonitorOptions options_;
  const std::shared_ptr<Inbox> inbox_ = std::make_shared<Inbox>();
  Channels channels_;
  Incidents incidents_;
  Pictures pictures_;
  vq::Errands printer_{"vq-print", 1024};
  std::optional<double> complained_at_;  // of the state-dir
  Server server_;
};

}  // namespace tool
