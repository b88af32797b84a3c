#include "gst/tracer/watcher.h"

#include <future>

namespace tool {
namespace {

std::shared_ptr<GstElement> held(GstElement* element) { return hold(GST_ELEMENT(gst_object_ref(element))); }

std::shared_ptr<GstObject> root_of(GstElement* element) {
  std::shared_ptr<GstObject> root = hold(GST_OBJECT(gst_object_ref(element)));
  while (const auto parent = hold(gst_object_get_parent(root.get()))) root = parent;
  return root;
}

}  // namespace

Watcher::Watcher(MonitorOptions options) : options_(std::move(options)) {
  const auto started = std::make_shared<std::promise<void>>();
  std::future<void> outcome = started->get_future();
  thread_ = std::thread([this, started] {
    serve([&](const std::exception_ptr& fault) {
      fault ? started->set_exception(fault) : started->set_value();
    });
  });
  try {
    outcome.get();
  } catch (...) {
    thread_.join();
    throw;
  }
}

Watcher::~Watcher() {
  inbox_->post([this] { ending_ = true; });
  thread_.join();
}

void Watcher::serve(const std::function<void(std::exception_ptr)>& on_started) {
  pthread_setname_np(pthread_self(), "vq-monitor");
  g_autoptr(GMainContext) context = g_main_context_new();
  g_autoptr(GMainContextPusher) pusher = g_main_context_pusher_new(context);
  try {
    inbox_ = service_.emplace(options_).inbox();
    service_->print("gst-vq: serving " + service_->url());
  } catch (const std::exception&) {
    service_.reset();
    return on_started(std::current_exception());
  }
  on_started(nullptr);
  g_autoptr(GSource) timer = g_timeout_source_new(1000);
  const auto on_time = [](gpointer data) -> gboolean {
    auto* self = static_cast<Watcher*>(data);
    self->inbox_->post([self] { self->tick(); });
    return G_SOURCE_CONTINUE;
  };
  g_source_set_callback(timer, on_time, this, nullptr);
  g_source_attach(timer, context);
  while (!ending_) g_main_context_iteration(context, TRUE);
  g_source_destroy(timer);
  service_->flush();
  // The final summaries are still to be written to the clients.
  for (int i = 0; i < 1000 && g_main_context_iteration(context, FALSE); ++i) {
  }
  service_.reset();
}

void Watcher::on_changing(GstElement* element, GstStateChange change) {
  if (change != GST_STATE_CHANGE_READY_TO_PAUSED || !is_scorer(element)) return;
  Service::prepare(element, options_);
  // Before its first warnings.
  inbox_->post([this, kept = held(element), path = label_of(GST_OBJECT(element)),
                pipeline = label_of(root_of(element).get())] { start(kept, path, pipeline); });
}

void Watcher::on_changed(GstElement* element, GstStateChange change, GstStateChangeReturn result) {
  if (!is_scorer(element)) return;
  const bool failed = result == GST_STATE_CHANGE_FAILURE;
  const GstState state = failed ? GST_STATE_TRANSITION_CURRENT(change) : GST_STATE_TRANSITION_NEXT(change);
  if (state <= GST_STATE_READY) {
    // After a start that has failed, the stats are still those of the run before.
    inbox_->post([this, element, stats = failed ? Json::object() : structure_property(element, "stats")] {
      stop(element, stats);
    });
    return;
  }
  inbox_->post([this, element, state] {
    if (running_.contains(element))
      service_->channels().find(running_.at(element))->playing = state == GST_STATE_PLAYING;
  });
}

void Watcher::on_message(GstElement* element, GstMessage* message) {
  // Each bin on its way up posts it again.
  if (message->src != GST_OBJECT_CAST(element)) return;
  if (message->type == GST_MESSAGE_ERROR) {
    inbox_->post([this, text = label_of(message->src) + ": " +
                               problem_text(message)] { service_->channels().trouble = text; },
                 true);
  }
  if ((message->type != GST_MESSAGE_ELEMENT && message->type != GST_MESSAGE_WARNING) || !is_scorer(element))
    return;
  const std::shared_ptr<GstMessage> kept(gst_message_ref(message), gst_message_unref);
  inbox_->post(
      [this, element, kept] {
        if (running_.contains(element)) service_->take(running_.at(element), kept.get());
      },
      gst_message_has_name(message, "vq-frame") != FALSE);
}

// An element takes over the label of one that has stopped, as when a rung is built anew. Of two that run with
// the same path, the second has its pipeline's name in front.
void Watcher::start(const std::shared_ptr<GstElement>& element, const std::string& path,
                    const std::string& pipeline) {
  if (running_.contains(element.get())) return;
  const auto is_taken = [&](const std::string& label) {
    return service_->channels().element_of(label) != nullptr;
  };
  std::string label = path;
  for (auto& [earlier, known] : known_) {
    if (known.get() == element) label = earlier;
  }
  for (int number = 1; is_taken(label); ++number)
    label = pipeline + (number > 1 ? '#' + std::to_string(number) : "") + '/' + path;
  known_.erase(label);
  known_.try_emplace(label, element.get());
  running_[element.get()] = label;
  service_->channels().trouble.clear();
  service_->attach(label, element);
}

void Watcher::stop(GstElement* element, const Json& stats) {
  const auto run = running_.extract(element);
  if (!run) return;
  service_->channels().refresh();
  service_->channels().detach(run.mapped(), stats);
}

// An element that has stopped is down for as long as it is in a pipeline, and then gone.
void Watcher::tick() {
  for (auto entry = known_.begin(); entry != known_.end();) {
    auto& [label, known] = *entry;
    const std::shared_ptr<GstElement> element = known.get();
    if (element && (running_.contains(element.get()) || GST_IS_PIPELINE(root_of(element.get()).get()))) {
      ++entry;
      continue;
    }
    service_->channels().find(label)->gone_at = service_->channels().now();
    service_->clear_alarms(label);
    entry = known_.erase(entry);
  }
  service_->tick();
}

}  // namespace tool
