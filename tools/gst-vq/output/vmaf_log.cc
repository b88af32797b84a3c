#include "tools/gst-vq/output/vmaf_log.h"

#include <cmath>

#include "kernels/scores/table.h"

namespace tool {
namespace {

constexpr int kLogPlaces = 6;

class VmafLog {
 public:
  explicit VmafLog(const Result& result) : result_(result) {
    for (const std::string& name : result.features.names()) {
      if (name != "frame") columns_.push_back({name, &result.features, name});
      // Under this name libvmaf 3.0 logs the same number.
      constexpr std::string_view kDifference = "VMAF_integer_feature_motion_sad_score";
      if (name.starts_with(kDifference))
        columns_.push_back({"integer_motion" + name.substr(kDifference.size()), &result.features, name});
    }
    add_scores(/*modelled=*/false);
    add_scores(/*modelled=*/true);
    // A frame that was too small for VMAF has scores, but no features.
    for (size_t row = 0, feature = 0; row < result.frames.size() && feature < result.features.size(); ++row) {
      if (result.frames.at("frame", row) == result.features.at("frame", feature))
        rows_.push_back({row, feature++});
    }
    // Only a shard stores its features.
    for (size_t row = 0; result.stored && result.features.size() == 0 && row < result.frames.size(); ++row)
      rows_.push_back({row, 0});
  }

  void write_json(std::ostream& out) const {
    out << "{\n  \"version\": \"" << kVersion << "\",\n  \"fps\": " << speed() << ",\n  \"frames\": [";
    for (const Row& row : rows_) {
      out << (&row == rows_.data() ? "\n" : ",\n") << "    {\"frameNum\": " << number(row)
          << ", \"metrics\": {";
      list(out, values(row), ", ", "\"", "\": ", "");
      out << "}}";
    }
    out << "\n  ],\n  \"pooled_metrics\": {";
    for (const Column& column : columns_) {
      out << (&column == columns_.data() ? "\n" : ",\n") << "    \"" << column.name << "\": {";
      list(out, pooled(column), ", ", "\"", "\": ", "");
      out << '}';
    }
    out << "\n  },\n  \"aggregate_metrics\": {}\n}\n";
  }

  void write_xml(std::ostream& out) const {
    const std::vector<std::string> size =
        result_.setups.empty() ? std::vector<std::string>(2, "0") : compared_size();
    out << "<VMAF version=\"" << kVersion << "\">\n  <params qualityWidth=\"" << size[0]
        << "\" qualityHeight=\"" << size[1] << "\" />\n  <fyi fps=\"" << speed() << "\" />\n  <frames>\n";
    for (const Row& row : rows_) {
      out << "    <frame frameNum=\"" << number(row) << "\" ";
      list(out, values(row), "", "", "=\"", "\" ");
      out << "/>\n";
    }
    out << "  </frames>\n  <pooled_metrics>\n";
    for (const Column& column : columns_) {
      out << "    <metric name=\"" << column.name << "\" ";
      list(out, pooled(column), "", "", "=\"", "\" ");
      out << "/>\n";
    }
    out << "  </pooled_metrics>\n  <aggregate_metrics />\n</VMAF>\n";
  }

  void write_csv(std::ostream& out) const {
    out << "Frame,";
    for (const Column& column : columns_) out << column.name << ',';
    for (const Row& row : rows_) {
      out << '\n' << number(row) << ',';
      for (const auto& [name, value] : values(row))
        out << (std::isnan(value) ? "" : fixed(value, kLogPlaces)) << ',';
    }
    out << '\n';
  }

 private:
  static constexpr const char* kVersion = "gst-vq " VQ_VERSION;
  struct Column {
    std::string name;
    const Frames* table;
    std::string field;
  };
  struct Row {
    size_t of_frames;
    size_t of_features;
  };
  using Named = std::vector<std::pair<std::string_view, double>>;

  // Those that libvmaf has too, under its names. To it, whatever model is the first is "vmaf".
  void add_scores(bool modelled) {
    const size_t first = columns_.size();
    for (const vq::MetricInfo& metric : vq::metric_table()) {
      if (metric.is_modelled() != modelled) continue;
      for (const auto& [suffix, name] : metric.log_names) {
        const std::string field = metric.name + std::string(suffix);
        if (!result_.summary.contains(field + "-mean")) continue;
        columns_.push_back({modelled && columns_.size() == first ? "vmaf" : name, &result_.frames, field});
      }
    }
  }

  static void list(std::ostream& out, const Named& values, const char* between, const char* before,
                   const char* within, const char* after) {
    const char* separator = "";
    for (const auto& [name, value] : values) {
      if (!std::isnan(value))
        out << std::exchange(separator, between) << before << name << within << fixed(value, kLogPlaces)
            << after;
    }
  }

  std::string number(const Row& row) const { return fixed(result_.frames.at("frame", row.of_frames), 0); }
  std::string speed() const {
    return fixed(result_.seconds > 0 ? static_cast<double>(rows_.size()) / result_.seconds : 0, 2);
  }
  std::vector<std::string> compared_size() const {
    const Json& setup = result_.setups[0];
    std::vector<std::string> size = split(setup["reference-crop"], ":");
    const std::vector<std::string> limit = split(setup["analysis-size"], "x");
    for (size_t i = 0; limit.size() == 2 && i < 2; ++i)
      size[i] = std::to_string(std::min(std::stoi(size[i]), std::stoi(limit[i])));
    return size;
  }

  double value(const Column& column, const Row& row) const {
    return column.table->at(column.field, column.table == &result_.frames ? row.of_frames : row.of_features);
  }
  Named values(const Row& row) const {
    Named all;
    all.reserve(columns_.size());
    for (const Column& column : columns_) all.emplace_back(column.name, value(column, row));
    return all;
  }
  Named pooled(const Column& column) const {
    double least = NAN;
    double most = NAN;
    double sum = 0;
    double reciprocals = 0;
    double count = 0;
    for (const Row& row : rows_) {
      const double own = value(column, row);
      if (std::isnan(own)) continue;
      least = std::fmin(least, own);
      most = std::fmax(most, own);
      sum += own;
      reciprocals += 1 / (own + 1);
      ++count;
    }
    return {{"min", least}, {"max", most}, {"mean", sum / count}, {"harmonic_mean", count / reciprocals - 1}};
  }

  const Result& result_;
  std::vector<Column> columns_;
  std::vector<Row> rows_;
};

}  // namespace

void write_vmaf_log(std::ostream& out, const std::string& path, const Result& result) {
  const VmafLog log(result);
  const std::string name = lower_case(path);
  name.ends_with(".xml")   ? log.write_xml(out)
  : name.ends_with(".csv") ? log.write_csv(out)
                           : log.write_json(out);
}

}  // namespace tool
