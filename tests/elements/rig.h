// A vqcompare whose pads the test drives by hand, through GstHarness.
#pragma once

#include <gst/check/gstharness.h>

#include "tests/elements/suite.h"

namespace vq::test {

inline constexpr GstClockTime kFrameTime = GST_SECOND / 25;

// A value from 0 to 255 for a component at a pixel. Deeper formats get it shifted left, with its fraction.
using Paint = std::function<double(int component, int x, int y)>;
// It is opaque, unless `paints_alpha` makes alpha the component -1.
Owned<GstBuffer> painted(const std::string& caps, const Paint& paint, bool paints_alpha = false);
inline Paint flat(int value) {
  return [value](int component, int, int) { return component == 0 ? value : 128; };
}
// Detail that differs with the seed, on neutral chroma.
Paint texture(unsigned seed);
// The components of a sample's pixel.
std::array<int, 3> pixel(GstSample* sample, int x, int y);

class Feed {
 public:
  Feed(GstElement* element, const char* sink, const char* src, bool live);
  GstHarness* harness() const { return harness_.get(); }

  void set_caps(const std::string& caps);
  GstFlowReturn push(int frame, const Paint& paint) { return push(frame, painted(caps_, paint)); }
  // A negative frame has no timestamp.
  GstFlowReturn push(int frame, Owned<GstBuffer> buffer);
  bool send(GstEvent* event) const { return gst_harness_push_event(harness(), event); }
  void new_segment(GstClockTime start, GstClockTime base) const;
  void flush() const;
  guint received() const { return gst_harness_buffers_received(harness()); }

 private:
  std::shared_ptr<GstHarness> harness_;
  std::string caps_;
};

struct Rig : Pipeline {
  explicit Rig(const std::string& properties, bool live = false, const std::string& caps = caps_of());
  ~Rig() { gst_element_set_state(get(), GST_STATE_NULL); }

  void push_both(int frame, const Paint& first, const Paint& second);
  // Sends the heatmap, in these caps or in any, to a sink called `map` whose samples are collected.
  void add_heatmap(const std::string& caps = "video/x-raw,format=BGRx");
  void remove_heatmap();
  // Ends both sides, and waits for the summary or an error.
  void end();
  Fields finish() {
    end();
    return summary();
  }

  Feed reference;
  Feed distorted;
};

}  // namespace vq::test
