// The vqmonitor tracer: the routes of gst-vq monitor for any application.
//
//   GST_TRACERS='vqmonitor(listen="127.0.0.1:9464")' gst-launch-1.0 ...
#include "gst/tracer/watcher.h"

namespace tool {
namespace {

struct GstVqMonitor {
  GstTracer tracer;
  Watcher* watcher;
};
struct GstVqMonitorClass {
  GstTracerClass parent;
};
G_DEFINE_TYPE(GstVqMonitor, gst_vq_monitor, GST_TYPE_TRACER)

// NAME=VALUE, ... A value may be in double quotes, in which a backslash escapes.
MonitorOptions options_of(const char* parameters) {
  MonitorOptions options;
  for (std::string rest = parameters != nullptr ? parameters : ""; !split(rest, " ").empty();) {
    const std::vector<std::string> parts = match(
        R"re((?s)^\s*([\w-]+)\s*=\s*(?:\(string\))?(?:"((?:[^"\\]|\\.)*)"|([^,"]*?))\s*(?:,|$)(.*))re", rest);
    if (parts.empty()) throw Failure('"' + rest + "\" is not NAME=VALUE");
    g_autofree gchar* unescaped = g_strcompress(parts[1].c_str());
    options.set(parts[0], unescaped + parts[2]);
    rest = parts[3];
  }
  return options;
}

// Nothing that goes wrong here may reach the application.
template <auto kMethod, class... Arguments>
void hook(GstVqMonitor* self, GstClockTime /*time*/, Arguments... arguments) try {
  (self->watcher->*kMethod)(arguments...);
} catch (const std::exception& error) {
  g_warning("vqmonitor: %s", error.what());
}

void constructed(GObject* object) {
  G_OBJECT_CLASS(gst_vq_monitor_parent_class)->constructed(object);
  auto* self = reinterpret_cast<GstVqMonitor*>(object);
  g_autofree gchar* parameters = nullptr;
  g_object_get(object, "params", &parameters, nullptr);
  try {
    self->watcher = new Watcher(options_of(parameters));
  } catch (const std::exception& error) {
    g_printerr("gst-vq: warning: the application goes on without vqmonitor: %s\n",
               printable(error.what()).c_str());
    return;
  }
  const auto on_changing = &hook<&Watcher::on_changing, GstElement*, GstStateChange>;
  const auto on_changed = &hook<&Watcher::on_changed, GstElement*, GstStateChange, GstStateChangeReturn>;
  const auto on_message = &hook<&Watcher::on_message, GstElement*, GstMessage*>;
  gst_tracing_register_hook(&self->tracer, "element-change-state-pre", G_CALLBACK(on_changing));
  gst_tracing_register_hook(&self->tracer, "element-change-state-post", G_CALLBACK(on_changed));
  gst_tracing_register_hook(&self->tracer, "element-post-message-pre", G_CALLBACK(on_message));
}

void finalize(GObject* object) {
  delete reinterpret_cast<GstVqMonitor*>(object)->watcher;
  G_OBJECT_CLASS(gst_vq_monitor_parent_class)->finalize(object);
}

void gst_vq_monitor_init(GstVqMonitor* /*self*/) {}

void gst_vq_monitor_class_init(GstVqMonitorClass* klass) {
  G_OBJECT_CLASS(klass)->constructed = constructed;
  G_OBJECT_CLASS(klass)->finalize = finalize;
}

gboolean register_tracer(GstPlugin* plugin) {
  return gst_tracer_register(plugin, "vqmonitor", gst_vq_monitor_get_type());
}

}  // namespace
}  // namespace tool

#define PACKAGE "gst-vq"
GST_PLUGIN_DEFINE(GST_VERSION_MAJOR, GST_VERSION_MINOR, vqmonitor,
                  "Serves what an application's vqcompare and vqprobe elements say", tool::register_tracer,
                  VQ_VERSION, "MIT/X11", PACKAGE, "gst-vq")
