// A launch line under test, with everything that it says and hands to its sinks.
#pragma once

#include <gst/video/video.h>

#include <condition_variable>
#include <functional>
#include <map>
#include <mutex>
#include <string>
#include <vector>

#include "gst/glue/handles.h"

namespace vq::test {

// A message's structure. Asking for a field that it lacks throws.
class Fields {
 public:
  explicit Fields(const GstStructure* structure) : structure_(share(own(gst_structure_copy(structure)))) {}
  bool has(const char* name) const { return gst_structure_has_field(structure_.get(), name); }
  double operator[](const std::string& name) const;  // any number or boolean
  std::string text(const char* name) const;

 private:
  std::shared_ptr<GstStructure> structure_;
};

class Pipeline {
 public:
  explicit Pipeline(const std::string& description);
  ~Pipeline();
  Pipeline(const Pipeline&) = delete;
  Pipeline& operator=(const Pipeline&) = delete;

  GstElement* get() const { return pipeline_.get(); }
  GstElement* element(const std::string& name) const;
  Owned<GstPad> pad(const std::string& name, const char* pad) const;
  void set(const std::string& name, const char* property, const std::string& value) const;
  // Calls `see` for each buffer on the pad. What it returns decides whether the buffer passes.
  void watch(const std::string& name, const char* pad, std::function<bool(GstBuffer*)> see);
  // Collects the buffers that reach an element's sink pad, with their caps.
  void collect(const std::string& name);

  bool change(GstState state);  // false if it failed
  void play() { gst_element_set_state(get(), GST_STATE_PLAYING); }
  bool seek(GstClockTime position, int flags = 0);
  // Both throw when it takes far too long. The condition may read the pipeline's records.
  void wait_until(const std::function<bool()>& condition);
  void wait_for_end() {
    wait_until([&] { return ended_ || !errors_.empty(); });
  }
  Pipeline& run() {
    play();
    wait_for_end();
    return *this;
  }

  std::vector<Fields> messages(const std::string& name) const;
  size_t count(const std::string& name) const;
  std::vector<double> column(const std::string& field, const std::string& name = "vq-frame") const;
  // The final summary. Throws after an error, or if its counts do not add up.
  Fields summary() const;
  Fields stats(const std::string& name = "vq") const;
  std::vector<std::shared_ptr<GstSample>> samples(const std::string& name) const;
  std::string error() const;  // the first
  std::vector<std::string> warnings() const;
  size_t warned(const std::string& words) const;
  void forget();

 private:
  static GstBusSyncReply on_message(GstBus* bus, GstMessage* message, gpointer self);

  Owned<GstElement> pipeline_;
  mutable std::recursive_mutex mutex_;
  std::condition_variable_any changed_;
  std::map<std::string, std::vector<Fields>> messages_;
  std::map<std::string, std::vector<std::shared_ptr<GstSample>>> samples_;
  std::vector<std::string> errors_;
  std::vector<std::string> warnings_;
  bool ended_ = false;
};

}  // namespace vq::test
