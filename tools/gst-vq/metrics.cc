#include "tools/gst-vq/metrics.h"

namespace tool {

const Json& metric_table() {
  static const Json table = [] {
    Json all;
    for (const vq::MetricInfo& metric : vq::metric_table()) {
      Json& row = all[metric.name] = to_json(vq::metric_record(metric));
      row["stops"] = metric.stops;
      for (const vq::Field& field : vq::fields()) {
        if (field.metric == metric.id) row["fields"].push_back(field.name);
      }
    }
    return all;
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

std::string headline_of(const std::string& metric) {
  return metric + '-' + metric_table()[metric]["headline"].get<std::string>();
}

double sign_of(const std::string& metric) {
  return metric_table()[metric]["higher-is-better"] == true ? 1 : -1;
}

bool is_witness(const std::string& metric) {
  const auto* found = std::ranges::find(vq::metric_table(), metric, &vq::MetricInfo::name);
  return found != vq::metric_table().end() && found->reads_reference && !found->reach.any();
}

}  // namespace tool
