// Carries the size of a frame's coded data on its decoded buffer, from vqprobe's decoder to its vqcompare.
#pragma once

#include <gst/gst.h>

#include <optional>

namespace vq {

inline GQuark coded_bytes_key() { return g_quark_from_static_string("vq-coded-bytes"); }

inline void set_coded_bytes(GstBuffer* buffer, size_t bytes) {
  gst_mini_object_set_qdata(GST_MINI_OBJECT(buffer), coded_bytes_key(), new size_t(bytes),
                            [](gpointer kept) { delete static_cast<size_t*>(kept); });
}

inline std::optional<size_t> coded_bytes_of(GstBuffer* buffer) {
  const auto* bytes =
      static_cast<size_t*>(gst_mini_object_get_qdata(GST_MINI_OBJECT(buffer), coded_bytes_key()));
  return bytes != nullptr ? std::optional(*bytes) : std::nullopt;
}

}  // namespace vq
