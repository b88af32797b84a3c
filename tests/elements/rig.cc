#include "tests/elements/rig.h"

#include <algorithm>

namespace vq::test {

Owned<GstBuffer> painted(const std::string& caps, const Paint& paint, bool paints_alpha) {
  GstVideoInfo info;
  CHECK(gst_video_info_from_caps(&info, own(gst_caps_from_string(caps.c_str())).get()));
  const GstVideoFormatInfo* layout = info.finfo;
  // Some of GStreamer's packers write a little past a short row.
  constexpr gsize kSlack = 256;
  gpointer pixels = g_malloc0(info.size + kSlack);
  Owned<GstBuffer> buffer(gst_buffer_new_wrapped_full(GstMemoryFlags{}, pixels, info.size + kSlack, 0,
                                                      info.size, pixels, g_free));
  GstVideoFrame frame;
  CHECK(gst_video_frame_map(&frame, &info, buffer.get(), GST_MAP_WRITE));
  const bool deep = gst_video_format_get_info(layout->unpack_format)->bits > 8;
  std::vector<uint8_t> narrow(4 * (info.width + size_t{16}));
  std::vector<uint16_t> wide(narrow.size());
  for (int y = 0; y < info.height; ++y) {
    for (int i = 0; i < 4 * info.width; ++i) {
      const double value =
          i % 4 == 0 && !paints_alpha ? 255 : std::clamp(paint(i % 4 - 1, i / 4, y), 0.0, 255.0);
      narrow[i] = static_cast<uint8_t>(value);
      wide[i] = static_cast<uint16_t>(value * 256);
    }
    layout->pack_func(layout, GST_VIDEO_PACK_FLAG_NONE,
                      deep ? static_cast<void*>(wide.data()) : narrow.data(), 0, frame.data,
                      frame.info.stride, info.chroma_site, y, info.width);
  }
  gst_video_frame_unmap(&frame);
  return buffer;
}

Paint texture(unsigned seed) {
  return [seed](int component, int x, int y) {
    unsigned hash = (seed * 7919 + static_cast<unsigned>(x / 4 * 131 + y / 4 * 104729)) * 2654435761U;
    hash = (hash ^ hash >> 15) * 2246822519U;
    return component == 0 ? static_cast<int>(70 + (hash >> 16) % 100) : 128;
  };
}

std::array<int, 3> pixel(GstSample* sample, int x, int y) {
  GstVideoInfo info;
  CHECK(gst_video_info_from_caps(&info, gst_sample_get_caps(sample)));
  std::array<int, 3> components{};
  for (int c = 0; c < 3; ++c) {
    guint8 value = 0;
    const int at = (y >> info.finfo->h_sub[c]) * GST_VIDEO_INFO_COMP_STRIDE(&info, c) +
                   (x >> info.finfo->w_sub[c]) * GST_VIDEO_INFO_COMP_PSTRIDE(&info, c);
    gst_buffer_extract(gst_sample_get_buffer(sample), GST_VIDEO_INFO_COMP_OFFSET(&info, c) + at, &value, 1);
    components[c] = value;
  }
  return components;
}

Feed::Feed(GstElement* element, const char* sink, const char* src, bool live)
    : harness_(gst_harness_new_with_element(element, sink, src), gst_harness_teardown) {
  gst_harness_set_live(harness(), live);
  gst_harness_set_drop_buffers(harness(), TRUE);
}

void Feed::set_caps(const std::string& caps) {
  const bool first = caps_.empty();
  caps_ = caps;
  send(gst_event_new_caps(own(gst_caps_from_string(caps.c_str())).get()));
  if (first) new_segment(0, 0);
}

GstFlowReturn Feed::push(int frame, Owned<GstBuffer> buffer) {
  if (frame >= 0) buffer->pts = frame * kFrameTime, buffer->duration = kFrameTime;
  return gst_pad_push(harness()->srcpad, buffer.release());
}

void Feed::new_segment(GstClockTime start, GstClockTime base) const {
  GstSegment segment;
  gst_segment_init(&segment, GST_FORMAT_TIME);
  segment.start = segment.time = start;
  segment.base = base;
  send(gst_event_new_segment(&segment));
}

void Feed::flush() const {
  send(gst_event_new_flush_start());
  send(gst_event_new_flush_stop(TRUE));
  new_segment(0, 0);
}

Rig::Rig(const std::string& properties, bool live, const std::string& caps)
    : Pipeline("vqcompare name=vq " + properties),
      reference(element("vq"), "reference", nullptr, live),
      distorted(element("vq"), "distorted", "src", live) {
  play();
  if (caps.empty()) return;
  reference.set_caps(caps);
  distorted.set_caps(caps);
}

void Rig::push_both(int frame, const Paint& first, const Paint& second) {
  CHECK_EQ(reference.push(frame, first), GST_FLOW_OK);
  CHECK_EQ(distorted.push(frame, second), GST_FLOW_OK);
}

void Rig::add_heatmap(const std::string& caps) {
  GstElement* sink = gst_element_factory_make_full("fakesink", "name", "map", "async", FALSE, nullptr);
  gst_bin_add(GST_BIN(get()), sink);
  collect("map");
  gst_element_sync_state_with_parent(sink);
  CHECK(
      gst_element_link_pads_filtered(element("vq"), "heatmap", sink, "sink",
                                     caps.empty() ? nullptr : own(gst_caps_from_string(caps.c_str())).get()));
}

void Rig::remove_heatmap() {
  gst_element_release_request_pad(element("vq"), pad("vq", "heatmap").get());
  gst_element_set_state(element("map"), GST_STATE_NULL);
  gst_bin_remove(GST_BIN(get()), element("map"));
}

void Rig::end() {
  reference.send(gst_event_new_eos());
  distorted.send(gst_event_new_eos());
  wait_until([&] {
    return !error().empty() || (count("vq-summary") > 0 && messages("vq-summary").back()["final"] != 0);
  });
}

}  // namespace vq::test
