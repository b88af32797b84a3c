// What the plugin's elements have in common.
#pragma once

#include <gst/gst.h>

#include "gst/glue/bus.h"

namespace vq {

inline void add_pad_template(GstElementClass* klass, const char* name, GstPadDirection direction,
                             GstPadPresence presence, const std::string& caps) {
  gst_element_class_add_pad_template(
      klass, gst_pad_template_new(name, direction, presence, own(gst_caps_from_string(caps.c_str())).get()));
}

// No exception may cross a C callback: it becomes an error message, and `fallback` is returned.
template <class Result, class Body>
Result guarded(gpointer element, Result fallback, Body body) noexcept {
  try {
    return body();
  } catch (const std::exception& error) {
    post_error(GST_ELEMENT(element), failure(error).text, GST_CORE_ERROR, GST_CORE_ERROR_FAILED);
    return fallback;
  }
}

}  // namespace vq
