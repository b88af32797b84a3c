#include "tools/gst-vq/report/snapshot.h"

#include <cmath>

#include "lib/config/properties.h"
#include "lib/engine/comparison.h"
#include "lib/heatmap/painter.h"
#include "lib/media/printer.h"
#include "tools/gst-vq/metrics.h"

namespace tool {
namespace {

// The score by which a pair is known again.
struct Witness {
  std::string metric = "psnr";
  std::optional<double> score;
  double tolerance = 0;
};

// By side, in each file's own time, and oldest first: a pair, after those before it that a metric reads.
using Moments = std::array<std::vector<GstClockTime>, 2>;

double rate_of(const Result& result) {
  const bool by_reference =
      result.properties.contains("timeline") && result.properties.at("timeline") == "reference";
  return (by_reference ? result.reference_timing : result.timing).rate;
}

int earlier_pairs(const Result& result, const std::string& metric) {
  return vq::Settings{.metrics = {metric_named(metric)}}.at_rate(rate_of(result)).reach().before;
}

Moments moments_of(const Result& result, size_t row, const std::string& metric) {
  constexpr std::array kTimes = {"reference-stream-time", "stream-time"};
  const double rate = rate_of(result);
  const int earlier = earlier_pairs(result, metric);
  // Pairs that were not scored left no row, and are found by the rate.
  const bool has_every_row = result.summary["skipped"] == 0;
  Moments moments;
  for (int back = rate > 0 ? earlier : 0; back >= 0; --back) {
    if (back > 0 && has_every_row && row < static_cast<size_t>(back)) continue;
    std::array<double, 2> times{};
    for (size_t side = 0; side < 2; ++side) {
      times[side] = back == 0       ? result.frames.at(kTimes[side], row)
                    : has_every_row ? result.frames.at(kTimes[side], row - back)
                                    : result.frames.at(kTimes[side], row) - (back - 0.5) * GST_SECOND / rate;
    }
    for (size_t side = 0; side < 2 && times[0] >= 0 && times[1] >= 0; ++side)
      moments[side].push_back(static_cast<GstClockTime>(times[side]));
  }
  if (moments[0].empty()) throw Failure("it has no time to be found by");
  return moments;
}

// Scores the pairs in turn, and keeps the last.
class LastPair final : private vq::Host {
 public:
  // Throws vq::Error.
  LastPair(const Settings& properties, const Videos& references, const Videos& distorted) {
    vq::Config config = vq::ready_to_start(config_of(properties));
    config.one_feeder = true;
    vq::Comparison comparison(std::make_shared<vq::Config>(config), *this, vq::Threads::caller);
    for (size_t i = 0; i < references.size(); ++i) {
      comparison.add(vq::kReference, {references[i]});
      comparison.add(vq::kDistorted, {distorted[i]});
    }
    comparison.end(vq::kReference);
    comparison.end(vq::kDistorted);
    if (comparison.failed() || !job_) throw vq::Error(error_);
  }

  double score(const std::string& field) const {
    const vq::Scores& scores = job_->outcome.measurement.scores;
    const int index = vq::find_field(field).value();
    return scores.has(index) ? scores[index] : HUGE_VAL;
  }

  // Of the part of the reference that was compared, and in that size.
  Bitmap draw(vq::Side side, vq::Size size) const {
    auto config = std::make_shared<vq::Config>(*job_->config);
    config->view = {.mode = vq::ViewMode::split, .split_position = side == vq::kReference ? 1.0 : 0.0};
    config->annotations = 0;
    vq::Job job = *job_;
    job.config = config;
    vq::HeatmapPainter painter;
    return Bitmap::of(
        painter.paint(job, [&](vq::Size) { return vq::canvas_format(size, vq::Family::rgb); })->picture());
  }

  vq::Rect reference_crop() const {
    const vq::Decision& pair = job_->outcome.pair;
    const vq::Video& video = *pair.reference.value().video;
    return vq::given_crop(video, vq::kReference, *job_->config)
        .value_or(pair.framing.crops[vq::kReference].value_or(vq::Rect{0, 0, video.size}));
  }

  std::optional<ErrorCodes> errors(size_t most_cells) const {
    if (job_->outcome.fate != vq::Fate::scored || !job_->map || job_->map->layers.empty())
      return std::nullopt;
    return ErrorCodes::of(*job_->map, job_->map_metric, most_cells);
  }

 private:
  void on_result(const vq::Record& /*result*/) override {}
  void on_finding(const vq::Notice& /*finding*/) override {}
  void on_alert(const vq::Notice& notice, vq::Severity severity) override {
    if (severity == vq::Severity::error) error_ = notice.text;
  }
  bool wants_pictures() const override { return true; }
  void show(const std::shared_ptr<vq::Job>& job) override { job_ = job; }

  std::shared_ptr<vq::Job> job_;
  std::string error_ = "the frame could not be drawn";
};

// The engine draws them, so that they are cropped and scaled as they were compared. Nothing if the witness
// scores the pair otherwise than it did. They show the pair `lag` before the last.
std::optional<Snapshot> render(Settings properties, const Videos& references, const Videos& distorted,
                               const std::string& metric, const Witness& witness, size_t lag,
                               size_t most_cells) try {
  for (const char* name : {"log-file", "interval", "alarms", "overload", "zoom", "vmaf-features", "timeline",
                           "heatmap-mode", "heatmap-metric"})
    properties.erase(name);
  properties["align"] = "index";
  properties["metrics"] = witness.metric;
  const auto alone = [&](size_t back) {
    const size_t i = references.size() - 1 - back;
    return std::make_shared<LastPair>(properties, Videos{references[i]}, Videos{distorted[i]});
  };
  const auto last = alone(0);
  if (witness.score && std::abs(last->score(witness.metric) - *witness.score) > witness.tolerance)
    return std::nullopt;
  const auto shown = lag > 0 ? alone(lag) : last;
  properties["metrics"] = metric;
  const vq::Rect crop = shown->reference_crop();
  return Snapshot{crop, shown->draw(vq::kReference, crop.size), shown->draw(vq::kDistorted, crop.size),
                  LastPair(properties, references, distorted).errors(most_cells), lag};
} catch (const vq::Error& error) {
  throw Failure(error.what());
}

}  // namespace

vq::Metric metric_named(const std::string& name) { return vq::fields()[vq::find_field(name).value()].metric; }

Videos ReferenceFrames::find(const std::vector<GstClockTime>& times, bool by_seeking) {
  const std::lock_guard lock(mutex_);
  if (asked_ != std::pair(times, by_seeking)) found_ = finder_.find(times, by_seeking);
  asked_ = {times, by_seeking};
  return found_;
}

Bitmap ReferenceFrames::thumbnail(const Result& result, GstClockTime time, int width) try {
  const auto video = find({time}, true)[0];
  Settings properties;
  if (const auto given = result.properties.find("reference-colorimetry"); given != result.properties.end())
    properties = {*given, {"distorted-colorimetry", given->second}};
  const vq::Config config = vq::ready_to_start(config_of(properties));
  vq::MappedVideo::Scratch scratch;
  const vq::MappedVideo mapped(*video, vq::kReference,
                               vq::interpret({video.get(), video.get()}, config)[vq::kReference],
                               std::nullopt, scratch);
  const vq::Size size = {width, std::clamp(width * video->size.height / video->size.width, 1, 2 * width)};
  return Bitmap::of(
      vq::Renderer()
          .render({mapped.picture()}, {}, vq::canvas_format(size, vq::Family::rgb), config.scoring.simd)
          .picture());
} catch (const vq::Error& error) {
  throw Failure(error.what());
}

Snapshot snapshot(const Result& result, size_t row, ReferenceFrames& references, size_t most_cells) {
  constexpr double kOtherMachine = 1e-4;  // its instruction set sums in another order
  if (!result.reference_reading || !result.reading) {
    throw Failure(result.stored ? "the videos that were compared are not here"
                                : "a pipe or a live feed cannot be read a second time");
  }
  const Json frame = result.frames.row(row);
  const std::string metric = result.lead_metric();
  // One frame alone might be framed otherwise.
  Settings framed = result.properties;
  for (const std::string side : kSides) {
    if (result.setups.empty()) break;
    const Json& setup = result.setup_at(frame["frame"]);
    framed[side + "-crop"] =
        setup[side + "-crop"].get<std::string>() + (setup[side + "-crop-from"] == "carried" ? "/found" : "");
  }
  Witness witness;
  for (const std::string& name : result.metrics()) {
    if (!witness.score && is_witness(name) && frame.contains(name))
      witness = {name, frame[name].get<double>(), result.stored ? kOtherMachine : 0};
  }
  // Shards are scored before a report is asked for. Their videos are known again by their digests.
  if (!witness.score && !(result.stored && !result.origin.version.empty()))
    throw Failure("it has no score to be known again by");
  const Moments moments = moments_of(result, row, metric);
  // ColorVideoVDP's filters are centred on the middle of the pairs that they read.
  const size_t lag =
      metric == "cvvdp" ? std::min<size_t>(earlier_pairs(result, metric) / 2, moments[0].size() - 1) : 0;
  for (const bool by_seeking : {true, false}) {
    try {
      if (interrupted()) throw Failure("the program was interrupted");
      const Videos distorted = FrameFinder(*result.reading).find(moments[vq::kDistorted], by_seeking);
      std::optional<Snapshot> found = render(framed, references.find(moments[vq::kReference], by_seeking),
                                             distorted, metric, witness, lag, most_cells);
      if (found) return std::move(*found);
    } catch (const Failure&) {
      if (!by_seeking) throw;
    }
  }
  throw Failure("the frame could not be found again by its time");
}

}  // namespace tool
