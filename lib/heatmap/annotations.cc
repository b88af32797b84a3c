#include "lib/heatmap/annotations.h"

#include <algorithm>
#include <charconv>
#include <cmath>

namespace vq {
namespace {

using Anchor = Panel::Anchor;
constexpr size_t kTimelineFrames = 240;
constexpr double kMuted = 0.75;

std::string fixed(double value, int places) {
  std::array<char, 64> text{};
  if (std::abs(value) < 0.5 * std::pow(10, -places)) value = 0;
  return {text.data(),
          std::to_chars(text.data(), text.data() + text.size(), value, std::chars_format::fixed, places).ptr};
}

std::string without_zeros(std::string number) {
  number.erase(number.find_last_not_of('0') + 1);
  if (number.back() == '.') number.pop_back();
  return number;
}

std::string reading(const MetricInfo& metric, double score) {
  return metric.scale == Scale::decibels ? fixed(score, 2) + " dB"
                                         : fixed(score, metric.scale == Scale::similarity ? 4 : 2);
}

double severity_of(const MetricInfo& metric, double score) {
  double sum = 0;
  for (size_t i = 0; i + 1 < metric.stops.size(); ++i) {
    sum += std::clamp((score - metric.stops[i]) / (metric.stops[i + 1] - metric.stops[i]), 0.0, 1.0);
  }
  return sum / 4;
}

const char* excuse(Fate fate) {
  switch (fate) {
    case Fate::unmatched: return "Not scored: no reference frame";
    case Fate::between_intervals: return "Not scored: between intervals";
    case Fate::overload: return "Not scored: overload";
    default: return "Not scored";
  }
}

}  // namespace

// Every length is a multiple of the text size, which follows the picture.
struct Annotations::Page {
  const Config& config;
  Image& canvas;
  Size size = canvas.format().size;
  double em = std::max(8.0, std::round(std::min(size.height / 44.0, size.width / 60.0)));
  int margin = static_cast<int>(em * 0.4) * 2;

  int pixels(double ems) const { return static_cast<int>(std::lround(ems * em)); }
  void put(const Panel& panel, int x, int y) const { panel.put(x, y, config.scoring.simd, canvas); }
  std::vector<const MetricInfo*> metrics() const {
    std::vector<const MetricInfo*> enabled;
    for (const MetricInfo& metric : metric_table()) {
      if (config.scoring.metrics.has(metric.id)) enabled.push_back(&metric);
    }
    return enabled;
  }
};

void Annotations::remember(const Scores& scores) {
  if (severities_.size() == kTimelineFrames) severities_.pop_front();
  auto& entry = severities_.emplace_back();
  for (const MetricInfo& metric : metric_table()) {
    entry[static_cast<int>(metric.id)] =
        scores.has(metric.id) ? static_cast<float>(severity_of(metric, scores[metric.id])) : -1;
  }
}

void Annotations::draw(const Outcome& outcome, const Scene& scene, const Config& config, Image& canvas) {
  const Page page = {config, canvas};
  remember(outcome.measurement.scores);
  int top = config.annotations != 0 && scene.reference ? draw_sides(page, scene) : page.margin;
  if ((config.annotations & kReadout) != 0) top = draw_readout(page, outcome, top);
  // Always said, since an overlay without a map looks like a flawless frame.
  if (outcome.fate != Fate::scored) {
    draw_label(page, notice_, excuse(outcome.fate), page.margin, top, Anchor::left);
  } else if (config.view.shows_map() && scene.map == nullptr) {
    draw_label(page, notice_, std::string("No map: too small for ") + info(scene.metric).label, page.margin,
               top, Anchor::left);
  }
  const int bottom = (config.annotations & kTimeline) != 0 ? draw_timeline(page) : page.size.height;
  const bool coloured = config.view.shows_map() || config.view.mode == ViewMode::difference;
  if ((config.annotations & kLegend) != 0 && coloured) draw_legend(page, scene, bottom);
}

void Annotations::draw_label(const Page& page, Panel& panel, const std::string& text, int x, int y,
                             Anchor anchor) {
  const Panel::Ink ink = {page.em, 1, true};
  const int width = static_cast<int>(panel.measure(text, ink)) + page.pixels(1.4);
  panel.reset({width, page.pixels(1.9)});
  panel.backdrop(page.em * 0.35);
  panel.text(text, width / 2.0, page.em * 0.95, ink, Anchor::centre);
  page.put(panel, x - width * static_cast<int>(anchor) / 2, y);
}

// Returns the first free row at the left.
int Annotations::draw_sides(const Page& page, const Scene& scene) {
  const std::array<std::string, 2> names = {"Reference", "Distorted"};
  const View& view = page.config.view;
  const int below = page.margin + page.pixels(1.9) + page.margin / 2;
  if (view.mode == ViewMode::flicker) {
    draw_label(page, labels_[0], names[scene.flicker_shows_reference ? 0 : 1], page.size.width - page.margin,
               page.margin, Anchor::right);
  } else if (view.mode == ViewMode::side_by_side) {
    for (int side = 0; side < 2; ++side) {
      const Rect half = half_of(page.size, side);
      draw_label(page, labels_[side], names[side], half.x + half.size.width / 2,
                 half.y + half.size.height + page.margin / 2, Anchor::centre);
    }
  } else if (view.mode == ViewMode::split) {
    const int column = split_column(page.size, view);
    if (column > 0) draw_label(page, labels_[0], names[0], page.margin, page.margin, Anchor::left);
    if (column < page.size.width)
      draw_label(page, labels_[1], names[1], page.size.width - page.margin, page.margin, Anchor::right);
    if (column > 0 && column < page.size.width) {
      wipe_.reset({2, page.size.height});
      wipe_.fill(0, 0, page.em < 16 ? 1 : 2, page.size.height, {1, 1, 1});
      page.put(wipe_, column, 0);
    }
    return below;
  }
  return page.margin;
}

// Returns the first free row below it.
int Annotations::draw_readout(const Page& page, const Outcome& outcome, int top) {
  const Scores& scores = outcome.measurement.scores;
  std::vector<const MetricInfo*> metrics = page.metrics();
  std::erase_if(metrics, [&](const MetricInfo* metric) { return !scores.has(metric->id); });
  const double line = page.em * 1.4;
  const double pad = page.em * 0.7;
  const int width = page.pixels(15.5);
  const auto height = static_cast<int>(line * static_cast<double>(metrics.size() + 1) + pad);
  readout_.reset({width, height});
  readout_.backdrop(page.em * 0.35);
  double y = (pad + line) / 2;
  readout_.text("Frame " + std::to_string(outcome.pair.distorted.number), pad, y, {page.em, 1, true});
  for (const MetricInfo* metric : metrics) {
    y += line;
    const double score = scores[metric->id];
    readout_.dot(pad + page.em * 0.32, y, page.em * 0.32,
                 colour_at(page.config.view.palette, severity_of(*metric, score)));
    readout_.text(metric->label, pad + page.em, y, {page.em, kMuted});
    readout_.text(reading(*metric, score), width - pad, y, {page.em}, Anchor::right);
  }
  page.put(readout_, page.margin, top);
  return top + height + page.margin / 2;
}

// Returns its top row.
int Annotations::draw_timeline(const Page& page) {
  const auto metrics = page.metrics();
  const Panel::Ink ink = {std::max(7.0, page.em * 0.62), kMuted};
  const double line = std::round(ink.size * 1.25);
  const double pad = std::round(page.em * 0.25);
  const double left = ink.size * 8.2 + page.margin;
  const double step = (page.size.width - left - page.margin) / kTimelineFrames;
  const int height = round_up(static_cast<int>(line * static_cast<double>(metrics.size()) + 2 * pad), 2);
  timeline_.reset({page.size.width, height + 1});
  timeline_.backdrop(0);
  for (size_t row = 0; row < metrics.size(); ++row) {
    const double middle = pad + (static_cast<double>(row) + 0.5) * line;
    const double thickness = std::round(line * 0.55);
    const double y = std::round(middle - thickness / 2);
    timeline_.text(metrics[row]->label, page.margin, middle, ink);
    timeline_.fill(left, y, step * kTimelineFrames, thickness, {0.17, 0.18, 0.2});
    // The newest frame is at the right.
    double x = left + step * static_cast<double>(kTimelineFrames - severities_.size());
    for (const auto& entry : severities_) {
      const float severity = entry[static_cast<int>(metrics[row]->id)];
      if (severity >= 0) timeline_.fill(x, y, step, thickness, colour_at(page.config.view.palette, severity));
      x += step;
    }
  }
  page.put(timeline_, 0, page.size.height - height);
  return page.size.height - height;
}

void Annotations::draw_legend(const Page& page, const Scene& scene, int bottom) {
  const View& view = page.config.view;
  const MetricInfo& metric = info(scene.metric);
  const bool difference = view.mode == ViewMode::difference;
  const Size size = {page.pixels(17), page.pixels(4)};
  std::string title = difference ? "RGB difference"
                                 : metric.label + std::string(metric.scale == Scale::decibels ? ", dB" : "");
  if (view.amplify != 1) title += "  ×" + without_zeros(fixed(view.amplify, 2));

  if (const std::string key = title + to_string(size) + std::to_string(static_cast<int>(view.palette));
      key != legend_key_) {
    legend_key_ = key;
    const SeverityScale scale = difference ? SeverityScale::of_difference(view.amplify)
                                           : SeverityScale::of(scene.metric, view.amplify);
    const int left = page.pixels(1.5);
    const int width = size.width - 2 * left;
    legend_.reset(size);
    legend_.backdrop(page.em * 0.35);
    legend_.text(title, left, page.em * 0.85, {page.em * 0.8, 1, true});
    for (int x = 0; x < width; ++x)
      legend_.fill(left + x, page.em * 1.6, 1, page.em * 0.8, colour_at(view.palette, x / (width - 1.0)));
    for (int i = 0; i < 5; ++i) {
      const double error = scale.logarithmic ? std::exp2(scale.stops[i]) : scale.stops[i];
      const int places = difference || metric.scale == Scale::similarity ? 3
                         : metric.scale == Scale::distance               ? 2
                                                                         : 1;
      const double x = left + (width - 1) * i / 4.0;
      legend_.fill(x, page.em * 2.4, 1, page.em * 0.25, {kMuted, kMuted, kMuted});
      legend_.text(without_zeros(fixed(difference ? error : score_at(metric.scale, error), places)), x,
                   page.em * 3.2, {page.em * 0.75}, Anchor::centre);
    }
  }
  page.put(legend_, page.size.width - size.width - page.margin, bottom - size.height - page.margin);
}

}  // namespace vq
