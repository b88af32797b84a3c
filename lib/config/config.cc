#include "lib/config/config.h"

#include <algorithm>
#include <charconv>

namespace vq {
namespace {

// Exactly Count whole numbers up to kMaxSide, the first two of them a size.
template <size_t Count>
std::array<int, Count> numbers(std::string_view text, char separator, const char* form) {
  std::array<int, Count> values{};
  const char* at = text.data();
  const char* const end = at + text.size();
  bool good = true;
  for (size_t i = 0; good && i < Count; ++i) {
    const auto [next, status] = std::from_chars(at, end, values[i]);
    good = status == std::errc() && values[i] >= (i < 2 ? 1 : 0) && values[i] <= kMaxSide &&
           (i + 1 == Count ? next == end : next != end && *next == separator);
    if (next != end) at = next + 1;
  }
  if (!good)
    throw Error('"' + std::string(text) + "\" is not " + form + ", with sides from 1 to " +
                std::to_string(kMaxSide));
  return values;
}

constexpr std::string_view kFound = "/found";

bool is_none(std::string_view text) { return text.empty() || text == "none"; }

}  // namespace

Metric Config::shown_metric() const {
  if (heatmap_metric && scoring.metrics.has(*heatmap_metric)) return *heatmap_metric;
  return std::ranges::max_element(metric_table(), {},
                                  [&](const MetricInfo& metric) {
                                    return scoring.metrics.has(metric.id) ? metric.perceptual_rank : -1;
                                  })
      ->id;
}

Size parse_size(std::string_view text) {
  if (is_none(text)) return {};
  const auto [width, height] = numbers<2>(text, 'x', "WxH");
  return {width, height};
}

std::optional<Crop> parse_crop(std::string_view text) {
  if (is_none(text)) return std::nullopt;
  const bool found = text.ends_with(kFound);
  if (found) text.remove_suffix(kFound.size());
  const size_t at = text.find('@');
  const auto [width, height, x, y] = numbers<4>(text.substr(0, at), ':', "W:H:X:Y");
  return Crop{{x, y, {width, height}},
              at == std::string_view::npos ? Size{} : parse_size(text.substr(at + 1)),
              found};
}

std::vector<Rect> parse_regions(std::string_view text) {
  constexpr size_t kMostRegions = 64;
  std::vector<Rect> regions;
  if (is_none(text)) return regions;
  for (size_t begin = 0; begin <= text.size();) {
    if (regions.size() == kMostRegions)
      throw Error("it has more than " + std::to_string(kMostRegions) + " parts");
    const size_t end = std::min(text.find('+', begin), text.size());
    const auto [width, height, x, y] = numbers<4>(text.substr(begin, end - begin), ':', "W:H:X:Y");
    regions.push_back({x, y, {width, height}});
    begin = end + 1;
  }
  return regions;
}

std::string to_string(const std::vector<Rect>& regions) {
  std::string text;
  for (const Rect& region : regions) text.append(text.empty() ? "" : "+").append(to_string(Crop{region}));
  return text;
}

std::string to_string(const Crop& crop) {
  const auto& [x, y, size] = crop.region;
  std::string text = std::to_string(size.width);
  for (const int number : {size.height, x, y}) text.append(":").append(std::to_string(number));
  return crop.of.empty() ? text : text + '@' + to_string(crop.of);
}

}  // namespace vq
