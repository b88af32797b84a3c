#include "tools/gst-vq/results/results.h"

#include <cmath>

#include "tools/gst-vq/metrics.h"

namespace tool {

bool rates_differ(const Timing& first, const Timing& second) {
  return first.rate > 0 && second.rate > 0 && std::abs(first.rate / second.rate - 1) > 1e-4;
}

std::set<std::string> titles_in_every_folder(const Results& results) {
  std::map<std::string, std::set<std::string>> folders;
  for (const Result& result : results.files) {
    if (result.frames.size() > 0) folders[result.title].insert(result.folder);
  }
  std::set<std::string> titles;
  for (const auto& [title, own] : folders) {
    if (own.size() == results.folders.size()) titles.insert(title);
  }
  return titles;
}

Crops found_crops(const Json& setup) {
  const auto of = [&](const std::string& side) -> std::string {
    if (setup[side + "-crop-from"] == "given") return "";
    return setup[side + "-crop"].get<std::string>() + '@' + setup[side + "-size"].get<std::string>() +
           "/found";
  };
  return {of(kSides[0]), of(kSides[1])};
}

Finding crop_finding(Code code, const std::string& topic, uint64_t frame, std::array<int, 2> corner) {
  const std::vector<std::string> setting = split(topic, "=");
  vq::Crop crop = vq::parse_crop(setting.at(1)).value();
  crop.region.x += corner[0];
  crop.region.y += corner[1];
  const std::string subject = code == Code::cropped
                                  ? "It lacks a part of the picture, which is not scored. The reference"
                              : topic.starts_with(kSides[0]) ? "The reference"
                                                             : "It";
  return {.code = code,
          .text = subject + " is cropped to the part that both show: --" + setting[0] + ' ' + to_string(crop),
          .frame = frame,
          .topic = topic};
}

Finding concealment(size_t side, uint64_t frames) {
  return {.code = side == 0 ? Code::bad_reference : Code::damaged,
          .text = (side == 0 ? "The reference: " : "") + std::string("The decoder concealed damage in ") +
                  counted(frames, "frame") + ". They are scored as it shows them.",
          .count = frames};
}

std::vector<std::string> Result::metrics() const {
  std::vector<std::string> names;
  for (const auto& metric : metric_table().items()) {
    if (summary.contains(metric.key() + "-mean")) names.push_back(metric.key());
  }
  return names;
}

std::string Result::lead_metric() const {
  const std::vector<std::string> names = metrics();
  const auto rank = [](const std::string& metric) { return metric_table()[metric]["rank"].get<int>(); };
  return names.empty() ? "" : std::ranges::max(names, {}, rank);
}

double Result::reference_pixels() const {
  const std::vector<std::string> size =
      setups.empty() ? std::vector<std::string>() : split(setups[0]["reference-size"], "x");
  return size.size() == 2
             ? g_ascii_strtod(size[0].c_str(), nullptr) * g_ascii_strtod(size[1].c_str(), nullptr)
             : 0;
}

double Result::bits_per_pixel() const {
  const double pixels = image_bytes > 0 ? reference_pixels() : 0;
  return pixels >= 1 ? 8 * static_cast<double>(image_bytes) / pixels : 0;
}

double Result::time_of(double frame) const {
  const size_t row = frames.lower_bound("frame", frame);
  return row < frames.size() ? frames.at("stream-time", row) : NAN;
}

const Json& Result::setup_at(uint64_t frame) const {
  const auto later = std::ranges::upper_bound(
      setups, frame, {}, [](const Json& setup) { return setup["frame"].get<uint64_t>(); });
  return later == setups.begin() ? *later : *(later - 1);
}

}  // namespace tool
