// Video in every ordinary form, and the pairs that mislead other tools.
#include "tests/elements/rig.h"

namespace vq::test {
namespace {

struct Scored {
  Fields scores;
  std::vector<std::string> warnings;
  double operator[](const std::string& field) const { return scores[field]; }
};

Scored score_pair(const std::string& properties, const std::string& first_caps, const Paint& first,
                  const std::string& second_caps, const Paint& second) {
  Rig rig(std::string("metrics=") + kAllMetrics + " " + properties, false, "");
  rig.reference.set_caps(first_caps);
  rig.distorted.set_caps(second_caps);
  rig.push_both(0, first, second);
  rig.finish();
  return {rig.messages("vq-frame").at(0), rig.warnings()};
}

std::string square_caps(const std::string& format, const std::string& more = "") {
  return caps_of(format, 180, 176) + more;
}

Paint colourful(unsigned seed) {
  return [seed](int component, int x, int y) { return texture(seed + component)(0, x, y); };
}

// Each layout, and the plainest one that holds the same samples.
const std::vector<std::pair<std::string, std::string>> kLayouts = {{"YV12", "I420"},
                                                                   {"NV12", "I420"},
                                                                   {"NV21", "I420"},
                                                                   {"A420", "I420"},
                                                                   {"NV12_4L4", "I420"},
                                                                   {"YUY2", "Y42B"},
                                                                   {"UYVY", "Y42B"},
                                                                   {"YVYU", "Y42B"},
                                                                   {"NV16", "Y42B"},
                                                                   {"AYUV", "Y444"},
                                                                   {"v308", "Y444"},
                                                                   {"NV24", "Y444"},
                                                                   {"v210", "I422_10LE"},
                                                                   {"Y210", "I422_10LE"},
                                                                   {"Y410", "Y444_10LE"},
                                                                   {"P010_10LE", "I420_10LE"},
                                                                   {"I420_10BE", "I420_10LE"},
                                                                   {"P012_LE", "I420_12LE"},
                                                                   {"AYUV64", "Y444_16LE"},
                                                                   {"GRAY16_BE", "GRAY16_LE"},
                                                                   {"RGB", "GBR"},
                                                                   {"BGR", "GBR"},
                                                                   {"RGBA", "GBR"},
                                                                   {"BGRx", "GBR"},
                                                                   {"xRGB", "GBR"},
                                                                   {"ABGR", "GBR"},
                                                                   {"RGBP", "GBR"},
                                                                   {"RGB10A2_LE", "GBR_10LE"},
                                                                   {"RGBA64_BE", "ARGB64"}};

VQ_TEST(the_layout_does_not_change_a_score) {
  for (const auto& [layout, plain] : kLayouts) {
    const Scored expected =
        score_pair("", caps_of(plain, 48, 32), colourful(1), caps_of(plain, 48, 32), colourful(2));
    const Scored actual =
        score_pair("", caps_of(layout, 48, 32), colourful(1), caps_of(layout, 48, 32), colourful(2));
    for (const char* field : {"psnr", "ssim", "ssim-fast", "psnr-hvs", "ssimulacra2"}) {
      check_near(actual[field], expected[field], 0, (layout + "'s " + field).c_str(), __FILE__, __LINE__);
    }
  }
}

VQ_TEST(identical_and_black_frames_give_the_best_finite_scores) {
  for (const Paint& paint : {flat(0), flat(16), colourful(1)}) {
    const Scored same = score_pair("", square_caps("I420"), paint, square_caps("I420"), paint);
    for (const auto& [field, best] : std::map<std::string, double>{{"psnr", 60},
                                                                   {"psnr-hvs", 80},
                                                                   {"ssim", 1},
                                                                   {"ssim-fast", 1},
                                                                   {"ssim-block", 1},
                                                                   {"ssimulacra2", 100},
                                                                   {"butteraugli", 0}}) {
      CHECK_EQ(same[field], best);
    }
    CHECK_NEAR(same["ms-ssim"], 1, 1e-6);
    CHECK(same.warnings.empty());
  }
}

VQ_TEST(a_ten_bit_copy_of_eight_bits_is_flawless) {
  const Scored result =
      score_pair("", square_caps("I420"), colourful(1), square_caps("I420_10LE"), colourful(1));
  CHECK_EQ(result["psnr"], 72);
  CHECK_NEAR(result["ssimulacra2"], 100, 0.01);
}

VQ_TEST(sixteen_bit_black_against_white_does_not_overflow) {
  CHECK_NEAR(score_pair("", square_caps("GRAY16_LE"), flat(0), square_caps("GRAY16_LE"), flat(255))["psnr"],
             20 * std::log10(65535.0 / 65280), 1e-9);
}

VQ_LOOP_TEST(small_and_odd_sizes_leave_out_only_what_cannot_run, 4) {
  const auto [width, height] =
      std::array<std::pair<int, int>, 4>{{{1919, 1079}, {176, 144}, {19, 19}, {1, 1}}}[round_number()];
  const Scored result =
      score_pair("", caps_of("I420", width, height), flat(100), caps_of("I420", width, height), flat(110));
  CHECK_NEAR(result["psnr-y"], 20 * std::log10(25.5), 1e-9);
  CHECK_NEAR(result["ssim-block"], (22000 + 6.5025) / (22100 + 6.5025), 1e-5);
  CHECK_EQ(result.scores.has("ms-ssim"), round_number() == 0);
  CHECK_EQ(result.scores.has("ssimulacra2"), round_number() < 3);
  CHECK_EQ(result.warnings.size(), round_number() > 0);
  if (round_number() > 0) CHECK_SAYS(result.warnings[0], "ms-ssim (needs 176x176");
}

// One orange, as the standards give it in each form.
VQ_TEST(family_range_and_matrix_are_converted) {
  const auto solid = [](std::array<int, 3> value) {
    return [value](int component, int, int) { return value[component]; };
  };
  const std::vector<std::pair<std::string, Paint>> forms = {
      {square_caps("RGB", ",colorimetry=1:1:5:1"), solid({200, 100, 50})},
      {square_caps("I420", ",colorimetry=bt709"), solid({117, 96, 174})},
      {square_caps("Y444", ",colorimetry=1:3:5:1"), solid({118, 92, 180})},
      {square_caps("NV12", ",colorimetry=2:4:5:1"), solid({123, 91, 175})}};
  for (const auto& [first_caps, first] : forms) {
    for (const auto& [second_caps, second] : forms) {
      const Scored result = score_pair("", first_caps, first, second_caps, second);
      // They differ by the rounding to 8 bits.
      CHECK(result["psnr"] > 46 && result["butteraugli"] < 2);
    }
  }
  const Scored mislabelled = score_pair("", forms[1].first, forms[1].second, forms[1].first, forms[3].second);
  CHECK(mislabelled["psnr"] < 40 && mislabelled["butteraugli"] > 4);
}

VQ_TEST(an_untagged_side_takes_the_other_sides_colorimetry) {
  const std::string tagged = square_caps("I420", ",colorimetry=1:3:7:1");
  CHECK_EQ(score_pair("", tagged, colourful(1), square_caps("I420"), colourful(1))["ssimulacra2"], 100);
  CHECK_EQ(score_pair("", square_caps("I420"), colourful(1), tagged, colourful(1))["psnr"], 60);
  CHECK_EQ(score_pair(
               "", square_caps("RGB", ",colorimetry=sRGB"), [](int, int, int) { return 90; },
               square_caps("I420", ",colorimetry=1:4:0:0"), flat(90))["butteraugli"] < 0.01,
           true);
  CHECK(score_pair("reference-colorimetry=bt601", square_caps("I420"), colourful(1), tagged,
                   colourful(1))["psnr"] < 40);
}

VQ_TEST(padding_to_1088_rows_is_cropped) {
  const Paint padded = [](int component, int x, int y) {
    return y < 1080 ? colourful(1)(component, x, y) : 0;
  };
  const Scored result =
      score_pair("", caps_of("I420", 192, 1080), colourful(1), caps_of("I420", 192, 1088), padded);
  CHECK(result["psnr"] == 60 && result.warnings.empty());
}

VQ_TEST(cropped_black_bars_get_a_warning_that_names_the_cure) {
  const Paint boxed = [](int component, int x, int y) {
    return y < 40 || y >= 216 ? flat(16)(component, x, y) : colourful(1)(component, x, y - 40);
  };
  const auto compare = [&](const char* properties) {
    return score_pair(properties, caps_of("I420", 180, 256), boxed, square_caps("I420"), colourful(1));
  };
  const std::string warning = compare("").warnings.at(0);
  CHECK_SAYS(warning, "aspect");
  CHECK_SAYS(warning, "reference-crop");
  const Scored mended = compare("reference-crop=180:176:0:40");
  CHECK(mended["psnr"] == 60 && mended.warnings.empty());
}

VQ_TEST(interlaced_against_progressive_gets_a_warning) {
  const std::string warning = score_pair("", square_caps("I420", ",interlace-mode=interleaved"), flat(9),
                                         square_caps("I420"), flat(9))
                                  .warnings.at(0);
  CHECK_SAYS(warning, "the reference is interlaced and the distorted side is progressive");
}

VQ_TEST(video_meta_and_crop_meta_are_honoured) {
  Rig rig("");
  Owned<GstBuffer> buffer = painted(caps_of("I420", 128, 96), [](int component, int x, int y) {
    return x < 8 || y < 4 ? 0 : colourful(1)(component, x - 8, y - 4);
  });
  gst_buffer_add_video_meta(buffer.get(), GST_VIDEO_FRAME_FLAG_NONE, GST_VIDEO_FORMAT_I420, 128, 96);
  GstVideoCropMeta* crop = gst_buffer_add_video_crop_meta(buffer.get());
  std::tie(crop->x, crop->y, crop->width, crop->height) = std::tuple(8, 4, 96, 64);
  rig.reference.push(0, colourful(1));
  rig.distorted.push(0, std::move(buffer));
  CHECK_EQ(rig.finish()["psnr-min"], 60);
}

VQ_TEST(either_side_may_change_mid_stream) {
  Rig rig("metrics=psnr+ssimulacra2");
  const std::array forms = {caps_of(), caps_of("P010_10LE", 48, 32), caps_of("YUY2", 192, 128),
                            caps_of("v210", 96, 64), caps_of("GRAY8") + ",colorimetry=bt601"};
  for (int i = 0; i < 25; ++i) {
    rig.reference.set_caps(forms[i / 5]);
    rig.distorted.set_caps(forms[i % 5]);
    rig.push_both(i, flat(100), flat(104));
  }
  const Fields summary = rig.finish();
  CHECK_EQ(summary["scored"], 25);
  CHECK_NEAR(summary["psnr-y-min"], 20 * std::log10(255.0 / 4), 1e-6);
  CHECK_NEAR(summary["psnr-y-max"], 20 * std::log10(1023.0 / 16), 1e-6);
}

VQ_TEST(analysis_size_averages_areas) {
  const Paint checkers = [](int component, int x, int y) {
    return component == 0 ? 80 + (x + y) % 2 * 48 : 128;
  };
  const Scored result =
      score_pair("analysis-size=90x88", square_caps("I420"), flat(100), square_caps("I420"), checkers);
  CHECK_NEAR(result["psnr-y"], 20 * std::log10(255.0 / 4), 1e-9);
  CHECK_NEAR(
      result["ssimulacra2"],
      score_pair("", caps_of("I420", 90, 88), flat(100), caps_of("I420", 90, 88), flat(104))["ssimulacra2"],
      0.01);
}

VQ_TEST(each_setting_reaches_the_kernels) {
  const auto compare = [](const char* properties) {
    return score_pair(properties, caps_of(), colourful(1), caps_of("I420", 48, 32), colourful(2));
  };
  const Scored usual = compare("");
  CHECK(compare("scaler=bilinear")["psnr"] > usual["psnr"] &&
        compare("scaler=lanczos")["psnr"] != usual["psnr"]);
  CHECK(compare("intensity-target=250")["butteraugli"] > usual["butteraugli"]);
  CHECK(compare("sdr-transfer=srgb")["ssimulacra2"] != usual["ssimulacra2"]);
  CHECK(Pipeline(comparison("simd=scalar", bars(1), bars(1))).run().summary().text("backend") ==
        "cpu/scalar");
}

VQ_TEST(an_interval_does_not_lock_onto_alternating_frames) {
  Rig rig("metrics=psnr interval=2");
  for (int i = 0; i < 200; ++i) rig.push_both(i, flat(100), flat(i % 2 == 0 ? 101 : 110));
  const Fields summary = rig.finish();
  CHECK_EQ(summary["skipped"], 100);
  CHECK_NEAR(summary["psnr-y-mean"], 20 * std::log10(255.0) - 10, 0.01);
}

}  // namespace
}  // namespace vq::test
