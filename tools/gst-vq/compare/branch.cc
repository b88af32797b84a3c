#include "tools/gst-vq/compare/branch.h"

#include <thread>

namespace tool {
namespace {

// A tee stops for all as soon as one branch returns an error.
GstPadProbeReturn push_past_errors(GstPad* pad, GstPadProbeInfo* info, gpointer /*unused*/) {
  const GstFlowReturn flow =
      gst_pad_chain(hold(gst_pad_get_peer(pad)).get(), GST_PAD_PROBE_INFO_BUFFER(info));
  GST_PAD_PROBE_INFO_FLOW_RETURN(info) = flow <= GST_FLOW_NOT_NEGOTIATED ? GST_FLOW_OK : flow;
  return GST_PAD_PROBE_HANDLED;
}

// From a thread of its own, since another may be stuck inside the element.
void send_end(std::shared_ptr<GstElement> element) {
  std::thread([element = std::move(element)] {
    gst_element_foreach_sink_pad(
        element.get(),
        [](GstElement*, GstPad* pad, gpointer) { return gst_pad_send_event(pad, gst_event_new_eos()); },
        nullptr);
  }).detach();
}

}  // namespace

Branch::Branch(GstElement* pipeline, GstElement* tee, const std::string& heatmap)
    : compare_(add_element(pipeline, "vqcompare")),
      sink_(add_chain(pipeline, "fakesink async=false enable-last-sample=false")) {
  if (tee != nullptr) {
    GstElement* queue = add_chain(pipeline, "queue max-size-buffers=2 max-size-bytes=0 max-size-time=0");
    gst_element_link(tee, queue);
    gst_element_link_pads(queue, "src", compare_, "reference");
    gst_pad_add_probe(hold(gst_element_get_static_pad(queue, "src")).get(), GST_PAD_PROBE_TYPE_BUFFER,
                      push_past_errors, nullptr, nullptr);
  }
  gst_element_link_pads(compare_, "src", sink_, "sink");
  if (heatmap.empty()) return;
  writer_ =
      add_chain(pipeline,
                "capsfilter caps=\"video/x-raw,format=I420,width=[2,16384,2],height=[2,16384,2]\" ! "
                "x264enc pass=qual quantizer=18 "
                "bitrate=200000 speed-preset=veryfast ! mp4mux name=muxer ! filesink name=file async=false");
  gst_child_proxy_set(GST_CHILD_PROXY(writer_), "file::location", heatmap.c_str(), nullptr);
  gst_element_link_pads(compare_, "heatmap", writer_, "sink");
}

bool Branch::writer_holds(GstObject* object) const {
  return has_writer() && gst_object_has_as_ancestor(object, GST_OBJECT(writer_)) != FALSE;
}

void Branch::end_writer() const {
  if (has_writer()) send_end(hold(gst_bin_get_by_name(GST_BIN(writer_), "muxer")));
}

void Branch::end_outputs() const {
  send_end(hold(GST_ELEMENT(gst_object_ref(sink_))));
  end_writer();
}

}  // namespace tool
