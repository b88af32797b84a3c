// Owners for GLib and GStreamer handles.
#pragma once

#include <gst/gst.h>

#include <memory>
#include <string>

namespace vq {

struct Unref {
  void operator()(GstBuffer* buffer) const { gst_buffer_unref(buffer); }
  void operator()(GstCaps* caps) const { gst_caps_unref(caps); }
  void operator()(GstEvent* event) const { gst_event_unref(event); }
  void operator()(GstQuery* query) const { gst_query_unref(query); }
  void operator()(GstMessage* message) const { gst_message_unref(message); }
  void operator()(GstSample* sample) const { gst_sample_unref(sample); }
  void operator()(GstContext* context) const { gst_context_unref(context); }
  void operator()(GstStructure* structure) const { gst_structure_free(structure); }
  void operator()(GstElement* element) const { gst_object_unref(element); }
  void operator()(GstElementFactory* factory) const { gst_object_unref(factory); }
  void operator()(GstObject* object) const { gst_object_unref(object); }
  void operator()(GstPad* pad) const { gst_object_unref(pad); }
  void operator()(GstBus* bus) const { gst_object_unref(bus); }
  void operator()(GstBufferPool* pool) const { gst_object_unref(pool); }
  void operator()(GError* error) const { g_error_free(error); }
  void operator()(gchar* text) const { g_free(text); }
};

template <class T>
using Owned = std::unique_ptr<T, Unref>;

template <class T>
Owned<T> own(T* handle) {
  return Owned<T>(handle);
}

// For lambdas and structures that must be copyable.
template <class T>
std::shared_ptr<T> share(Owned<T> handle) {
  return {std::move(handle)};
}

template <class T>
Owned<T> own_ref(T* object) {
  return own(static_cast<T*>(gst_object_ref(object)));
}

inline std::string take_text(gchar* text) {
  const Owned<gchar> owner(text);
  return text != nullptr ? text : "";
}

}  // namespace vq
