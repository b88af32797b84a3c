// A million small frames, with seeks, caps changes and a heatmap that comes and goes.
#include <malloc.h>

#include "tests/elements/rig.h"

namespace vq::test {
namespace {

double heap_in_use() {
  const struct mallinfo2 heap = mallinfo2();
  return static_cast<double>(heap.uordblks + heap.hblkhd);
}

VQ_TEST(memory_is_flat_after_warm_up) {
  constexpr int kFrames = 1'000'000;
  constexpr int kStretch = 5000;
  const std::array forms = {caps_of("I420", 16, 16), caps_of("NV12", 24, 24), caps_of("I420_10LE", 16, 16)};
  Rig rig("metrics=psnr summary-interval=60000000000 alarms=psnr<30 annotations=none", false, forms[0]);
  double warm = 0;
  for (int stretch = 0; stretch < kFrames / kStretch; ++stretch) {
    const std::string& caps = forms[stretch % forms.size()];
    const std::array frames = {painted(caps, texture(1)), painted(caps, texture(2))};
    for (Feed* feed : {&rig.reference, &rig.distorted}) {
      feed->flush();
      feed->set_caps(caps);
    }
    rig.add_heatmap("");
    for (int i = 0; i < kStretch; ++i) {
      CHECK_EQ(rig.reference.push(i, own(gst_buffer_copy(frames[0].get()))), GST_FLOW_OK);
      CHECK_EQ(rig.distorted.push(i, own(gst_buffer_copy(frames[i / 100 % 2].get()))), GST_FLOW_OK);
      if (i == 20) rig.remove_heatmap();
    }
    rig.wait_until([&] { return rig.count("vq-frame") == kStretch; });
    rig.forget();
    for (const Feed* feed : {&rig.reference, &rig.distorted}) {
      while (own(gst_harness_try_pull_event(feed->harness())) ||
             own(gst_harness_try_pull_upstream_event(feed->harness()))) {
      }
    }
    if (stretch == 19) warm = heap_in_use();
  }
  // Less than a byte for each frame since.
  CHECK_NEAR(heap_in_use(), warm, 500'000);
  CHECK_EQ(rig.finish()["scored"], kFrames);
}

}  // namespace
}  // namespace vq::test
