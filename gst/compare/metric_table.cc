#include "gst/compare/metric_table.h"

#include "kernels/scores/pooling.h"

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
  constexpr double kBestDecibels = 60;
  Owned<GstStructure> table(gst_structure_new_empty("vq-metrics"));
  for (const MetricInfo& metric : metric_table()) {
    const bool decibels = metric.scale == Scale::decibels;
    const Owned<GstStructure> row(gst_structure_new(
        "metric", "label", G_TYPE_STRING, metric.label, "unit", G_TYPE_STRING, decibels ? "dB" : "",
        "decimals", G_TYPE_INT64, gint64{metric.scale == Scale::similarity ? 4 : 2}, "higher-is-better",
        G_TYPE_BOOLEAN, metric.higher_is_better ? TRUE : FALSE, "rank", G_TYPE_INT64,
        gint64{metric.perceptual_rank}, "best", G_TYPE_DOUBLE,
        decibels ? kBestDecibels : score_at(metric.scale, 0), "neighbours", G_TYPE_BOOLEAN,
        metric.reach.any() ? TRUE : FALSE, nullptr));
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
