#include "tools/gst-vq/results/scenes.h"

#include "tools/gst-vq/metrics.h"
#include "tools/gst-vq/results/bitrates.h"

namespace tool {
namespace {

struct Spread {
  double sum = 0;
  size_t count = 0;
  double least = HUGE_VAL;
  double most = -HUGE_VAL;

  void add(double value) {
    if (std::isnan(value)) return;
    sum += value, ++count;
    least = std::min(least, value), most = std::max(most, value);
  }
  double mean() const { return sum / static_cast<double>(count); }
};

struct Mark {
  double frame;
  double time;
};

struct Shot {
  Mark start;
  std::vector<Spread> scores;  // by metric
  size_t scored = 0;
  Spread bytes;
  double coded_time = 0;  // of the frames that those bytes belong to
};

// The first reference frame that the result shows, and the one after its last.
std::optional<std::pair<Mark, Mark>> span_of(const Frames& shown) {
  std::optional<std::pair<Mark, Mark>> span;
  for (size_t row = 0; row < shown.size(); ++row) {
    const Mark own = {shown.at("reference-frame", row), shown.at("reference-stream-time", row)};
    const Mark next = {own.frame + 1, own.time + shown.at("duration", row)};
    if (std::isnan(own.frame)) continue;
    if (!span) span = {own, next};
    if (own.frame < span->first.frame) span->first = own;
    if (next.frame > span->second.frame) span->second = next;
  }
  return span;
}

void add_frames(std::vector<Shot>& shots, const Result& result, const std::vector<std::string>& metrics) {
  const auto shot_of = [&](const Frames& table, size_t row) -> Shot* {
    const double frame = table.at("reference-frame", row);
    const auto later =
        std::ranges::upper_bound(shots, frame, {}, [](const Shot& shot) { return shot.start.frame; });
    return std::isnan(frame) || later == shots.begin() ? nullptr : &*(later - 1);
  };
  for (Shot& shot : shots) shot.scores.resize(metrics.size());
  for (size_t row = 0; row < result.shown.size(); ++row) {
    Shot* shot = shot_of(result.shown, row);
    const double bytes = result.shown.at("bytes", row);
    if (shot == nullptr || std::isnan(bytes)) continue;
    shot->bytes.add(bytes);
    shot->coded_time += std::fmax(result.shown.at("duration", row), 0);
  }
  for (size_t row = 0; row < result.frames.size(); ++row) {
    Shot* shot = shot_of(result.frames, row);
    if (shot == nullptr) continue;
    ++shot->scored;
    for (size_t i = 0; i < metrics.size(); ++i) shot->scores[i].add(result.frames.at(metrics[i], row));
  }
}

Frames scenes_of(const Result& result, const Cuts& cuts, bool begins) {
  Frames scenes;
  const auto span = span_of(result.shown);
  if (!span) return scenes;
  std::vector<Shot> shots = {{begins ? Mark{0, 0} : span->first}};
  Mark end = span->second;
  // At a lower rate the last frame stands for several.
  if (cuts.end && result.summary.value("reference-continues", true) == false)
    end.frame = std::max(end.frame, static_cast<double>(*cuts.end));
  for (const auto& [frame, time] : cuts.times) {
    const Mark cut = {static_cast<double>(frame), static_cast<double>(time)};
    if (cut.frame > shots[0].start.frame && cut.frame < span->second.frame) shots.push_back({cut});
  }
  const std::vector<std::string> metrics = result.metrics();
  add_frames(shots, result, metrics);
  for (size_t n = 0; n < shots.size(); ++n) {
    const Shot& shot = shots[n];
    const Mark next = n + 1 < shots.size() ? shots[n + 1].start : end;
    Json row = {{"reference-frame", shot.start.frame},
                {"duration", next.time - shot.start.time},
                {"reference-stream-time", shot.start.time},
                {"frames", next.frame - shot.start.frame},
                {"scored", shot.scored},
                {"bitrate", shot.bytes.sum > 0 && shot.coded_time > 0
                                ? Json(std::round(8e9 * shot.bytes.sum / shot.coded_time))
                                : Json()}};
    for (size_t i = 0; i < metrics.size(); ++i) {
      const Spread& score = shot.scores[i];
      if (score.count > 0)
        row.update({{metrics[i] + "-mean", score.mean()},
                    {metrics[i] + "-min", score.least},
                    {metrics[i] + "-max", score.most}});
    }
    scenes.add(row);
  }
  return scenes;
}

}  // namespace

void explain(Result& result, bool begins) {
  result.peak_bitrate = peak_bitrate(result.shown);
  if (result.cuts) result.scenes = scenes_of(result, *result.cuts, begins);
}

std::optional<size_t> worst_scene(const Result& result) {
  const std::string metric = result.lead_metric();
  if (!result.scenes || result.scenes->size() < 2 || metric.empty()) return std::nullopt;
  const double sign = sign_of(metric);
  std::optional<size_t> worst;
  double least = HUGE_VAL;
  for (size_t row = 0; row < result.scenes->size(); ++row) {
    if (const double mean = sign * result.scenes->at(metric + "-mean", row); mean < least)
      least = mean, worst = row;
  }
  return worst;
}

Json means_by_frame_type(const Result& result) {
  const Frames& frames = result.frames;
  std::vector<std::string> fields = result.metrics();
  fields.insert(fields.begin(), {"bytes", "qp"});
  std::array<std::vector<Spread>, vq::kFrameTypeNames.size()> spreads;
  for (size_t row = 0; row < frames.size(); ++row) {
    const double type = frames.at("frame-type", row);
    if (!(type >= 0 && type < spreads.size())) continue;
    std::vector<Spread>& own = spreads[static_cast<size_t>(type)];
    own.resize(fields.size());
    for (size_t i = 0; i < fields.size(); ++i) own[i].add(frames.at(fields[i], row));
  }
  Json types = Json::object();
  for (size_t type = 0; type < spreads.size(); ++type) {
    for (size_t i = 0; i < spreads[type].size(); ++i) {
      Json& means = types[vq::kFrameTypeNames[type]];
      if (i == 0) means["frames"] = spreads[type][i].count;
      if (spreads[type][i].count > 0) means[fields[i] + "-mean"] = spreads[type][i].mean();
    }
  }
  return types;
}

}  // namespace tool
