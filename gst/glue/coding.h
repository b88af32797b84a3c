// Carries what is known of a frame's coded data on its decoded buffer, from vqprobe's decoder to its
// vqcompare.
#pragma once

#include <gst/gst.h>

#include "lib/pairing/frame.h"

namespace vq {

inline GQuark coding_key() { return g_quark_from_static_string("vq-coding"); }

inline void set_coding(GstBuffer* buffer, const Coding& coding) {
  gst_mini_object_set_qdata(GST_MINI_OBJECT(buffer), coding_key(), new Coding(coding),
                            [](gpointer kept) { delete static_cast<Coding*>(kept); });
}

inline std::optional<Coding> coding_of(GstBuffer* buffer) {
  const auto* coding = static_cast<Coding*>(gst_mini_object_get_qdata(GST_MINI_OBJECT(buffer), coding_key()));
  return coding != nullptr ? std::optional(*coding) : std::nullopt;
}

}  // namespace vq
