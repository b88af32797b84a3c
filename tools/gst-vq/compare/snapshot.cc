#include "tools/gst-vq/compare/snapshot.h"

#include <gst/video/video.h>

namespace tool {
namespace {

using Sample = std::shared_ptr<GstSample>;
constexpr GstClockTime kPatience = 60 * GST_SECOND;

Sample pull(GstElement* sink) {
  constexpr GstClockTime kInterruptCheck = 100 * GST_MSECOND;
  for (GstClockTime waited = 0; waited < kPatience && !interrupted(); waited += kInterruptCheck) {
    GstSample* sample = nullptr;
    g_signal_emit_by_name(sink, "try-pull-sample", kInterruptCheck, &sample);
    if (sample != nullptr) return {sample, gst_sample_unref};
  }
  throw Failure("the frame could not be drawn");
}

// The frame on screen at that time: the first frame of a range has the range's time, which lies inside it.
Sample find_frame(const std::string& name, const ReadingOptions& reading, GstClockTime time,
                  bool by_seeking) {
  const std::unique_ptr<Reader> reader = open_reader(name, reading);
  if (by_seeking) reader->approach(time);
  const Picture picture = skip_to(*reader, time).first;
  if (!picture) throw Failure("the frame could not be decoded again");
  gst_caps_set_simple(picture.caps.get(), "framerate", GST_TYPE_FRACTION, 0, 1, nullptr);
  return {gst_sample_new(picture.buffer.get(), picture.caps.get(), nullptr, nullptr), gst_sample_unref};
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

// The element itself draws all three, so that they are cropped and scaled as they were compared.
Json render(const Options& options, const std::array<Sample, 2>& pair, const std::string& metric,
            double score) {
  int width = 0;
  gst_structure_get_int(gst_caps_get_structure(gst_sample_get_caps(pair[0].get()), 0), "width", &width);
  const auto pipeline = hold_pipeline(gst_pipeline_new(nullptr));
  GstElement* bin = add_chain(pipeline.get(),
                              "vqcompare name=vq ! fakesink async=false appsrc name=reference format=time ! "
                              "vq.reference appsrc name=distorted format=time ! vq.distorted "
                              "vq.heatmap ! video/x-raw,format=BGRx,width=" +
                                  std::to_string(width) + " ! appsink name=sink sync=false async=false");
  const auto element = [&](const char* name) { return hold(gst_bin_get_by_name(GST_BIN(bin), name)).get(); };
  Options own = options;
  for (const char* name : {"log-file", "interval", "alarms", "overload", "zoom"}) own.properties.erase(name);
  for (const auto& [name, value] :
       {std::pair("metrics", metric.c_str()), {"heatmap-metric", "auto"}, {"align", "index"}})
    own.properties[name] = value;
  own.configure(element("vq"));
  gst_element_set_state(pipeline.get(), GST_STATE_PLAYING);

  Json pictures;
  for (const std::string view : {"heatmap", "reference", "distorted"}) {
    gst_util_set_object_arg(G_OBJECT(element("vq")), "heatmap-mode", view == "heatmap" ? "overlay" : "split");
    gst_util_set_object_arg(G_OBJECT(element("vq")), "annotations", view == "heatmap" ? "legend" : "none");
    g_object_set(element("vq"), "split-position", view == "reference" ? 1.0 : 0.0, nullptr);
    GstFlowReturn flow = GST_FLOW_OK;
    for (int side = 0; side < 2; ++side)
      g_signal_emit_by_name(element(side == 0 ? "reference" : "distorted"), "push-sample", pair[side].get(),
                            &flow);
    const Sample picture = pull(element("sink"));
    if (structure_property(element("vq"), "stats")[metric + "-min"] != score) return nullptr;
    // What is to be inspected for damage must not get any more.
    pictures[view] = data_url(picture, view == "heatmap" ? "image/jpeg" : "image/png");
  }
  return pictures;
}

}  // namespace

Json snapshot(const Options& options, const Results& results, const Result& result, const Json& frame,
              const std::string& metric) {
  if (!results.reading || !result.reading)
    throw Failure("a pipe or a live feed cannot be read a second time");
  // One frame alone might be framed otherwise.
  Options framed = options;
  for (const std::string side : kSides)
    framed.properties[side + "-crop"] = result.setup_at(frame["frame"])[side + "-crop"];
  for (const bool by_seeking : {true, false}) {
    try {
      if (interrupted()) throw Failure("the program was interrupted");
      const std::array pair = {
          find_frame(results.reference, *results.reading, frame["reference-stream-time"], by_seeking),
          find_frame(result.path, *result.reading, frame["stream-time"], by_seeking)};
      if (Json pictures = render(framed, pair, metric, frame[metric]); !pictures.is_null()) return pictures;
    } catch (const Failure&) {
      if (!by_seeking) throw;
    }
  }
  throw Failure("the frame could not be found again by its time");
}

}  // namespace tool
