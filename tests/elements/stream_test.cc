// vqcompare as a citizen of a pipeline: order, ends, seeks, states and branches.
#include <atomic>
#include <random>
#include <thread>

#include "tests/elements/rig.h"

namespace vq::test {
namespace {

VQ_TEST(passes_the_same_buffers_and_describes_each_pair) {
  Rig rig("metrics=psnr");
  GstBuffer* forwarded = nullptr;
  rig.watch("vq", "src", [&](GstBuffer* buffer) { return (forwarded = buffer) != nullptr; });
  rig.reference.new_segment(0, GST_SECOND);
  rig.distorted.new_segment(50 * kFrameTime, GST_SECOND);
  for (int i = 0; i < 3; ++i) {
    Owned<GstBuffer> buffer = painted(caps_of(), flat(101 + i));
    const GstBuffer* sent = buffer.get();
    rig.reference.push(i, flat(100));
    rig.distorted.push(50 + i, std::move(buffer));
    CHECK(forwarded == sent);
  }
  const Fields summary = rig.finish();
  const Fields last = rig.messages("vq-frame").at(2);
  CHECK_NEAR(last["psnr-y"], 20 * std::log10(255.0 / 3), 1e-9);
  CHECK_EQ(last["psnr-u"], 60);
  CHECK_EQ(last["timestamp"], 52 * kFrameTime);
  CHECK_EQ(last["stream-time"], 52 * kFrameTime);
  CHECK_EQ(last["running-time"], GST_SECOND + 2 * kFrameTime);
  CHECK_EQ(last["duration"], kFrameTime);
  CHECK_NEAR(summary["psnr-y-global"], 10 * std::log10(255.0 * 255 * 3 / (1 + 4 + 9)), 1e-9);
  CHECK_EQ(summary["psnr-y-min"], last["psnr-y"]);
  CHECK_EQ(summary["psnr-y-median"], rig.column("psnr-y")[1]);
  CHECK_EQ(summary["psnr-worst-frame"], 2);
  CHECK_EQ(rig.stats()["psnr-mean"], summary["psnr-mean"]);
  CHECK_SAYS(summary.text("backend"), "cpu/");
}

VQ_TEST(any_thread_count_gives_the_same_bits_in_order) {
  std::vector<std::vector<double>> scores;
  for (const char* threads : {"1", "2", "7"}) {
    Pipeline pipeline(comparison(std::string("metrics=ssimulacra2 threads=") + threads, bars(40),
                                 bars(40) + " ! videobalance contrast=0.9"));
    CHECK(pipeline.run().column("frame") == counting(40));
    scores.push_back(pipeline.column("ssimulacra2"));
  }
  CHECK(scores[0] == scores[1] && scores[0] == scores[2]);
}

// Large enough to be divided: the first and the last pairs of a file, and any live one.
VQ_TEST(a_pair_that_threads_share_gives_the_same_bits) {
  const std::string caps = caps_of("I420", 1280, 640, 5);
  std::vector<std::vector<double>> scores;
  for (const auto& [threads, source] : {std::pair("1", ""), {"3", ""}, {"3", "is-live=true"}}) {
    Pipeline pipeline(
        comparison(std::string("metrics=ssimulacra2+psnr align=index overload=wait threads=") + threads,
                   bars(3, caps, source), bars(3, caps, source) + " ! videobalance contrast=0.9"));
    CHECK(pipeline.run().column("frame") == counting(3));
    scores.push_back(pipeline.column("ssimulacra2"));
  }
  CHECK(scores[0] == scores[1] && scores[0] == scores[2]);
}

VQ_LOOP_TEST(either_side_may_end_first, 4) {
  const std::string align =
      std::array{"align=time", "align=index", "align=content", "align=auto"}[round_number()];
  Pipeline shorter(comparison(align, bars(40), bars(20)));
  CHECK_EQ(shorter.run().summary()["scored"], 20);
  CHECK_EQ(shorter.summary()["reference-continues"], true);
  Pipeline equal(comparison(align, bars(20), bars(20)));
  CHECK_EQ(equal.run().summary()["reference-continues"], false);
  CHECK_EQ(equal.count("vq-summary"), 1);
  Pipeline longer(comparison(align, bars(20), bars(30)));
  CHECK_EQ(longer.run().summary()["frames"], 30);
  CHECK(longer.summary()["unmatched"] == 10 || align == "align=content");
}

VQ_TEST(the_sink_does_not_preroll_before_a_late_reference_starts) {
  Pipeline pipeline("vqcompare name=vq ! fakesink " + bars(5) + " ! vq.distorted " + bars(5) +
                    " ! identity name=late");
  std::atomic<bool> linked = false;
  std::atomic<bool> arrived = false;
  std::atomic<bool> too_early = false;
  pipeline.watch("vq", "distorted", [&](GstBuffer*) { return arrived = true; });
  pipeline.watch("vq", "src", [&](GstBuffer*) {
    too_early = too_early || !linked;
    return true;
  });
  const Owned<GstPad> late = pipeline.pad("late", "src");
  const gulong block =
      gst_pad_add_probe(late.get(), GST_PAD_PROBE_TYPE_BLOCK_DOWNSTREAM, nullptr, nullptr, nullptr);
  pipeline.play();
  pipeline.wait_until([&] { return arrived.load(); });
  gst_element_get_state(pipeline.get(), nullptr, nullptr, 100 * GST_MSECOND);
  linked = true;
  gst_pad_link(late.get(), pipeline.pad("vq", "reference").get());
  gst_pad_remove_probe(late.get(), block);
  CHECK_EQ(pipeline.run().summary()["scored"], 5);
  CHECK(!too_early);
}

VQ_TEST(offset_shifts_the_pairs) {
  Pipeline pipeline(comparison("offset=120000000", bars(20), bars(10)));
  CHECK(pipeline.run().column("reference-frame") == counting(10, 3));
}

VQ_LOOP_TEST(flushing_seeks_keep_the_sides_together, 2) {
  const std::string source = "videotestsrc pattern=ball ! " + caps_of();
  Pipeline pipeline((round_number() == 0
                         ? comparison("", source, source)
                         : source + " ! tee name=t " + comparison("", "t. ! queue", "t. ! queue")) +
                    "vq.heatmap ! fakesink");
  CHECK(pipeline.change(GST_STATE_PAUSED));
  for (const GstClockTime position : {400 * GST_SECOND, 2 * GST_SECOND, 900 * GST_SECOND}) {
    CHECK(pipeline.seek(position, GST_SEEK_FLAG_KEY_UNIT));
    pipeline.play();
    pipeline.wait_until(
        [&] { return std::ranges::count(pipeline.column("stream-time"), position + 10 * kFrameTime) > 0; });
    if (position == 2 * GST_SECOND) CHECK(pipeline.change(GST_STATE_PAUSED));
  }
  CHECK(pipeline.change(GST_STATE_READY));
  for (const Fields& frame : pipeline.messages("vq-frame"))
    CHECK_EQ(frame["stream-time"], frame["reference-stream-time"]);
  CHECK_EQ(pipeline.stats()["missing"], 0);
}

VQ_LOOP_TEST(only_a_live_stream_hears_that_it_is_late, 2) {
  Rig rig("", round_number() == 1);
  rig.push_both(0, flat(100), flat(101));
  const guint before = gst_harness_upstream_events_received(rig.distorted.harness());
  gst_harness_push_upstream_event(rig.distorted.harness(),
                                  gst_event_new_qos(GST_QOS_TYPE_UNDERFLOW, 2, GST_SECOND, 0));
  CHECK_EQ(gst_harness_upstream_events_received(rig.distorted.harness()) - before, round_number());
}

VQ_TEST(without_frame_messages_all_else_goes_on) {
  Pipeline pipeline(comparison("frame-messages=false alarms=psnr>1 alarm-hold=0", bars(10), bars(10)));
  CHECK_EQ(pipeline.run().summary()["scored"], 10);
  CHECK(pipeline.count("vq-frame") == 0 && pipeline.count("vq-alarm") == 1);
}

VQ_TEST(a_restart_begins_afresh) {
  Pipeline pipeline(comparison("", bars(10), bars(10)) + "vq.heatmap ! fakesink");
  for (const GstState state : {GST_STATE_READY, GST_STATE_NULL, GST_STATE_READY}) {
    CHECK_EQ(pipeline.run().summary()["frames"], 10);
    CHECK(pipeline.column("frame") == counting(10));
    CHECK(pipeline.change(state));
    pipeline.forget();
  }
}

VQ_LOOP_TEST(the_state_may_change_at_any_moment, 3) {
  Pipeline pipeline(comparison(std::array{"align=time", "align=content", "align=auto"}[round_number()],
                               bars(60), bars(60)) +
                    "vq.heatmap ! fakesink");
  std::minstd_rand random(3);
  for (int i = 0; i < 100; ++i) {
    gst_element_set_state(pipeline.get(), static_cast<GstState>(GST_STATE_NULL + random() % 4));
    g_usleep(random() % 4000);
  }
  CHECK(pipeline.change(GST_STATE_NULL));
  pipeline.forget();
  CHECK_EQ(pipeline.run().summary()["scored"], 60);
}

VQ_LOOP_TEST(a_tee_into_an_encoder_that_looks_ahead_does_not_deadlock, 4) {
  const std::string queue = round_number() % 2 == 0 ? "t." : "t. ! queue max-size-buffers=3";
  const std::string encoder =
      " ! x264enc rc-lookahead=60 option-string=keyint=250 speed-preset=veryfast ! avdec_h264";
  Pipeline pipeline(bars(150) + " ! tee name=t " + comparison("", queue, queue + encoder) +
                    (round_number() < 2 ? "" : "vq.heatmap ! fakesink"));
  CHECK(pipeline.run().column("reference-frame") == counting(150));
  CHECK(pipeline.summary()["psnr-min"] > 35);
}

VQ_TEST(few_frames_are_held_while_both_sides_flow) {
  Pipeline pipeline(comparison("threads=1", bars(300), bars(300) + " ! identity sleep-time=1000"));
  std::atomic<int> lead = 0;
  std::atomic<int> longest = 0;
  pipeline.watch("vq", "reference",
                 [&](GstBuffer*) { return (longest = std::max<int>(longest, ++lead)) >= 0; });
  pipeline.watch("vq", "distorted", [&](GstBuffer*) { return --lead < 300; });
  CHECK_EQ(pipeline.run().summary()["scored"], 300);
  CHECK(longest < 30);
}

VQ_TEST(interim_summaries_cover_their_own_periods) {
  Pipeline pipeline(comparison("summary-interval=1000000000", bars(60), bars(60)));
  CHECK(pipeline.run().column("frames", "vq-summary") == std::vector<double>{25, 25, 10, 60});
  CHECK(pipeline.column("final", "vq-summary") == std::vector<double>{0, 0, 0, 1});
}

VQ_TEST(lying_timestamps_get_one_warning) {
  Rig rig("");
  for (int i = 0; i < 60; ++i) rig.push_both(i, texture(i), texture(i + 2));
  rig.finish();
  CHECK_EQ(rig.warned("align=content"), 1);
}

VQ_TEST(unrelated_videos_get_a_warning_and_no_scores) {
  Rig rig("align=content");
  for (int i = 0; i < 40; ++i) rig.push_both(i, texture(i), texture(1000 + i));
  CHECK_EQ(rig.finish()["unmatched"], 40);
  CHECK_EQ(rig.warned("unrelated"), 1);
}

VQ_TEST(a_survey_finds_what_lies_beyond_the_window) {
  const auto feed = [](Rig& rig) {
    for (int i = 0; i < 200; ++i) rig.reference.push(i, texture(i));
    rig.reference.send(gst_event_new_eos());
    for (int i = 0; i < 30; ++i) rig.distorted.push(i, texture(i < 5 ? 1000 + i : 145 + i));
    return rig.finish();
  };
  Rig narrow("align=auto search-window=400000000");
  for (int i = 0; i < 60; ++i) narrow.push_both(i, texture(i), texture(150 + i));
  CHECK(narrow.finish()["scored"] == 0 && narrow.count("vq-doubt") == 1);

  Rig survey("align=survey");
  CHECK_EQ(feed(survey)["skipped"], 30);
  Rig replay("align=auto plan=" + survey.messages("vq-survey").at(0).text("plan"));
  const Fields summary = feed(replay);
  CHECK(summary["unmatched"] == 5 && summary["psnr-min"] == 60 && replay.warnings().empty());
  CHECK(replay.column("reference-frame") == counting(25, 150));
}

VQ_TEST(a_freeze_is_announced_while_it_lasts) {
  Rig rig("align=content search-window=400000000 alarms=freeze,lost alarm-hold=400000000");
  for (int i = 0; i < 100; ++i) rig.push_both(i, texture(i), texture(std::min(i, 19)));
  rig.wait_until([&] { return rig.count("vq-alarm") == 1 && rig.count("vq-align") == 2; });
  CHECK(rig.messages("vq-align")[1].text("event") == "repeated" &&
        rig.messages("vq-align")[1]["ongoing"] != 0);
  for (int i = 100; i < 200; ++i) rig.push_both(i, texture(i), texture(i < 130 || i >= 160 ? i : 1000 + i));
  const Fields summary = rig.finish();
  CHECK_EQ(summary["repeated"], 80);
  CHECK_EQ(summary["unmatched"], 30);
  CHECK_EQ(summary["missing"], 110);
  CHECK_EQ(summary["psnr-min"], 60);
  CHECK(rig.column("active", "vq-alarm") == std::vector<double>{1, 0, 1, 0});
  CHECK(rig.messages("vq-alarm")[2].text("rule") == "lost");
}

}  // namespace
}  // namespace vq::test
