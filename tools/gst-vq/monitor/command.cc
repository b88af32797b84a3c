#include <glib-unix.h>

#include <iostream>

#include "tools/gst-vq/commands.h"
#include "tools/gst-vq/metrics.h"
#include "tools/gst-vq/monitor/server.h"

namespace tool {
namespace {

std::shared_ptr<GstElement> parse_pipeline(gchar** words) {
  g_autoptr(GError) error = nullptr;
  // One word is a whole launch line; several are taken as gst-launch-1.0 takes them.
  GstElement* parsed = words[1] == nullptr
                           ? gst_parse_launch_full(words[0], nullptr, GST_PARSE_FLAG_FATAL_ERRORS, &error)
                           : gst_parse_launchv_full(const_cast<const gchar**>(words), nullptr,
                                                    GST_PARSE_FLAG_FATAL_ERRORS, &error);
  if (parsed == nullptr)
    throw Failure(std::string("bad pipeline: ") + (error != nullptr ? error->message : "it is empty"));
  if (GST_IS_PIPELINE(parsed)) return hold_pipeline(parsed);
  auto pipeline = hold_pipeline(gst_pipeline_new(nullptr));
  gst_bin_add(GST_BIN(pipeline.get()), parsed);
  return pipeline;
}

class Monitor {
 public:
  Monitor(const std::string& address, std::shared_ptr<GstElement> pipeline)
      : server_(address, channels_), pipeline_(std::move(pipeline)) {
    channels_.tick(pipeline_.get());
    if (channels_.empty()) throw Failure("the pipeline has no vqcompare or vqprobe");
  }

  void run() {
    gst_bus_add_watch(
        hold(gst_element_get_bus(pipeline_.get())).get(),
        [](GstBus*, GstMessage* message, gpointer self) { return guarded(self, &Monitor::handle, message); },
        this);
    g_timeout_add(1000, [](gpointer self) { return guarded(self, &Monitor::tick); }, this);
    for (const int signal : {SIGINT, SIGTERM})
      g_unix_signal_add(signal, [](gpointer self) { return guarded(self, &Monitor::wind_down); }, this);
    std::cerr << "Serving " << server_.url() << '\n' << std::flush;
    gst_element_set_state(pipeline_.get(), GST_STATE_PLAYING);
    while (!done_) g_main_context_iteration(nullptr, TRUE);
    // The final summaries are still to be written to the clients.
    for (int i = 0; i < 1000 && g_main_context_iteration(nullptr, FALSE); ++i) {
    }
    if (!fault_.empty()) throw Failure(fault_);
  }

 private:
  template <class... Arguments>
  static gboolean guarded(gpointer self, void (Monitor::*method)(Arguments...), Arguments... arguments) {
    Monitor& monitor = *static_cast<Monitor*>(self);
    try {
      if (!monitor.done_) (monitor.*method)(arguments...);
    } catch (const std::exception& error) {
      monitor.fault_ = error.what();
      monitor.done_ = true;
    }
    return G_SOURCE_CONTINUE;
  }

  void handle(GstMessage* message) {
    const std::string label = message->src != nullptr ? label_of(message->src) : "";
    const GstStructure* fields = gst_message_get_structure(message);
    if (message->type == GST_MESSAGE_ERROR) throw Failure(label + ": " + problem_text(message));
    if (message->type == GST_MESSAGE_EOS) done_ = true;
    if (message->type == GST_MESSAGE_LATENCY) gst_bin_recalculate_latency(GST_BIN(pipeline_.get()));
    if (message->type == GST_MESSAGE_WARNING) {
      std::cerr << "gst-vq: warning: " << printable(label + ": " + problem_text(message)) << '\n';
      channels_.take_warning(label, problem_text(message));
    }
    if (message->type != GST_MESSAGE_ELEMENT || fields == nullptr ||
        !g_str_has_prefix(gst_structure_get_name(fields), "vq-"))
      return;
    Json data = to_json(fields);
    const std::string kind = gst_structure_get_name(fields);
    channels_.take(label, kind, data);
    data["element"] = label;
    server_.broadcast("event: " + kind + "\ndata: " + dump(data) + "\n\n");
  }

  void tick() {
    constexpr int kSecondsToEnd = 5;
    channels_.tick(pipeline_.get());
    server_.broadcast(":\n\n");  // finds the clients that have gone
    if (ending_for_ >= 0 && ++ending_for_ > kSecondsToEnd) done_ = true;
  }

  // An end of stream lets muxers finish their files.
  void wind_down() {
    done_ = std::exchange(ending_for_, 0) >= 0;
    gst_element_send_event(pipeline_.get(), gst_event_new_eos());
  }

  Channels channels_;
  Server server_;
  std::shared_ptr<GstElement> pipeline_;
  bool done_ = false;
  int ending_for_ = -1;
  std::string fault_;
};

}  // namespace

int monitor(char** arguments) {
  g_autofree gchar* address = nullptr;
  g_auto(GStrv) words = nullptr;
  const std::array<GOptionEntry, 3> entries = {{
      {"listen", 0, 0, G_OPTION_ARG_FILENAME, static_cast<gpointer>(&address),
       "Where to serve; 127.0.0.1:9464 by default", "HOST:PORT"},
      {G_OPTION_REMAINING, 0, 0, G_OPTION_ARG_FILENAME_ARRAY, static_cast<gpointer>(&words), nullptr,
       nullptr},
  }};
  g_autoptr(GOptionContext) context = g_option_context_new("PIPELINE...");
  g_option_context_set_summary(context,
                               "Runs a launch line, and serves what its vqcompare and vqprobe elements "
                               "say:\na dashboard at /, /metrics for Prometheus, and /events.");
  g_option_context_add_main_entries(context, entries.data(), nullptr);
  g_auto(GStrv) copy = g_strdupv(arguments);
  g_autoptr(GError) error = nullptr;
  if (!g_option_context_parse_strv(context, &copy, &error))
    throw Failure(error->message + std::string("; see gst-vq monitor --help"));
  if (words == nullptr) throw Failure("monitor needs a pipeline; see gst-vq monitor --help");
  metric_table();
  Monitor(address != nullptr ? address : "127.0.0.1:9464", parse_pipeline(words)).run();
  return 0;
}

}  // namespace tool
