// Random caps, strides, short buffers, timestamps, events and properties. VQ_FUZZ_ROUNDS makes it run longer.
#include <random>

#include "tests/elements/rig.h"

namespace vq::test {
namespace {

class Fuzzer {
 public:
  explicit Fuzzer(unsigned seed) : random_(seed), live_(below(3) > 0), rig_(properties(), live_, "") {}

  void run() {
    if (chance(2))
      rig_.add_heatmap(
          one_of({"video/x-raw", "video/x-raw,format=BGRx", "video/x-raw,format=NV12,width=33"}));
    for (int side = 0; side < 2; ++side) change_caps(side);
    int accepted = 0;
    for (int step = 0; step < 60; ++step) {
      const int side = step % 2;
      if (chance(8)) disturb(side);
      const GstFlowReturn flow = feed(side).push(-1, buffer(side, step / 2));
      if (live_ || rig_.error().empty()) CHECK_EQ(flow, GST_FLOW_OK);
      accepted += side;
    }
    rig_.end();
    if (!live_ && !rig_.error().empty()) return;
    const Fields summary = rig_.summary();
    CHECK_EQ(summary["frames"], accepted);
    CHECK(!summary.has("psnr-mean") || std::isfinite(summary["psnr-mean"]));
    for (const char* field :
         {"vmaf-mean", "vmaf-neg-mean", "vmaf-v1-mean", "cambi-mean", "xpsnr-mean", "cvvdp-global"})
      CHECK(!summary.has(field) || std::isfinite(summary[field]));
  }

 private:
  int below(int limit) { return static_cast<int>(random_() % limit); }
  bool chance(int one_in) { return below(one_in) == 0; }
  std::string one_of(std::vector<std::string> choices) { return choices[random_() % choices.size()]; }
  std::string number(int limit) { return std::to_string(below(limit)); }
  Feed& feed(int side) { return side == 0 ? rig_.reference : rig_.distorted; }
  guint64 time() {
    return chance(3) ? GST_CLOCK_TIME_NONE : chance(2) ? random_() : random_() % (3 * GST_SECOND);
  }

  std::string properties() {
    return "metrics=" + std::to_string(1 + below(chance(2) ? 255 : 16383)) + " align=" + number(4) +
           " heatmap-mode=" + number(6) + " simd=" + one_of({"auto", "avx2", "sse4", "scalar"});
  }

  void change_caps(int side) {
    const auto format = static_cast<GstVideoFormat>(
        GST_VIDEO_FORMAT_I420 + below(GST_VIDEO_FORMAT_NV12_10BE_8L128 - GST_VIDEO_FORMAT_I420));
    const int longest = chance(10) ? 260 : chance(3) ? 6 : 70;
    std::string caps = caps_of(gst_video_format_to_string(format), 1 + below(longest), 1 + below(longest),
                               chance(5) ? 0 : 25);
    if (chance(3))
      caps += ",colorimetry=(string)" + number(3) + ":" + number(8) + ":" + number(18) + ":" + number(13);
    if (chance(4)) caps += ",chroma-site=" + one_of({"jpeg", "dv", "cosited", "nonsense"});
    if (chance(6)) caps += ",pixel-aspect-ratio=" + one_of({"0/1", "1/2147483647", "2147483647/1", "4/3"});
    if (chance(6)) caps += ",interlace-mode=" + one_of({"mixed", "interleaved", "fields", "alternate"});
    if (!gst_video_info_from_caps(&infos_[side], own(gst_caps_from_string(caps.c_str())).get()))
      gst_video_info_set_format(&infos_[side], format, 8, 8);
    feed(side).set_caps(caps);
  }

  void disturb(int side) {
    switch (below(8)) {
      case 0: return feed(side).flush();
      case 1: return feed(side).new_segment(time() / 2, time() / 2);
      case 2: feed(side).send(gst_event_new_gap(time() / 2, time())); return;
      case 3:
        return rig_.set("vq", "analysis-size",
                        std::to_string(1 + below(40)) + "x" + std::to_string(1 + below(40)));
      case 4:
        return rig_.set("vq", side == 0 ? "reference-crop" : "distorted-crop",
                        number(20) + ":" + number(20) + ":" + number(4) + ":" + number(4));
      case 5: return rig_.set("vq", "zoom", std::to_string(1 + below(64)));
      default: return change_caps(side);
    }
  }

  Owned<GstBuffer> buffer(int side, int frame) {
    GstVideoInfo info = infos_[side];
    const bool faulty = chance(live_ ? 4 : 60);
    const gsize size = faulty && chance(2) ? 1 + random_() % info.size : info.size;
    auto* bytes = static_cast<guint8*>(g_malloc(size));
    std::generate_n(bytes, size, [&] { return static_cast<guint8>(random_()); });
    Owned<GstBuffer> result(gst_buffer_new_wrapped(bytes, size));
    result->pts = faulty ? time() : frame * kFrameTime;
    result->duration = chance(6) ? time() : kFrameTime;
    if (chance(3)) {
      const guint plane = below(static_cast<int>(info.finfo->n_planes));
      if (faulty) info.stride[plane] += below(80) - 60;
      if (faulty && chance(2)) info.offset[plane] += below(50);
      gst_buffer_add_video_meta_full(result.get(), GST_VIDEO_FRAME_FLAG_NONE, info.finfo->format, info.width,
                                     info.height, info.finfo->n_planes, info.offset, info.stride);
    }
    if (faulty && chance(2)) {
      GstVideoCropMeta* crop = gst_buffer_add_video_crop_meta(result.get());
      std::tie(crop->x, crop->y, crop->width, crop->height) =
          std::tuple(below(4), below(4), below(info.width + 2), below(info.height + 2));
    }
    return result;
  }

  std::mt19937_64 random_;
  bool live_;
  Rig rig_;
  std::array<GstVideoInfo, 2> infos_{};
};

int rounds() { return g_getenv("VQ_FUZZ_ROUNDS") != nullptr ? std::stoi(g_getenv("VQ_FUZZ_ROUNDS")) : 10; }

VQ_LOOP_TEST(nothing_crashes_hangs_or_goes_uncounted, rounds()) {
  for (int i = 0; i < 10; ++i) Fuzzer(10 * round_number() + i).run();
}

}  // namespace
}  // namespace vq::test
