#include "tools/gst-vq/compare/snapshot.h"

#include <cmath>

#include "gst/media/canvas.h"
#include "lib/config/properties.h"
#include "lib/engine/comparison.h"
#include "lib/heatmap/painter.h"
#include "tools/gst-vq/metrics.h"

namespace tool {
namespace {

using Video = std::shared_ptr<const vq::Video>;
using Videos = std::vector<Video>;
constexpr GstClockTime kPatience = 60 * GST_SECOND;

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
  const vq::Metric id = vq::fields()[vq::find_field(metric).value()].metric;
  return vq::Settings{.metrics = {id}}.at_rate(rate_of(result)).reach().before;
}

Moments moments_of(const Result& result, const Json& frame, const std::string& metric) {
  constexpr std::array kTimes = {"reference-stream-time", "stream-time"};
  const double rate = rate_of(result);
  const int earlier = earlier_pairs(result, metric);
  size_t row = result.frames.lower_bound("frame", frame["frame"]);
  while (row + 1 < result.frames.size() && result.frames.at(kTimes[0], row) < frame[kTimes[0]]) ++row;
  // Pairs that were not scored left no row, and are found by the rate.
  const bool has_every_row = result.summary["skipped"] == 0;
  Moments moments;
  for (int back = rate > 0 ? earlier : 0; back >= 0; --back) {
    if (back > 0 && has_every_row && row < static_cast<size_t>(back)) continue;
    std::array<double, 2> times{};
    for (size_t side = 0; side < 2; ++side) {
      times[side] = back == 0       ? frame[kTimes[side]].get<double>()
                    : has_every_row ? result.frames.at(kTimes[side], row - back)
                                    : frame[kTimes[side]].get<double>() - (back - 0.5) * GST_SECOND / rate;
    }
    for (size_t side = 0; side < 2 && times[0] >= 0 && times[1] >= 0; ++side)
      moments[side].push_back(static_cast<GstClockTime>(times[side]));
  }
  if (moments[0].empty()) throw Failure("it has no time to be found by");
  return moments;
}

// The frame on screen at each of those times. The first frame of a range has the range's time, which lies
// inside it.
Videos find_frames(const Input& input, const std::vector<GstClockTime>& times, bool by_seeking) {
  const std::unique_ptr<Reader> reader = open_reader(input.name, input.reading);
  if (by_seeking) reader->approach(std::ranges::min(times));
  Videos videos(times.size());
  const auto keep = [&](const Picture& picture) {
    for (size_t i = 0; i < times.size(); ++i) {
      if (!videos[i] || picture.time <= times[i] + GST_MSECOND / 2) videos[i] = picture.video;
    }
  };
  const Picture picture = skip_to(*reader, std::ranges::max(times), keep).first;
  if (!picture) throw Failure("the frame could not be decoded again");
  keep(picture);
  return videos;
}

std::string data_url(const vq::Image& canvas, vq::Simd level, const std::string& type) {
  GstVideoInfo info;
  gst_video_info_set_format(&info, GST_VIDEO_FORMAT_BGRx, canvas.format().size.width,
                            canvas.format().size.height);
  g_autoptr(GstBuffer) buffer = gst_buffer_new_allocate(nullptr, info.size, nullptr);
  if (buffer == nullptr || !vq::write_canvas(canvas, level, info, buffer)) throw std::bad_alloc();
  g_autoptr(GstCaps) raw = gst_video_info_to_caps(&info);
  g_autoptr(GstSample) picture = gst_sample_new(buffer, raw, nullptr, nullptr);
  g_autoptr(GstCaps) caps = gst_caps_new_empty_simple(type.c_str());
  g_autoptr(GError) error = nullptr;
  g_autoptr(GstSample) image = gst_video_convert_sample(picture, caps, kPatience, &error);
  if (image == nullptr) throw Failure(error != nullptr ? error->message : "a picture could not be encoded");
  std::vector<guchar> bytes(gst_buffer_get_size(gst_sample_get_buffer(image)));
  gst_buffer_extract(gst_sample_get_buffer(image), 0, bytes.data(), bytes.size());
  g_autofree gchar* text = g_base64_encode(bytes.data(), bytes.size());
  return "data:" + type + ";base64," + text;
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

  // The map is to be drawn on that one's pictures.
  void show_on(const LastPair& other) { job_->outcome.pair = other.job_->outcome.pair; }

  // As a data URL. The picture is as wide as `width`, whatever its crop.
  std::string draw(vq::ViewMode mode, double split_position, int width) const {
    const bool is_map = mode == vq::ViewMode::overlay;
    auto config = std::make_shared<vq::Config>(*job_->config);
    std::tie(config->view.mode, config->view.split_position) = std::tie(mode, split_position);
    config->annotations = is_map ? unsigned{vq::kLegend} : 0;
    vq::Job job = *job_;
    job.config = config;
    vq::HeatmapPainter painter;
    const vq::Image* canvas = painter.paint(job, [&](vq::Size size) {
      return vq::canvas_format({width, std::clamp(vq::height_at(width, size), 1, vq::kMaxSide)},
                               vq::Family::rgb);
    });
    // What is to be inspected for damage must not get any more.
    return data_url(*canvas, config->scoring.simd, is_map ? "image/jpeg" : "image/png");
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

// The engine draws all three, so that they are cropped and scaled as they were compared. Null if the witness
// scores the pair otherwise than it did. They show the pair `lag` before the last.
Json render(Settings properties, const Videos& references, const Videos& distorted, const std::string& metric,
            const Witness& witness, size_t lag) try {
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
    return nullptr;
  const auto shown = lag > 0 ? alone(lag) : last;
  properties["metrics"] = metric;
  LastPair mapped(properties, references, distorted);
  if (lag > 0) mapped.show_on(*shown);
  const int width = references.back()->size.width;
  return {{"reference", shown->draw(vq::ViewMode::split, 1, width)},
          {"distorted", shown->draw(vq::ViewMode::split, 0, width)},
          {"heatmap", mapped.draw(vq::ViewMode::overlay, 0, width)}};
} catch (const vq::Error& error) {
  throw Failure(error.what());
}

}  // namespace

Snapshot snapshot(const Results& results, const Result& result, const Json& frame,
                  const std::string& metric) {
  constexpr double kOtherMachine = 1e-4;  // its instruction set sums in another order
  if (!results.reading || !result.reading) {
    throw Failure(result.stored ? "the videos that were compared are not here"
                                : "a pipe or a live feed cannot be read a second time");
  }
  if (!frame.contains("stream-time") || frame["stream-time"].is_null() ||
      !frame.contains("reference-stream-time") || frame["reference-stream-time"].is_null())
    throw Failure("it has no time to be found by");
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
  const Moments moments = moments_of(result, frame, metric);
  // ColorVideoVDP's filters are centred on the middle of the pairs that they read.
  const size_t lag =
      metric == "cvvdp" ? std::min<size_t>(earlier_pairs(result, metric) / 2, moments[0].size() - 1) : 0;
  for (const bool by_seeking : {true, false}) {
    try {
      if (interrupted()) throw Failure("the program was interrupted");
      const Videos references = find_frames(*results.reading, moments[vq::kReference], by_seeking);
      const Videos distorted = find_frames(*result.reading, moments[vq::kDistorted], by_seeking);
      Json pictures = render(framed, references, distorted, metric, witness, lag);
      if (!pictures.is_null()) return {std::move(pictures), lag};
    } catch (const Failure&) {
      if (!by_seeking) throw;
    }
  }
  throw Failure("the frame could not be found again by its time");
}

}  // namespace tool
