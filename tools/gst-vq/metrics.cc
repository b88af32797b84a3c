#include "tools/gst-vq/metrics.h"

#include "tools/gst-vq/shortage.h"

namespace tool {

const Json& metric_table() {
  static const Json table = [] {
    GstElement* element = gst_element_factory_make("vqcompare", nullptr);
    if (element == nullptr)
      throw Failure(with_shortage("GStreamer cannot find the vq plugin: install it, or set GST_PLUGIN_PATH"));
    return structure_property(hold_pipeline(element).get(), "metric-table");
  }();
  return table;
}

const Json* metric_of_field(const std::string& field) {
  for (const Json& metric : metric_table()) {
    for (const Json& name : metric["fields"]) {
      if (name == field) return &metric;
    }
  }
  return nullptr;
}

bool is_witness(const std::string& metric) {
  return metric != "cambi" && metric_table().contains(metric) &&
         metric_table()[metric]["neighbours"] == false;
}

}  // namespace tool
