// On air: whatever happens, each push on `distorted` has come out of `src` when it returns.
#include <sys/resource.h>

#include <algorithm>
#include <filesystem>
#include <fstream>
#include <semaphore>

#include "tests/elements/rig.h"

namespace vq::test {
namespace {

void forward(Rig& rig, int frame, const Paint& paint = flat(101)) {
  const guint before = rig.distorted.received();
  CHECK_EQ(rig.distorted.push(frame, paint), GST_FLOW_OK);
  CHECK_EQ(rig.distorted.received(), before + 1);
}

// Both sides flow, each pair being scored before the next is sent.
void score_run(Rig& rig, int first, int end) {
  for (int i = first; i < end; ++i) {
    CHECK_EQ(rig.reference.push(i, flat(100)), GST_FLOW_OK);
    forward(rig, i);
    rig.wait_until([&] { return std::ranges::count(rig.column("timestamp"), i * kFrameTime) > 0; });
  }
}

VQ_TEST(no_latency_is_added) {
  Rig rig("", true);
  gst_harness_set_upstream_latency(rig.distorted.harness(), 7 * GST_MSECOND);
  gst_harness_set_upstream_latency(rig.reference.harness(), 900 * GST_MSECOND);
  CHECK_EQ(gst_harness_query_latency(rig.distorted.harness()), 7 * GST_MSECOND);
}

VQ_TEST(the_reference_may_start_late_stall_end_and_come_back) {
  Rig rig("", true);
  for (int i = 0; i < 10; ++i) forward(rig, i);
  score_run(rig, 10, 20);
  for (int i = 20; i < 30; ++i) forward(rig, i);
  rig.wait_until([&] { return rig.stats()["frames"] == 30; });
  score_run(rig, 30, 40);
  rig.reference.send(gst_event_new_eos());
  for (int i = 40; i < 50; ++i) forward(rig, i);
  rig.reference.send(gst_event_new_stream_start("again"));
  rig.reference.new_segment(0, 0);
  score_run(rig, 50, 60);
  const Fields summary = rig.finish();
  CHECK_EQ(summary["scored"], 30);
  CHECK_EQ(summary["unmatched"], 30);
  CHECK_EQ(rig.warnings().size(), 1);
}

VQ_TEST(changes_gaps_and_segments_do_not_stop_it) {
  Rig rig("", true);
  score_run(rig, 0, 3);
  rig.distorted.set_caps(caps_of("NV12", 48, 32));
  score_run(rig, 3, 6);
  rig.reference.set_caps(caps_of("Y444_10LE", 192, 128));
  score_run(rig, 6, 9);
  rig.reference.send(gst_event_new_gap(9 * kFrameTime, 3 * kFrameTime));
  for (int i = 9; i < 12; ++i) forward(rig, i);
  rig.distorted.send(gst_event_new_gap(12 * kFrameTime, 3 * kFrameTime));
  score_run(rig, 15, 18);
  for (const Feed* feed : {&rig.reference, &rig.distorted})
    feed->new_segment(1000 * kFrameTime, 18 * kFrameTime);
  score_run(rig, 1000, 1003);
  score_run(rig, 2000, 2003);
  CHECK_EQ(rig.finish()["unmatched"], 3);
}

VQ_TEST(what_cannot_be_scored_is_a_warning_and_a_count) {
  Rig rig("log-file=/dev/full", true);
  score_run(rig, 0, 2);
  rig.distorted.set_caps(caps_of() + ",colorimetry=bt2100-pq");
  rig.reference.set_caps(caps_of() + ",colorimetry=bt709");
  for (int i = 2; i < 5; ++i) rig.push_both(i, flat(1), flat(1));
  rig.distorted.set_caps(caps_of());
  forward(rig, -1);
  score_run(rig, 5, 8);
  CHECK_EQ(rig.finish()["skipped"], 3);
  CHECK(rig.warned("HDR") == 1 && rig.warned("No space") == 1 && rig.warned("no timestamp") == 1);
}

VQ_LOOP_TEST(a_delayed_feed_without_its_bars_is_found, 2) {
  Rig rig(round_number() == 0 ? "align=content overload=wait" : "align=auto overload=wait", true);
  rig.reference.set_caps(caps_of("I420", 96, 96));
  for (int i = 0; i < 80; ++i) {
    const auto boxed = [&](int component, int x, int y) {
      return y < 16 || y >= 80 ? flat(16)(component, x, y) : texture(i)(component, x, y - 16);
    };
    CHECK_EQ(rig.reference.push(i, boxed), GST_FLOW_OK);
    if (i >= 10) forward(rig, i, texture(i - 10));
  }
  const Fields summary = rig.finish();
  CHECK(summary["scored"] >= 60 && summary["psnr-min"] == 60);
}

VQ_TEST(max_memory_bounds_a_reference_that_runs_ahead) {
  Rig rig("max-memory=100000", true);
  for (int i = 0; i < 100; ++i) CHECK_EQ(rig.reference.push(i, flat(100)), GST_FLOW_OK);
  forward(rig, 0);
  forward(rig, 99);
  CHECK_EQ(rig.finish()["unmatched"], 1);
  CHECK(rig.column("reference-frame") == counting(1, 99));
}

VQ_TEST(a_blocked_heatmap_consumer_holds_up_nothing) {
  std::binary_semaphore gate(0);
  Rig rig("", true);
  rig.add_heatmap();
  rig.watch("map", "sink", [&](GstBuffer*) {
    gate.acquire();
    gate.release();
    return true;
  });
  score_run(rig, 0, 100);
  gate.release();
  rig.wait_until([&] { return rig.samples("map").size() > 10; });
  score_run(rig, 100, 101);
  rig.end();
  rig.wait_for_end();
  CHECK(rig.samples("map").size() < 30);
  CHECK_EQ(gst_sample_get_buffer(rig.samples("map").back().get())->pts, 100 * kFrameTime);
}

int scoring_niceness() {
  for (const auto& task : std::filesystem::directory_iterator("/proc/self/task")) {
    std::string name;
    if (std::ifstream(task.path() / "comm") >> name && name == "vq-score")
      return getpriority(PRIO_PROCESS, std::stoi(task.path().filename()));
  }
  return -100;
}

VQ_TEST(overload_skips_and_then_recovers) {
  const std::string caps = caps_of("I420", 640, 360);
  Rig rig("metrics=butteraugli threads=1", true, caps);
  const Owned<GstBuffer> frame = painted(caps, texture(1));
  for (int i = 0; i < 300; ++i) {
    for (Feed* feed : {&rig.reference, &rig.distorted})
      CHECK_EQ(feed->push(i, own(gst_buffer_copy(frame.get()))), GST_FLOW_OK);
    CHECK_EQ(rig.distorted.received(), i + 1);
  }
  rig.wait_until([&] { return rig.stats()["frames"] == 300; });
  CHECK(rig.stats()["skipped"] > 200 && rig.warned("cannot keep up") == 1);
  CHECK(scoring_niceness() > getpriority(PRIO_PROCESS, 0) || scoring_niceness() == 19);
  score_run(rig, 300, 303);
  CHECK_EQ(rig.finish()["frames"], 303);
}

VQ_LOOP_TEST(a_pool_of_four_buffers_is_enough, 2) {
  Rig rig("", round_number() == 0);
  const Owned<GstBufferPool> pool(gst_video_buffer_pool_new());
  GstStructure* config = gst_buffer_pool_get_config(pool.get());
  gst_buffer_pool_config_set_params(config, own(gst_caps_from_string(caps_of().c_str())).get(), 96 * 96, 4,
                                    4);
  CHECK(gst_buffer_pool_set_config(pool.get(), config) && gst_buffer_pool_set_active(pool.get(), TRUE));
  GstBufferPoolAcquireParams never_wait = {.flags = GST_BUFFER_POOL_ACQUIRE_FLAG_DONTWAIT};
  const auto push = [&](Feed& feed, int frame) {
    GstBuffer* buffer = nullptr;
    CHECK_EQ(gst_buffer_pool_acquire_buffer(pool.get(), &buffer, &never_wait), GST_FLOW_OK);
    gst_buffer_memset(buffer, 0, frame, gst_buffer_get_size(buffer));
    CHECK_EQ(feed.push(frame, own(buffer)), GST_FLOW_OK);
  };
  rig.set("vq", "overload", "wait");
  for (int i = 0; i < 20; ++i) push(rig.reference, i);
  for (int i = 0; i < 40; ++i) push(rig.distorted, i);
  for (int i = 20; i < 40; ++i) push(rig.reference, i);
  CHECK_EQ(rig.finish()["psnr-min"], 60);
  CHECK(rig.summary()["scored"] >= 20);
  gst_buffer_pool_set_active(pool.get(), FALSE);
}

VQ_TEST(metrics_interval_and_alarms_change_while_playing) {
  Rig rig("metrics=psnr alarm-hold=120000000", true);
  score_run(rig, 0, 2);
  rig.set("vq", "alarms", "psnr-y<50, butteraugli>3");
  rig.set("vq", "alarms", "psnr=3");
  CHECK(rig.warned("\"butteraugli>3\" cannot fire") == 1 && rig.warned("\"psnr=3\"") == 1);
  score_run(rig, 2, 8);
  rig.set("vq", "metrics", "ssim");
  score_run(rig, 8, 10);
  CHECK(rig.messages("vq-frame").back().has("ssim") && !rig.messages("vq-frame").back().has("psnr"));
  rig.set("vq", "interval", "5");
  for (int i = 10; i < 20; ++i) rig.push_both(i, flat(100), flat(101));
  CHECK_EQ(rig.finish()["skipped"], 8);
  CHECK(rig.column("frame", "vq-alarm") == std::vector<double>{5, 8});
  CHECK(rig.column("active", "vq-alarm") == std::vector<double>{1, 0});
  CHECK_NEAR(rig.column("value", "vq-alarm")[0], 48.13, 0.01);
}

}  // namespace
}  // namespace vq::test
