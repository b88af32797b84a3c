// vqprobe, with real encoders.
#include <algorithm>
#include <filesystem>
#include <fstream>

#include "tests/elements/suite.h"

#ifdef __SANITIZE_ADDRESS__
#include <sanitizer/lsan_interface.h>
#endif

namespace vq::test {
namespace {

const std::array<std::string, 3> kEncoders = {
    "x264enc threads=1 speed-preset=veryfast bitrate=40",
    "x265enc speed-preset=ultrafast option-string=pools=none:frame-threads=1:log-level=none",
    "vp9enc threads=1 deadline=1 cpu-used=8"};
const std::string kLiveEncoder = "x264enc name=encoder tune=zerolatency speed-preset=ultrafast";

std::string probe(const std::string& encoder, const std::string& properties = "") {
  return " ! vqprobe name=vq encoder=\"" + encoder + "\" " + properties + " ! fakesink name=sink ";
}

std::string live_bars(int frames) { return bars(frames, caps_of("I420", 96, 64, 100), "is-live=true"); }

std::string encoded_bytes(Pipeline& pipeline) {
  pipeline.collect("sink");
  CHECK(pipeline.run().error().empty());
  std::string bytes;
  for (const auto& sample : pipeline.samples("sink")) {
    GstBuffer* buffer = gst_sample_get_buffer(sample.get());
    std::string data(gst_buffer_get_size(buffer), 0);
    gst_buffer_extract(buffer, 0, data.data(), data.size());
    bytes += data + std::to_string(buffer->pts);
  }
  return bytes;
}

VQ_LOOP_TEST(the_output_is_the_bare_encoders, 3) {
  const std::string source = bars(60, caps_of("I420", 128, 96), "pattern=smpte");
  Pipeline bare(source + " ! " + kEncoders[round_number()] + " ! fakesink name=sink");
  Pipeline probed(source + probe(kEncoders[round_number()]) + "vq.heatmap ! fakesink name=map");
  probed.collect("map");
  const std::string expected = encoded_bytes(bare);
  CHECK(expected.size() > 1000 && encoded_bytes(probed) == expected);
  // vp9enc may keep the last frame to itself.
  const int frames = static_cast<int>(bare.samples("sink").size());
  CHECK(frames >= 59 && probed.column("reference-frame") == counting(frames));
  CHECK(probed.summary()["psnr-min"] > 20 && probed.summary()["psnr-min"] < 60);
  CHECK_EQ(probed.samples("map").size(), frames);
  CHECK_EQ(probed.stats()["scored"], frames);
}

VQ_LOOP_TEST(frames_are_followed_through_a_videorate, 4) {
  const auto [from, to] =
      std::to_array<std::pair<int, int>>({{50, 25}, {30, 25}, {25, 60}, {60, 24}})[round_number()];
  // It fills the time before the first frame with copies of that.
  const std::string source = bars(from, caps_of("I420", 96, 64, from), "timestamp-offset=200000000");
  Pipeline pipeline(source + probe("videorate ! video/x-raw,framerate=" + std::to_string(to) +
                                   "/1 ! x264enc pass=quant quantizer=0 threads=1"));
  const Fields summary = pipeline.run().summary();
  CHECK(summary["scored"] >= to && summary["unmatched"] == 0 && summary["psnr-min"] == 60);
  CHECK(std::ranges::max(pipeline.column("running-time")) < 1.3 * GST_SECOND);
}

VQ_TEST(the_encoder_may_be_an_encodebin) {
#ifdef __SANITIZE_ADDRESS__
  // GStreamer 1.22 loses 48 bytes with each profile that it frees. The leaks tracer still counts the objects.
  const __lsan::ScopedDisabler unwatched;
#endif
  Pipeline pipeline(bars(20) + probe("encodebin profile=video/x-vp8"));
  Pipeline bare(bars(20) + " ! encodebin profile=video/x-vp8 ! fakesink name=sink");
  CHECK(!encoded_bytes(bare).empty());
  // In GStreamer 1.28, the videorate inside it repeats the last frame.
  std::vector<double> partners = counting(20);
  partners.resize(std::max<size_t>(bare.samples("sink").size(), 20), 19);
  CHECK(pipeline.run().column("reference-frame") == partners);
  CHECK(pipeline.summary()["psnr-min"] > 20);
}

VQ_TEST(the_encoder_may_be_an_element_and_the_probe_restarts) {
  Pipeline pipeline(bars(10) + " ! vqprobe name=vq ! fakesink");
  CHECK_SAYS(pipeline.run().error(), "no encoder");
  Pipeline mended(bars(10) + " ! vqprobe name=vq ! fakesink");
  g_object_set(mended.element("vq"), "encoder-element", gst_element_factory_make("jpegenc", nullptr),
               nullptr);
  for (int i = 0; i < 2; ++i) {
    CHECK_EQ(mended.run().summary()["scored"], 10);
    CHECK(mended.change(GST_STATE_NULL));
    mended.forget();
  }
  Pipeline unknown(bars(10) + probe("x265dec"));
  CHECK_SAYS(unknown.run().error(), "\"x265dec\"");
}

VQ_LOOP_TEST(a_failing_decoder_does_not_touch_a_live_stream, 3) {
  const std::string decoder =
      std::array{"avdec_h264 ! identity error-after=5", "nosuchdecoder", "vp9dec"}[round_number()];
  Pipeline pipeline(live_bars(50) + probe(kLiveEncoder, "decoder=\"" + decoder + "\""));
  pipeline.collect("sink");
  CHECK(pipeline.run().error().empty());
  CHECK_EQ(pipeline.samples("sink").size(), 50);
  CHECK_EQ(pipeline.warned("the encoded stream goes on"), 1);
}

// A live pipeline sets PLAYING once more when its sinks have their first frames.
GstStateChangeReturn fail_on_playing_again(GstElement* element, GstStateChange transition) {
  if (transition == GST_STATE_CHANGE_PLAYING_TO_PLAYING)
    GST_ELEMENT_ERROR(element, STREAM, DECODE, (nullptr), (nullptr));
  return GST_STATE_CHANGE_SUCCESS;
}

VQ_TEST(a_decoder_that_fails_during_a_change_of_state_does_not_fail_the_change) {
  const GType failing = g_type_register_static_simple(
      GST_TYPE_BIN, "FailsOnPlayingAgain", sizeof(GstBinClass),
      [](gpointer klass, gpointer) { GST_ELEMENT_CLASS(klass)->change_state = fail_on_playing_again; },
      sizeof(GstBin), nullptr, GTypeFlags{});
  Pipeline pipeline(live_bars(100) + probe(kLiveEncoder));
  pipeline.collect("sink");
  pipeline.play();
  pipeline.wait_until([&] { return pipeline.count("vq-frame") > 0; });
  CHECK(gst_element_get_state(pipeline.get(), nullptr, nullptr, GST_CLOCK_TIME_NONE) ==
        GST_STATE_CHANGE_SUCCESS);
  GstElement* part = GST_ELEMENT(g_object_new(failing, nullptr));
  gst_element_set_state(part, GST_STATE_PLAYING);
  gst_bin_add(GST_BIN(pipeline.element("decoding")), part);
  CHECK(gst_element_set_state(pipeline.get(), GST_STATE_PLAYING) != GST_STATE_CHANGE_FAILURE);
  CHECK(pipeline.run().error().empty());
  CHECK_EQ(pipeline.samples("sink").size(), 100);
  CHECK_EQ(pipeline.warned("the encoded stream goes on"), 1);
}

VQ_TEST(a_stuck_decoder_does_not_hold_up_a_live_stream) {
  Pipeline pipeline(live_bars(150) + probe(kLiveEncoder, "decoder=\"avdec_h264 name=decoder\""));
  pipeline.collect("sink");
  pipeline.play();
  pipeline.wait_until([&] { return pipeline.count("vq-frame") > 0; });
  pipeline.watch("decoder", "sink", [&](GstBuffer*) {
    pipeline.wait_until([&] { return pipeline.samples("sink").size() == 150; });
    return true;
  });
  pipeline.wait_for_end();
  CHECK(pipeline.error().empty() && pipeline.warned("cannot keep up with the encoder") == 1);
}

VQ_TEST(a_failing_decoder_is_an_error_for_a_file) {
  Pipeline pipeline(bars(50) + probe(kEncoders[0], "decoder=nosuchdecoder"));
  CHECK_SAYS(pipeline.run().error(), "nosuchdecoder");
}

VQ_TEST(key_unit_requests_and_bitrate_changes_reach_the_encoder) {
  Pipeline pipeline("videotestsrc pattern=snow num-buffers=100 ! " + caps_of() +
                    probe(kLiveEncoder + " key-int-max=500 bitrate=1000 option-string=scenecut=0"));
  std::vector<size_t> key_frames;
  std::vector<gsize> sizes;
  pipeline.watch("sink", "sink", [&](GstBuffer* buffer) {
    if (!GST_BUFFER_FLAG_IS_SET(buffer, GST_BUFFER_FLAG_DELTA_UNIT)) key_frames.push_back(sizes.size());
    sizes.push_back(gst_buffer_get_size(buffer));
    if (sizes.size() == 20)
      gst_pad_push_event(pipeline.pad("sink", "sink").get(),
                         gst_video_event_new_upstream_force_key_unit(GST_CLOCK_TIME_NONE, TRUE, 1));
    return true;
  });
  pipeline.watch("vq", "sink", [&](GstBuffer* buffer) {
    if (buffer->offset == 40)
      gst_child_proxy_set(GST_CHILD_PROXY(pipeline.element("vq")), "encoder::bitrate", 100, nullptr);
    return true;
  });
  CHECK_EQ(pipeline.run().summary()["scored"], 100);
  CHECK(key_frames == std::vector<size_t>{0, 20});
  CHECK(3 * sizes[99] < sizes[39]);
}

VQ_LOOP_TEST(what_the_bare_encoder_survives_is_no_error, 4) {
  const std::string line = std::array{
      bars(0) + probe(kEncoders[0]),
      "videotestsrc num-buffers=5 ! video/x-bayer" + probe("bayer2rgb ! videoconvert ! " + kEncoders[0]),
      bars(5) + " ! identity name=untimed" + probe("jpegenc"),
      bars(80) + probe("x264enc rc-lookahead=40 threads=1", "max-memory=150000")}[round_number()];
  Pipeline pipeline(line);
  if (round_number() == 2) {
    pipeline.watch("untimed", "src", [](GstBuffer* buffer) {
      buffer->pts = buffer->dts = GST_CLOCK_TIME_NONE;
      return true;
    });
  }
  const Fields summary = pipeline.run().summary();
  switch (round_number()) {
    case 0: CHECK(pipeline.warned("empty") > 0); break;
    case 1: CHECK(pipeline.warned("cannot be read") == 1 && summary["frames"] == 0); break;
    case 2: CHECK(pipeline.column("reference-frame") == counting(5)); break;
    default:
      CHECK(pipeline.warned("max-memory") == 1 && summary["scored"] > 10 && summary["skipped"] > 10);
      CHECK(summary["frames"] == 80 && pipeline.column("frame") == pipeline.column("reference-frame"));
  }
}

VQ_TEST(a_ladder_shares_the_cpus_and_scores_against_the_full_size) {
  std::string line = bars(30, caps_of("I420", 256, 128)) + " ! tee name=t";
  for (const char* width : {"256", "128", "64"}) {
    line += std::string(" t. ! queue ! vqprobe name=rung") + width +
            " encoder=\"videoscale ! video/x-raw,width=" + width + ",pixel-aspect-ratio=1/1 ! " +
            kEncoders[0] + "\" ! fakesink";
  }
  Pipeline pipeline(line);
  pipeline.run();
  CHECK(pipeline.stats("rung256")["psnr-mean"] > pipeline.stats("rung128")["psnr-mean"] &&
        pipeline.stats("rung128")["psnr-mean"] > pipeline.stats("rung64")["psnr-mean"]);
  CHECK_EQ(pipeline.count("vq-frame"), 90);
  unsigned workers = 0;
  for (const auto& task : std::filesystem::directory_iterator("/proc/self/task")) {
    if (std::string name; std::ifstream(task.path() / "comm") >> name && name == "vq-score") ++workers;
  }
  CHECK(workers >= 1 && workers <= g_get_num_processors());
}

}  // namespace
}  // namespace vq::test
