#pragma once

#include <gst/gst.h>

namespace vq {

GType probe_get_type();

}  // namespace vq
