#include "gst/elements.h"

void vq::add_pad_template(GstElementClass* klass, const char* name, GstPadDirection direction,
                          GstPadPresence presence, const std::string& caps) {
  gst_element_class_add_pad_template(
      klass, gst_pad_template_new(name, direction, presence, own(gst_caps_from_string(caps.c_str())).get()));
}

namespace {

gboolean register_elements(GstPlugin* plugin) {
  return gst_element_register(plugin, "vqcompare", GST_RANK_NONE, vq::compare_get_type()) &&
         gst_element_register(plugin, "vqprobe", GST_RANK_NONE, vq::probe_get_type());
}

}  // namespace

#define PACKAGE "gst-vq"
GST_PLUGIN_DEFINE(GST_VERSION_MAJOR, GST_VERSION_MINOR, vq, "Full-reference video quality", register_elements,
                  VQ_VERSION, "MIT/X11", PACKAGE, "gst-vq")
