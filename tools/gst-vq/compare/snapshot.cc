#include "tools/gst-vq/compare/snapshot.h"

#include <gst/video/video.h>

#include <cmath>
#include <deque>

#include "tools/gst-vq/metrics.h"

namespace tool {
namespace {

using Sample = std::shared_ptr<GstSample>;
using Samples = std::deque<Sample>;
constexpr GstClockTime kPatience = 60 * GST_SECOND;

// The score by which a pair is known again.
struct Witness {
  std::string metric = "psnr";
  std::optional<double> score;
  double tolerance = 0;
};

Sample pull(GstElement* sink) {
  constexpr GstClockTime kInterruptCheck = 100 * GST_MSECOND;
  for (GstClockTime waited = 0; waited < kPatience && !interrupted(); waited += kInterruptCheck) {
    GstSample* sample = nullptr;
    g_signal_emit_by_name(sink, "try-pull-sample", kInterruptCheck, &sample);
    if (sample != nullptr) return {sample, gst_sample_unref};
  }
  throw Failure("the frame could not be drawn");
}

// The frame on screen at that time, after up to two from `lead` before it. The first frame of a range has the
// range's time, which lies inside it.
Samples find_frames(const Input& input, GstClockTime time, GstClockTime lead, bool by_seeking) {
  const std::unique_ptr<Reader> reader = open_reader(input.name, input.reading);
  if (by_seeking) reader->approach(time - std::min(time, lead));
  Samples samples;
  const auto keep = [&](const Picture& picture) {
    g_autoptr(GstCaps) caps = gst_caps_copy(picture.caps.get());
    const AVRational rate = reader->facts().rate;
    gst_caps_set_simple(caps, "framerate", GST_TYPE_FRACTION, rate.num, std::max(rate.den, 1), nullptr);
    samples.emplace_back(gst_sample_new(picture.buffer.get(), caps, nullptr, nullptr), gst_sample_unref);
    if (samples.size() > (lead > 0 ? 3U : 1U)) samples.pop_front();
  };
  const Picture picture = skip_to(*reader, time, keep).first;
  if (!picture) throw Failure("the frame could not be decoded again");
  keep(picture);
  return samples;
}

std::string data_url(const Sample& picture, const std::string& type) {
  g_autoptr(GstCaps) caps = gst_caps_new_empty_simple(type.c_str());
  g_autoptr(GError) error = nullptr;
  g_autoptr(GstSample) image = gst_video_convert_sample(picture.get(), caps, kPatience, &error);
  if (image == nullptr) throw Failure(error != nullptr ? error->message : "a picture could not be encoded");
  std::vector<guchar> bytes(gst_buffer_get_size(gst_sample_get_buffer(image)));
  gst_buffer_extract(gst_sample_get_buffer(image), 0, bytes.data(), bytes.size());
  g_autofree gchar* text = g_base64_encode(bytes.data(), bytes.size());
  return "data:" + type + ";base64," + text;
}

// The element itself draws all three, so that they are cropped and scaled as they were compared. Null if the
// witness scores the pair otherwise than it did.
Json render(Settings properties, const Samples& references, const Sample& distorted,
            const std::string& metric, const Witness& witness) {
  int width = 0;
  gst_structure_get_int(gst_caps_get_structure(gst_sample_get_caps(references.back().get()), 0), "width",
                        &width);
  const auto pipeline = hold_pipeline(gst_pipeline_new(nullptr));
  GstElement* bin = add_chain(pipeline.get(),
                              "vqcompare name=vq ! fakesink async=false appsrc name=reference format=time ! "
                              "vq.reference appsrc name=distorted format=time ! vq.distorted "
                              "vq.heatmap ! video/x-raw,format=BGRx,width=" +
                                  std::to_string(width) + " ! appsink name=sink sync=false async=false");
  const auto element = [&](const char* name) { return hold(gst_bin_get_by_name(GST_BIN(bin), name)).get(); };
  for (const char* name : {"log-file", "interval", "alarms", "overload", "zoom", "vmaf-features", "timeline"})
    properties.erase(name);
  for (const auto& [name, value] :
       {std::pair("metrics", witness.metric.c_str()), {"heatmap-metric", "auto"}, {"align", "index"}})
    properties[name] = value;
  configure(element("vq"), properties);
  gst_element_set_state(pipeline.get(), GST_STATE_PLAYING);

  Json pictures;
  for (const std::string view : {"reference", "distorted", "heatmap"}) {
    gst_util_set_object_arg(G_OBJECT(element("vq")), "heatmap-mode", view == "heatmap" ? "overlay" : "split");
    gst_util_set_object_arg(G_OBJECT(element("vq")), "annotations", view == "heatmap" ? "legend" : "none");
    g_object_set(element("vq"), "split-position", view == "reference" ? 1.0 : 0.0, nullptr);
    const bool last = view == "heatmap";
    if (last) gst_util_set_object_arg(G_OBJECT(element("vq")), "metrics", metric.c_str());
    GstFlowReturn flow = GST_FLOW_OK;
    const size_t pairs = last ? references.size() : 1;
    for (size_t i = references.size() - pairs; i < references.size(); ++i) {
      g_signal_emit_by_name(element("reference"), "push-sample", references[i].get(), &flow);
      g_signal_emit_by_name(element("distorted"), "push-sample", distorted.get(), &flow);
    }
    // A score may wait for the next pair.
    for (const char* side : kSides) {
      if (last) g_signal_emit_by_name(element(side), "end-of-stream", &flow);
    }
    Sample picture;
    for (size_t i = 0; i < pairs; ++i) picture = pull(element("sink"));
    const double score = structure_property(element("vq"), "stats").value(witness.metric + "-min", HUGE_VAL);
    if (!last && witness.score && std::abs(score - *witness.score) > witness.tolerance) return nullptr;
    // What is to be inspected for damage must not get any more.
    pictures[view] = data_url(picture, view == "heatmap" ? "image/jpeg" : "image/png");
  }
  return pictures;
}

}  // namespace

Json snapshot(const Results& results, const Result& result, const Json& frame, const std::string& metric) {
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
    if (!result.setups.empty()) framed[side + "-crop"] = result.setup_at(frame["frame"])[side + "-crop"];
  }
  Witness witness;
  for (const std::string& name : result.metrics()) {
    if (!witness.score && is_witness(name) && frame.contains(name))
      witness = {name, frame[name].get<double>(), result.stored ? kOtherMachine : 0};
  }
  // Shards are scored before a report is asked for. Their videos are known again by their digests.
  if (!witness.score && !(result.stored && !result.origin.version.empty()))
    throw Failure("it has no score to be known again by");
  const GstClockTime lead = metric_table()[metric]["neighbours"] == true ? GST_SECOND / 4 : 0;
  for (const bool by_seeking : {true, false}) {
    try {
      if (interrupted()) throw Failure("the program was interrupted");
      const Samples references =
          find_frames(*results.reading, frame["reference-stream-time"], lead, by_seeking);
      const Sample distorted = find_frames(*result.reading, frame["stream-time"], 0, by_seeking).back();
      Json pictures = render(framed, references, distorted, metric, witness);
      if (!pictures.is_null()) return pictures;
    } catch (const Failure&) {
      if (!by_seeking) throw;
    }
  }
  throw Failure("the frame could not be found again by its time");
}

}  // namespace tool
