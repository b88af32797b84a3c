#include <glib-unix.h>

#include <iostream>
#include <utility>

#include "tools/gst-vq/commands.h"
#include "tools/gst-vq/monitor/launch.h"
#include "tools/gst-vq/monitor/roster.h"
#include "tools/gst-vq/shortage.h"
#include "tools/gst-vq/verbose.h"

namespace tool {
namespace {

constexpr gint64 kFirstPause = G_TIME_SPAN_SECOND / 2;
constexpr gint64 kLongestPause = 30 * G_TIME_SPAN_SECOND;
constexpr gint64 kNever = G_MAXINT64;

// No restart would mend it.
bool is_bad_setting(GstMessage* message) {
  g_autoptr(GError) error = nullptr;
  gst_message_parse_error(message, &error, nullptr);
  return g_error_matches(error, GST_LIBRARY_ERROR, GST_LIBRARY_ERROR_SETTINGS) &&
         g_str_has_prefix(G_OBJECT_TYPE_NAME(message->src), "GstVq");
}

class Monitor {
 public:
  Monitor(const MonitorOptions& options, gchar** words, bool restarts)
      : words_(words),
        restarts_(restarts),
        launch_(std::in_place, words),
        service_(options),
        roster_(service_, options) {
    roster_.adopt(launch_->pipeline());
    if (roster_.empty()) throw Failure("the pipeline has no vqcompare or vqprobe");
  }

  void run() {
    g_timeout_add(1000, [](gpointer self) { return guarded(self, &Monitor::tick); }, this);
    for (const int signal : {SIGINT, SIGTERM})
      g_unix_signal_add(signal, [](gpointer self) { return guarded(self, &Monitor::wind_down); }, this);
    std::cerr << "Serving " << service_.url() << '\n' << std::flush;
    start();
    while ((launch_ || !ending_) && g_get_monotonic_time() < give_up_at_) {
      g_main_context_iteration(nullptr, TRUE);
      const gint64 now = g_get_monotonic_time();
      if (launch_ && now >= stop_at_) end();
      if (launch_ && launch_->stopped()) retire();
      if (!launch_ && !ending_ && now >= start_at_) start();
    }
    // The final summaries are still to be written to the clients.
    for (int i = 0; i < 1000 && g_main_context_iteration(nullptr, FALSE); ++i) {
    }
    service_.flush();
    if (!fault_.empty()) throw Failure(fault_);
    // Its threads would outlive what they use.
    if (launch_) std::_Exit(0);
  }

 private:
  template <class... Arguments>
  static gboolean guarded(gpointer self, void (Monitor::*method)(Arguments...), Arguments... arguments) {
    Monitor& monitor = *static_cast<Monitor*>(self);
    try {
      (monitor.*method)(arguments...);
    } catch (const std::exception& error) {
      monitor.fault_ = error.what();
      monitor.end();
    }
    return G_SOURCE_CONTINUE;
  }

  // The time, at which the main loop is sure to look up.
  static gint64 after(gint64 delay) {
    g_timeout_add(static_cast<guint>(delay / 1000 + 1), [](gpointer) { return G_SOURCE_REMOVE; }, nullptr);
    return g_get_monotonic_time() + delay;
  }

  // The line is parsed anew each time, since it links a demuxer's pads only once.
  void start() {
    if (!launch_) roster_.adopt(launch_.emplace(words_).pipeline());
    bus_ = hold(gst_element_get_bus(launch_->pipeline()));
    gst_bus_add_watch(
        bus_.get(),
        [](GstBus*, GstMessage* message, gpointer self) { return guarded(self, &Monitor::handle, message); },
        this);
    started_at_ = g_get_monotonic_time();
    launch_->play();
  }

  void retire() {
    gst_bus_remove_watch(bus_.get());
    while (GstMessage* message = gst_bus_pop(bus_.get())) {
      guarded(this, &Monitor::handle, message);
      gst_message_unref(message);
    }
    gst_bus_set_flushing(bus_.get(), TRUE);
    roster_.retire();
    launch_.reset();
  }

  void end() {
    if (give_up_at_ == kNever) give_up_at_ = after(G_TIME_SPAN_SECOND);
    ending_ = true;
    if (launch_) launch_->stop();
  }

  void go_down(const std::string& cause, bool failed) {
    constexpr gint64 kGoodRun = 10 * G_TIME_SPAN_SECOND;
    if (!launch_ || launch_->stopping()) return;
    channels_.refresh();
    roster_.set_playing(false);
    channels_.trouble = cause;
    // A demuxer that has had no data takes the end for an error.
    if (failed && !restarts_ && (!ending_ || had_feed_)) throw Failure(cause);
    if (!restarts_ || ending_) return end();
    if (g_get_monotonic_time() - started_at_ > kGoodRun) pause_ = kFirstPause;
    service_.print("gst-vq: warning: " + cause.substr(0, cause.find_last_not_of('.') + 1) +
                   "; starting again in " + fixed(static_cast<double>(pause_) / G_TIME_SPAN_SECOND, 1) +
                   " s");
    start_at_ = after(pause_);
    pause_ = std::min(2 * pause_, kLongestPause);
    launch_->stop();
  }

  void handle(GstMessage* message) {
    const std::string label = message->src != nullptr ? roster_.label(message->src) : "";
    const bool running = launch_ && !launch_->stopping();
    if (message->type == GST_MESSAGE_ERROR) {
      const std::string text = problem_text(message);
      if (running && is_bad_setting(message)) throw Failure(label + ": " + text);
      go_down(label + ": " + text, true);
    }
    if (message->type == GST_MESSAGE_EOS) go_down("the stream has ended", false);
    if (running && message->type == GST_MESSAGE_LATENCY)
      gst_bin_recalculate_latency(GST_BIN(launch_->pipeline()));
    // While a live pipeline waits for its first frame, only its elements say that they play.
    if (running && message->type == GST_MESSAGE_STATE_CHANGED) {
      GstState state = GST_STATE_NULL;
      gst_message_parse_state_changed(message, nullptr, &state, nullptr);
      if (state == GST_STATE_PLAYING && channels_.find(label) != nullptr) roster_.set_playing(true);
    }
    if (message->type == GST_MESSAGE_WARNING)
      service_.print("gst-vq: warning: " + label + ": " + problem_text(message));
    service_.take(label, message);
  }

  void tick() { service_.tick(); }

  // An end of stream lets muxers finish their files. With no feed it may never arrive.
  void wind_down() {
    if (std::exchange(ending_, true) || !launch_ || launch_->stopping()) return end();
    channels_.refresh();
    had_feed_ = channels_.flowing();
    stop_at_ = after(had_feed_ ? 5 * G_TIME_SPAN_SECOND : G_TIME_SPAN_SECOND / 2);
    launch_->send_eos();
  }

  gchar** words_;
  const bool restarts_;
  std::optional<Launch> launch_;
  std::shared_ptr<GstBus> bus_;
  Service service_;
  Channels& channels_ = service_.channels();
  Roster roster_;
  gint64 pause_ = kFirstPause;
  gint64 started_at_ = 0;
  gint64 start_at_ = kNever;
  gint64 stop_at_ = kNever;
  gint64 give_up_at_ = kNever;
  bool ending_ = false;
  bool had_feed_ = false;
  std::string fault_;
};

}  // namespace

int monitor(char** arguments) {
  g_autofree gchar* address = nullptr;
  g_autofree gchar* pictures = nullptr;
  g_autofree gchar* state_dir = nullptr;
  g_autofree gchar* state_limit = nullptr;
  g_auto(GStrv) words = nullptr;
  gboolean restart = FALSE;
  const std::array<GOptionEntry, 8> entries = {{
      verbose_option(),
      {"listen", 0, 0, G_OPTION_ARG_FILENAME, static_cast<gpointer>(&address),
       "Where to serve; 127.0.0.1:9464 by default", "HOST:PORT"},
      {"pictures", 0, 0, G_OPTION_ARG_FILENAME, static_cast<gpointer>(&pictures),
       "Who gets pictures of the programme; with auto, only clients on loopback", "auto|on|off"},
      {"state-dir", 0, 0, G_OPTION_ARG_FILENAME, static_cast<gpointer>(&state_dir),
       "Where incidents and their pictures outlive a restart", "FOLDER"},
      {"state-limit", 0, 0, G_OPTION_ARG_FILENAME, static_cast<gpointer>(&state_limit),
       "The most that they take: 256M by default, or 32M of memory without a folder", "SIZE"},
      {"restart", 0, 0, G_OPTION_ARG_NONE, &restart,
       "After the end or an error, serve on and start the pipeline again", nullptr},
      {G_OPTION_REMAINING, 0, 0, G_OPTION_ARG_FILENAME_ARRAY, static_cast<gpointer>(&words), nullptr,
       nullptr},
  }};
  g_autoptr(GOptionContext) context = g_option_context_new("PIPELINE...");
  g_option_context_set_summary(context,
                               "Runs a launch line, and serves what its vqcompare and vqprobe elements "
                               "say:\na dashboard at /, /metrics for Prometheus, /alarms and /events.");
  g_option_context_add_main_entries(context, entries.data(), nullptr);
  g_auto(GStrv) copy = g_strdupv(arguments);
  g_autoptr(GError) error = nullptr;
  if (!g_option_context_parse_strv(context, &copy, &error))
    throw Failure(error->message + std::string("; see gst-vq monitor --help"));
  if (words == nullptr) throw Failure("monitor needs a pipeline; see gst-vq monitor --help");
  if (is_verbose()) gst_debug_set_threshold_for_name("vq*", static_cast<GstDebugLevel>(verbose_level()));
  if (!hold(gst_element_factory_find("vqcompare")))
    throw Failure(with_shortage("GStreamer cannot find the vq plugin: install it, or set GST_PLUGIN_PATH"));
  MonitorOptions options;
  for (const auto& [name, value] : {std::pair("listen", address),
                                    {"pictures", pictures},
                                    {"state-dir", state_dir},
                                    {"state-limit", state_limit}}) {
    if (value != nullptr) options.set(name, value);
  }
  Monitor(options, words, restart != FALSE).run();
  return 0;
}

}  // namespace tool
