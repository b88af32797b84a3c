#include "gst/compare/metric_table.h"

#include "gst/glue/bus.h"

namespace vq {
namespace {

template <class Items, class Setter>
void set_array(GstStructure* structure, const char* name, GType type, const Items& items, Setter set) {
  GValue array = G_VALUE_INIT;
  gst_value_array_init(&array, 0);
  for (const auto& item : items) {
    GValue value = G_VALUE_INIT;
    set(g_value_init(&value, type), item);
    gst_value_array_append_and_take_value(&array, &value);
  }
  gst_structure_take_value(structure, name, &array);
}

}  // namespace

Owned<GstStructure> describe_metrics() {
  Owned<GstStructure> table(gst_structure_new_empty("vq-metrics"));
  for (const MetricInfo& metric : metric_table()) {
    const Owned<GstStructure> row = to_structure(metric_record(metric));
    set_array(row.get(), "stops", G_TYPE_DOUBLE, metric.stops, g_value_set_double);
    std::vector<const char*> names;
    for (const Field& field : fields()) {
      if (field.metric == metric.id) names.push_back(field.name.c_str());
    }
    set_array(row.get(), "fields", G_TYPE_STRING, names, g_value_set_string);
    gst_structure_set(table.get(), metric.name, GST_TYPE_STRUCTURE, row.get(), nullptr);
  }
  return table;
}

}  // namespace vq
