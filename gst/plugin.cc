#include "gst/compare/element.h"
#include "gst/glue/debug_log.h"
#include "gst/probe/element.h"

namespace {

gboolean register_elements(GstPlugin* plugin) {
  vq::register_debug_categories();
  return gst_element_register(plugin, "vqcompare", GST_RANK_NONE, vq::compare_get_type()) &&
         gst_element_register(plugin, "vqprobe", GST_RANK_NONE, vq::probe_get_type());
}

}  // namespace

#define PACKAGE "gst-vq"
GST_PLUGIN_DEFINE(GST_VERSION_MAJOR, GST_VERSION_MINOR, vq, "Full-reference video quality", register_elements,
                  VQ_VERSION, "MIT/X11", PACKAGE, "gst-vq")
