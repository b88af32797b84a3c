// The metrics that look at neighbouring pairs.
#include <algorithm>

#include "tests/elements/rig.h"

namespace vq::test {
namespace {

const std::string kTemporal = "metrics=vmaf+xpsnr+cvvdp ";

// Its motion differs from frame to frame.
Paint moving(int frame, double gain = 1) {
  return [=, still = texture(1), other = texture(2)](int component, int x, int y) {
    const double value = std::lerp(still(component, x, y), other(component, x, y), frame * frame % 17 / 40.0);
    return 128 + gain * (value - 128);
  };
}

void push_run(Rig& rig, int first, int end) {
  for (int i = first; i < end; ++i) rig.push_both(i, moving(i), moving(i, 0.6));
}

using Column = std::vector<double>;
std::array<Column, 3> scores_of(const Pipeline& pipeline) {
  return {pipeline.column("vmaf"), pipeline.column("xpsnr"), pipeline.column("cvvdp")};
}

// Of runs that are each a sequence of their own.
std::array<Column, 3> scored_apart(const std::vector<std::pair<int, int>>& runs,
                                   const std::string& more = "") {
  std::array<Column, 3> all;
  for (const auto& [first, end] : runs) {
    Rig rig(kTemporal + "threads=1 " + more);
    push_run(rig, first, end);
    CHECK_EQ(rig.finish()["scored"], end - first);
    for (int i = 0; i < 3; ++i) std::ranges::copy(scores_of(rig)[i], std::back_inserter(all[i]));
  }
  return all;
}

VQ_LOOP_TEST(sampling_and_threads_change_no_score, 4) {
  const std::string model = round_number() % 2 == 0 ? "" : "vmaf-model=vmaf_v1.0.16_hfr_3d0h";
  const auto expected = scored_apart({{0, 30}}, model);
  CHECK(expected != scored_apart({{0, 15}, {15, 30}}, model));
  Rig rig(kTemporal + model + (round_number() < 2 ? " threads=5" : " interval=3"));
  push_run(rig, 0, 30);
  CHECK_EQ(rig.finish()["scored"], round_number() < 2 ? 30 : 10);
  for (const Fields& frame : rig.messages("vq-frame")) {
    const auto number = static_cast<size_t>(frame["frame"]);
    CHECK(frame["vmaf"] == expected[0][number] && frame["xpsnr"] == expected[1][number]);
    CHECK(frame["cvvdp"] == expected[2][number]);
  }
}

// Slow scoring lets runs form, and a scaled rung's pictures are shared between their threads.
VQ_LOOP_TEST(runs_of_a_scaled_rung_change_no_score, 3) {
  const auto scores_with = [](const std::string& properties, bool in_step) {
    Rig rig("metrics=cvvdp framing=scale compare-size=200x150 " + properties);
    rig.distorted.set_caps(caps_of("NV12", 48, 36));
    for (int i = 0; i < 24; ++i) {
      rig.push_both(i, moving(i), moving(i, 0.6));
      if (in_step) rig.wait_until([&] { return static_cast<int>(rig.count("vq-frame")) == i; });
    }
    rig.finish();
    return rig.messages("vq-frame");
  };
  const auto expected = scores_with("threads=1 align=index", true);
  const auto frames =
      scores_with(std::array{"threads=1", "threads=3", "threads=1 interval=2"}[round_number()], false);
  CHECK_EQ(frames.size(), round_number() < 2 ? 24 : 12);
  for (const Fields& frame : frames)
    CHECK(frame["cvvdp"] == expected[static_cast<size_t>(frame["frame"])]["cvvdp"]);
}

VQ_TEST(a_flush_starts_a_new_sequence) {
  Rig rig(kTemporal + "align=index");
  push_run(rig, 0, 5);
  rig.wait_until([&] { return rig.count("vq-frame") == 4; });
  rig.reference.flush();
  rig.distorted.flush();
  rig.wait_until([&] { return rig.count("vq-frame") == 5; });
  push_run(rig, 5, 9);
  rig.finish();
  CHECK(scores_of(rig) == scored_apart({{0, 5}, {5, 9}}));
}

VQ_TEST(so_does_a_change_of_size) {
  Rig rig(kTemporal);
  for (int run = 0; run < 3; ++run) {
    for (Feed* feed : {&rig.reference, &rig.distorted})
      feed->set_caps(run == 1 ? caps_of("I420", 64, 48) : caps_of());
    push_run(rig, 4 * run, 4 * run + 4);
  }
  rig.finish();
  auto scores = scores_of(rig);
  for (Column& column : scores) column.erase(column.begin() + 4, column.begin() + 8);
  CHECK(scores == scored_apart({{0, 4}, {8, 12}}));
}

// More of them than the queue takes, and then more than a heatmap may hold.
VQ_LOOP_TEST(unmatched_frames_are_no_neighbours, 3) {
  const int gap = round_number() == 0 ? 300 : 40;
  Rig rig(kTemporal + (round_number() == 2 ? "max-memory=1000000" : ""));
  if (round_number() > 0) rig.add_heatmap();
  push_run(rig, 0, 4);
  rig.reference.send(gst_event_new_gap(4 * kFrameTime, gap * kFrameTime));
  for (int i = 0; i < gap; ++i) rig.distorted.push(4 + i, flat(0));
  for (int i = 4; i < 8; ++i) rig.push_both(gap + i, moving(i), moving(i, 0.6));
  CHECK_EQ(rig.finish()["unmatched"], gap);
  auto expected = scored_apart({{0, 8}});
  if (round_number() == 2) expected[0][3] = scored_apart({{0, 4}})[0][3];
  CHECK(scores_of(rig) == expected);
}

VQ_TEST(a_live_pair_does_not_wait_for_ever) {
  Rig rig(kTemporal + "overload=wait", true);
  push_run(rig, 0, 4);
  rig.wait_until([&] { return rig.count("vq-frame") == 4; });
  CHECK(scores_of(rig) == scored_apart({{0, 4}}));
}

VQ_LOOP_TEST(a_heatmap_prerolls_and_shows_every_frame, 4) {
  const std::string metric = std::array{"vmaf", "vmaf-v1", "xpsnr", "cvvdp"}[round_number()];
  const std::string caps = caps_of("v210", 192, 108);
  Pipeline pipeline(
      comparison("framing=scale metrics=" + metric, bars(6, caps), bars(6, caps_of("RGBA", 96, 54))) +
      "vq.heatmap ! fakesink name=map");
  pipeline.collect("map");
  CHECK(pipeline.change(GST_STATE_PAUSED));
  CHECK_EQ(pipeline.run().summary()["scored"], 6);
  CHECK_EQ(pipeline.samples("map").size(), 6);
}

VQ_TEST(without_its_models_it_says_how_to_get_them) {
  g_setenv("GST_VQ_MODELS", "/nonexistent", TRUE);
  CHECK_SAYS(Pipeline(comparison("metrics=vmaf", bars(3), bars(3))).run().error(), "dev/setup models");
  Rig rig("metrics=xpsnr");
  rig.set("vq", "metrics", "vmaf");
  push_run(rig, 0, 3);
  CHECK(rig.finish().has("xpsnr-y-global") && rig.warned("dev/setup models") == 1);
}

}  // namespace
}  // namespace vq::test
