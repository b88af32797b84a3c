#include "tests/support/pipeline.h"

#include <atomic>

#include <algorithm>
#include <stdexcept>

namespace vq::test {

double Fields::operator[](const std::string& name) const {
  const GValue* value = gst_structure_get_value(structure_.get(), name.c_str());
  if (value == nullptr)
    throw std::runtime_error("no " + name + " in " + take_text(gst_structure_to_string(structure_.get())));
  if (G_VALUE_HOLDS_BOOLEAN(value)) return g_value_get_boolean(value);
  if (G_VALUE_HOLDS_UINT64(value)) return static_cast<double>(g_value_get_uint64(value));
  if (G_VALUE_HOLDS_INT64(value)) return static_cast<double>(g_value_get_int64(value));
  return g_value_get_double(value);
}

std::string Fields::text(const char* name) const {
  const char* value = gst_structure_get_string(structure_.get(), name);
  if (value == nullptr) throw std::runtime_error(std::string("no text called ") + name);
  return value;
}

Pipeline::Pipeline(const std::string& description) {
  GError* error = nullptr;
  GstElement* parsed =
      gst_parse_launch_full(description.c_str(), nullptr, GST_PARSE_FLAG_FATAL_ERRORS, &error);
  if (error != nullptr) throw std::runtime_error(description + ": " + own(error)->message);
  const bool whole = GST_IS_PIPELINE(parsed);
  pipeline_.reset(GST_ELEMENT(gst_object_ref_sink(whole ? parsed : gst_pipeline_new(nullptr))));
  if (!whole) gst_bin_add(GST_BIN(get()), parsed);
  gst_bus_set_sync_handler(own(gst_element_get_bus(get())).get(), on_message, this, nullptr);
}

Pipeline::~Pipeline() {
  gst_element_set_state(get(), GST_STATE_NULL);
  // After a short run, the thread that completes a state change may still hold the pipeline. It would then
  // free the elements, in an order that only GLib's reference count gives, which the thread sanitizer does
  // not see.
  for (int waits = 0; waits < 1000 && GST_OBJECT_REFCOUNT_VALUE(get()) > 1; ++waits) g_usleep(1000);
  pipeline_.reset();
}

GstBusSyncReply Pipeline::on_message(GstBus* /*bus*/, GstMessage* message, gpointer self) {
  Pipeline& pipeline = *static_cast<Pipeline*>(self);
  const std::lock_guard lock(pipeline.mutex_);
  GError* problem = nullptr;
  if (message->type == GST_MESSAGE_ELEMENT) {
    const GstStructure* structure = gst_message_get_structure(message);
    pipeline.messages_[gst_structure_get_name(structure)].emplace_back(structure);
  } else if (message->type == GST_MESSAGE_ERROR) {
    gst_message_parse_error(message, &problem, nullptr);
    pipeline.errors_.emplace_back(own(problem)->message);
  } else if (message->type == GST_MESSAGE_WARNING) {
    gst_message_parse_warning(message, &problem, nullptr);
    pipeline.warnings_.emplace_back(own(problem)->message);
  } else if (message->type == GST_MESSAGE_EOS) {
    pipeline.ended_ = true;
  }
  pipeline.changed_.notify_all();
  gst_message_unref(message);
  return GST_BUS_DROP;
}

GstElement* Pipeline::element(const std::string& name) const {
  GstElement* found = gst_bin_get_by_name(GST_BIN(get()), name.c_str());
  if (found == nullptr) throw std::runtime_error("no element called " + name);
  gst_object_unref(found);  // the pipeline keeps it
  return found;
}

Owned<GstPad> Pipeline::pad(const std::string& name, const char* pad) const {
  return own(gst_element_get_static_pad(element(name), pad));
}

void Pipeline::set(const std::string& name, const char* property, const std::string& value) const {
  gst_util_set_object_arg(G_OBJECT(element(name)), property, value.c_str());
}

void Pipeline::watch(const std::string& name, const char* pad_name, std::function<bool(GstBuffer*)> see) {
  struct Watcher {
    std::function<bool(GstBuffer*)> see;
    std::atomic<bool> ready = false;  // the thread sanitizer cannot see the pad's lock, which hands it over
  };
  auto watcher = std::make_unique<Watcher>(std::move(see));
  watcher->ready = true;
  gst_pad_add_probe(
      pad(name, pad_name).get(), GST_PAD_PROBE_TYPE_BUFFER,
      [](GstPad*, GstPadProbeInfo* info, gpointer data) {
        const Watcher& own = *static_cast<Watcher*>(data);
        return own.ready && own.see(GST_BUFFER(info->data)) ? GST_PAD_PROBE_OK : GST_PAD_PROBE_DROP;
      },
      watcher.release(), [](gpointer data) { delete static_cast<Watcher*>(data); });
}

void Pipeline::collect(const std::string& name) {
  watch(name, "sink", [this, name, sink = pad(name, "sink").get()](GstBuffer* buffer) {
    const Owned<GstCaps> caps(gst_pad_get_current_caps(sink));
    const Owned<GstBuffer> copy(gst_buffer_copy_deep(buffer));
    const std::lock_guard lock(mutex_);
    samples_[name].push_back(share(own(gst_sample_new(copy.get(), caps.get(), nullptr, nullptr))));
    changed_.notify_all();
    return true;
  });
}

bool Pipeline::change(GstState state) {
  gst_element_set_state(get(), state);
  const GstStateChangeReturn result = gst_element_get_state(get(), nullptr, nullptr, 60 * GST_SECOND);
  return result == GST_STATE_CHANGE_SUCCESS || result == GST_STATE_CHANGE_NO_PREROLL;
}

bool Pipeline::seek(GstClockTime position, int flags) {
  return gst_element_seek_simple(get(), GST_FORMAT_TIME,
                                 static_cast<GstSeekFlags>(flags | GST_SEEK_FLAG_FLUSH),
                                 static_cast<gint64>(position));
}

void Pipeline::wait_until(const std::function<bool()>& condition) {
  const auto deadline = std::chrono::steady_clock::now() + std::chrono::seconds(40);
  std::unique_lock lock(mutex_);
  while (!condition()) {
    if (!errors_.empty()) throw std::runtime_error("the pipeline failed: " + errors_.front());
    if (std::chrono::steady_clock::now() > deadline) throw std::runtime_error("the pipeline hangs");
    changed_.wait_for(lock, std::chrono::milliseconds(5));
  }
}

std::vector<Fields> Pipeline::messages(const std::string& name) const {
  const std::lock_guard lock(mutex_);
  return messages_.contains(name) ? messages_.at(name) : std::vector<Fields>();
}

size_t Pipeline::count(const std::string& name) const {
  const std::lock_guard lock(mutex_);
  return messages_.contains(name) ? messages_.at(name).size() : 0;
}

std::vector<double> Pipeline::column(const std::string& field, const std::string& name) const {
  std::vector<double> values;
  for (const Fields& message : messages(name)) values.push_back(message[field]);
  return values;
}

Fields Pipeline::summary() const {
  if (!error().empty()) throw std::runtime_error("the pipeline failed: " + error());
  const std::vector<Fields> all = messages("vq-summary");
  for (const Fields& one : all) {
    if (one["frames"] != one["scored"] + one["skipped"] + one["unmatched"])
      throw std::runtime_error("the counts do not add up");
  }
  if (all.empty() || all.back()["final"] == 0) throw std::runtime_error("no final summary");
  return all.back();
}

Fields Pipeline::stats(const std::string& name) const {
  GstStructure* structure = nullptr;
  g_object_get(element(name), "stats", &structure, nullptr);
  return Fields(own(structure).get());
}

std::vector<std::shared_ptr<GstSample>> Pipeline::samples(const std::string& name) const {
  const std::lock_guard lock(mutex_);
  return samples_.contains(name) ? samples_.at(name) : std::vector<std::shared_ptr<GstSample>>();
}

std::string Pipeline::error() const {
  const std::lock_guard lock(mutex_);
  return errors_.empty() ? "" : errors_.front();
}

std::vector<std::string> Pipeline::warnings() const {
  const std::lock_guard lock(mutex_);
  return warnings_;
}

size_t Pipeline::warned(const std::string& words) const {
  return std::ranges::count_if(
      warnings(), [&](const std::string& text) { return text.find(words) != std::string::npos; });
}

void Pipeline::forget() {
  const std::lock_guard lock(mutex_);
  messages_.clear();
  samples_.clear();
  ended_ = false;
}

}  // namespace vq::test
