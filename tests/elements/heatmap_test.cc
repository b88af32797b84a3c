// What the heatmap shows, and how its stream behaves.
#include <algorithm>

#include "tests/elements/rig.h"

namespace vq::test {
namespace {

using Sample = std::shared_ptr<GstSample>;
using Rgb = std::array<int, 3>;

Sample rendered(const std::string& properties, const std::string& caps, const Paint& first,
                const Paint& second, const std::string& output = "video/x-raw,format=BGRx") {
  Rig rig("annotations=none " + properties, false, caps);
  rig.add_heatmap(output);
  rig.push_both(0, first, second);
  rig.wait_until([&] { return !rig.samples("map").empty(); });
  return rig.samples("map")[0];
}

void check_colour(const Sample& sample, int x, int y, Rgb expected, int tolerance = 2) {
  for (int c = 0; c < 3; ++c) CHECK_NEAR(pixel(sample.get(), x, y)[c], expected[c], tolerance);
}

Paint solid(Rgb value) {
  return [value](int component, int, int) { return value[component]; };
}

// The damage is a 48x48 square around (240, 144) of a 385x289 picture. In odd rounds the distorted side is
// half as large.
VQ_LOOP_TEST(every_metric_finds_the_damage_and_only_that, 16) {
  const std::string metric =
      std::array{"psnr",    "ssim",     "ssim-fast",   "ssim-block",
                 "ms-ssim", "psnr-hvs", "ssimulacra2", "butteraugli"}[round_number() / 2];
  const int scale = 1 + round_number() % 2;
  Rig rig("annotations=none heatmap-mode=map palette=grayscale metrics=" + metric, false,
          caps_of("I420", 385, 289));
  rig.distorted.set_caps(caps_of("I420", (384 + scale) / scale, (288 + scale) / scale));
  rig.add_heatmap("video/x-raw,format=BGRx,width=385,height=289");
  rig.push_both(0, flat(120), [&](int component, int x, int y) {
    const bool inside = std::abs(x * scale + 0.5 - 240) < 24 && std::abs(y * scale + 0.5 - 144) < 24;
    return component > 0 ? 128 : inside ? 114 + (x * scale / 4 + y * scale / 4) % 2 * 12 : 120;
  });
  rig.wait_until([&] { return !rig.samples("map").empty(); });
  const Sample map = rig.samples("map")[0];
  std::array<double, 3> moments{};
  for (int y = 0; y < 289; ++y) {
    for (int x = 0; x < 385; ++x) {
      const int level = pixel(map.get(), x, y)[1];
      const int away = std::max(std::abs(x - 240), std::abs(y - 144));
      if (away < 12) CHECK(level > 30);
      if (away > 56) CHECK_EQ(level, 0);
      moments = {moments[0] + level, moments[1] + level * (x + 0.5), moments[2] + level * (y + 0.5)};
    }
  }
  // Blocks and coarse scales can place it only to a fraction of their size.
  const double precision = metric == "ssim-block" || metric == "psnr-hvs" ? 3
                           : metric == "ssimulacra2"                      ? 1.5
                                                                          : 0.75;
  // 193x145 is a little more than half.
  CHECK_NEAR(moments[1] / moments[0], scale == 1 ? 240 : 120 * 385.0 / 193, precision);
  CHECK_NEAR(moments[2] / moments[0], scale == 1 ? 144 : 72 * 289.0 / 145, precision);
}

// A grey difference of d is 20 log10(255 / d) dB, and `amplify` takes it to a stop exactly.
VQ_TEST(palettes_have_their_colours_at_their_stops) {
  const std::map<std::string, std::array<Rgb, 5>> palettes = {
      {"quality", {{{0, 102, 0}, {0, 204, 0}, {255, 255, 0}, {255, 0, 0}, {255, 0, 255}}}},
      {"grayscale", {{{0, 0, 0}, {64, 64, 64}, {128, 128, 128}, {191, 191, 191}, {255, 255, 255}}}},
      {"temperature", {{{0, 0, 255}, {128, 128, 255}, {255, 255, 255}, {255, 128, 128}, {255, 0, 0}}}},
      {"inferno", {{{0, 0, 4}, {87, 16, 110}, {188, 55, 84}, {249, 142, 9}, {252, 255, 164}}}}};
  for (const auto& [palette, colours] : palettes) {
    for (int stop = 0; stop < 5; ++stop) {
      const double difference = 255 * std::pow(10, std::array{-50, -40, -30, -20, -15}[stop] / 20.0);
      const int whole = static_cast<int>(difference);
      const std::string look = "heatmap-mode=map palette=" + palette;
      check_colour(
          rendered(look + " metrics=psnr amplify=" + std::to_string(whole > 0 ? difference / whole : 1),
                   caps_of("GRAY8"), flat(100), flat(100 + whole)),
          40, 30, colours[stop]);

      // Flat pictures differ only in luminance.
      const double error = 1 - std::array{0.99, 0.95, 0.85, 0.70, 0.50}[stop];
      const int other = stop == 0 ? 90 : 70;
      const double flat_error = (100.0 - other) * (100 - other) / (10000 + other * other + 6.5025);
      if (stop != 1)
        check_colour(rendered(look + " metrics=ssim amplify=" + std::to_string(error / flat_error),
                              caps_of("GRAY8"), flat(100), flat(other)),
                     40, 30, colours[stop]);
    }
  }
}

VQ_TEST(the_overlay_leaves_clean_areas_clear) {
  const Paint damaged = [](int, int x, int) { return x < 48 ? 100 : 200; };
  const Sample sample = rendered("metrics=psnr opacity=0.5", caps_of("RGB"), solid({100, 100, 100}), damaged);
  check_colour(sample, 10, 30, {100, 100, 100}, 0);
  check_colour(sample, 80, 30, {228, 100, 228});
}

VQ_TEST(difference_is_the_length_of_the_rgb_difference) {
  const int expected = static_cast<int>(std::lround(3 * 50 / std::sqrt(3)));
  check_colour(rendered("heatmap-mode=difference palette=grayscale amplify=3", caps_of("RGB"),
                        solid({100, 100, 100}), solid({130, 60, 100})),
               5, 5, {expected, expected, expected}, 1);
}

VQ_TEST(split_and_side_by_side_put_the_reference_on_the_left) {
  const Rgb red = {200, 0, 0};
  const Rgb blue = {0, 0, 200};
  const Sample split =
      rendered("heatmap-mode=split split-position=0.25", caps_of("RGB"), solid(red), solid(blue));
  check_colour(split, 23, 30, red, 0);
  check_colour(split, 24, 30, blue, 0);
  const Sample both = rendered("heatmap-mode=side-by-side", caps_of("RGB"), solid(red), solid(blue));
  check_colour(both, 47, 32, red, 0);
  check_colour(both, 48, 32, blue, 0);
}

VQ_TEST(zoom_shows_whole_pixels_around_the_pan) {
  const Paint place = [](int component, int x, int y) { return component == 0 ? x : component == 1 ? y : 0; };
  const Sample sample =
      rendered("heatmap-mode=flicker zoom=4 pan-x=1 pan-y=0.5", caps_of("RGB"), place, place);
  for (int x = 0; x < 96; ++x) check_colour(sample, x, 5, {72 + x / 4, 25, 0}, 0);
}

VQ_TEST(every_frame_comes_out_with_its_time_and_flicker_follows_it) {
  Rig rig("heatmap-mode=flicker flicker-interval=80000000 interval=2 annotations=none", false,
          caps_of("RGB", 320, 180));
  rig.add_heatmap();
  for (int i = 0; i < 8; ++i) rig.push_both(i, solid({200, 0, 0}), solid({0, 0, 200}));
  rig.distorted.push(20, solid({0, 0, 200}));
  rig.end();
  rig.wait_for_end();
  const auto samples = rig.samples("map");
  CHECK_EQ(samples.size(), 9);
  const std::vector<double> scored = rig.column("frame");
  for (int i = 0; i < 9; ++i) {
    CHECK_EQ(gst_sample_get_buffer(samples[i].get())->pts, (i < 8 ? i : 20) * kFrameTime);
    CHECK_EQ(pixel(samples[i].get(), 200, 100)[0], i < 8 && i / 2 % 2 == 0 ? 200 : 0);
    const bool has_notice = pixel(samples[i].get(), 20, 9) != pixel(samples[i].get(), 200, 100);
    CHECK_EQ(has_notice, std::ranges::count(scored, i) == 0);
  }
}

VQ_LOOP_TEST(each_annotation_has_its_own_place, 3) {
  const Sample sample =
      rendered(std::string("annotations=") + std::array{"readout", "legend", "timeline"}[round_number()],
               caps_of("RGB", 640, 360), flat(200), flat(200));
  const std::array<std::pair<int, int>, 3> places = {{{12, 12}, {620, 330}, {300, 358}}};
  for (int i = 0; i < 3; ++i)
    CHECK_EQ(pixel(sample.get(), places[i].first, places[i].second) != Rgb({200, 128, 128}),
             i == round_number());
}

VQ_LOOP_TEST(yuv_output_is_tagged_as_what_it_holds, 2) {
  const Sample sample =
      rendered("heatmap-mode=split", caps_of("RGB", 97, 65), solid({200, 100, 50}), solid({200, 100, 50}),
               round_number() == 0 ? "video/x-raw,format=I420" : "video/x-raw,format=NV12");
  CHECK_SAYS(take_text(gst_caps_to_string(gst_sample_get_caps(sample.get()))), "colorimetry=(string)bt709");
  check_colour(sample, 96, 64, {117, 96, 174}, 1);
}

VQ_TEST(it_may_be_the_only_linked_source_pad) {
  Pipeline pipeline("vqcompare name=vq vq.heatmap ! fakesink name=map " + bars(30) + " ! vq.reference " +
                    bars(30) + " ! vq.distorted");
  int pooled = 0;
  pipeline.watch("map", "sink",
                 [&](GstBuffer* buffer) { return (pooled += buffer->pool != nullptr ? 1 : 0) >= 0; });
  CHECK_EQ(pipeline.run().summary()["scored"], 30);
  CHECK_EQ(pooled, 30);
}

VQ_LOOP_TEST(two_sinks_preroll_without_queues, 2) {
  Pipeline pipeline(comparison(round_number() == 0 ? "" : "align=content", bars(200), bars(200)) +
                    "vq.heatmap ! x264enc speed-preset=veryfast ! fakesink");
  CHECK(pipeline.change(GST_STATE_PAUSED));
  CHECK_EQ(pipeline.run().summary()["scored"], 200);
}

VQ_TEST(the_pad_comes_and_goes_while_playing) {
  Rig rig("");
  for (int i = 0; i < 15; i += 3) {
    rig.push_both(i, flat(1), flat(2));
    rig.wait_until([&] { return rig.stats()["frames"] == i + 1; });
    rig.add_heatmap("");
    rig.push_both(i + 1, flat(1), flat(2));
    rig.wait_until([&] { return std::ssize(rig.samples("map")) == i / 3 + 1; });
    rig.remove_heatmap();
    rig.push_both(i + 2, flat(1), flat(2));
  }
  CHECK_EQ(rig.finish()["scored"], 15);
}

}  // namespace
}  // namespace vq::test
