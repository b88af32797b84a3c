// The plugin's element types, and what they have in common.
#pragma once

#include <gst/gst.h>

#include "gst/compare/bus.h"

namespace vq {

GType compare_get_type();
GType probe_get_type();

void add_pad_template(GstElementClass* klass, const char* name, GstPadDirection direction,
                      GstPadPresence presence, const std::string& caps);

// No exception may cross a C callback: it becomes an error message, and `fallback` is returned.
template <class Result, class Body>
Result guarded(gpointer element, Result fallback, Body body) noexcept {
  try {
    return body();
  } catch (const std::exception& error) {
    post_problem(GST_ELEMENT(element), failure(error).text, true, GST_CORE_ERROR, GST_CORE_ERROR_FAILED);
    return fallback;
  }
}

}  // namespace vq
