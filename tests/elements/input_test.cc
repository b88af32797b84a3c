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

using Light = std::array<double, 3>;

// Two colours well inside every gamut, as linear BT.709.
Light swatch(int x) { return x < 90 ? Light{0.30, 0.20, 0.12} : Light{0.10, 0.16, 0.22}; }

// In 16-bit Y'CbCr of limited range.
Paint coded(const std::function<Light(Light)>& to_signal, double kr = 0.2126, double kb = 0.0722) {
  return [=](int component, int x, int) {
    const auto [r, g, b] = to_signal(swatch(x));
    const double y = kr * r + (1 - kr - kb) * g + kb * b;
    return component == 0 ? 16 + 219 * y
                          : 128 + 112 * (component == 1 ? (b - y) / (1 - kb) : (r - y) / (1 - kr));
  };
}

std::function<Light(Light)> curved(const std::function<double(double)>& curve) {
  return [=](Light light) { return Light{curve(light[0]), curve(light[1]), curve(light[2])}; };
}

std::function<Light(Light)> with_gamma(double gamma) {
  return curved([=](double light) { return std::pow(light, 1 / gamma); });
}

std::string deep_caps(int matrix, int transfer, int primaries) {
  return square_caps("Y444_16LE", ",colorimetry=2:" + std::to_string(matrix) + ':' +
                                      std::to_string(transfer) + ':' + std::to_string(primaries));
}

// The same light must come out the same, and other light must not.
void check_same_light(const std::string& caps, const Paint& paint, const std::string& plain_caps,
                      const Paint& plain) {
  const char* metrics = "metrics=ssimulacra2+butteraugli";
  const Scored same = score_pair(metrics, plain_caps, plain, caps, paint);
  CHECK_NEAR(same["butteraugli"], 0, 0.1);
  CHECK_NEAR(same["ssimulacra2"], 100, 2);
  const Scored other =
      score_pair(metrics, caps, [&](int c, int x, int y) { return paint(c, 179 - x, y); }, caps, paint);
  CHECK(other["butteraugli"] > 5 && other["ssimulacra2"] < 70);
}

int values_of(GType type) { return G_ENUM_CLASS(g_type_class_ref(type))->maximum + 1; }

VQ_TEST(every_matrix_is_read_rightly) {
  // H.273, in GStreamer's order. YUV that is tagged as RGB is as good as untagged.
  const std::vector<std::pair<double, double>> shares = {{0.2126, 0.0722}, {0.2126, 0.0722}, {0.30, 0.11},
                                                         {0.2126, 0.0722}, {0.299, 0.114},   {0.212, 0.087},
                                                         {0.2627, 0.0593}};
  CHECK_EQ(values_of(GST_TYPE_VIDEO_COLOR_MATRIX), shares.size());
  for (int matrix = 0; const auto& [kr, kb] : shares)
    check_same_light(deep_caps(matrix++, 5, 1), coded(with_gamma(2.4), kr, kb), deep_caps(3, 5, 1),
                     coded(with_gamma(2.4)));
}

VQ_TEST(every_curve_is_read_rightly_or_refused) {
  const auto srgb = curved([](double light) { return 1.055 * std::pow(light, 1 / 2.4) - 0.055; });
  const auto pq = [](double nits) {
    const double power = std::pow(nits / 10000, 2610.0 / 16384);
    return std::pow((3424.0 / 4096 + 2413.0 / 128 * power) / (1 + 2392.0 / 128 * power), 2523.0 / 32);
  };
  const auto hlg = curved([](double scene) {
    return scene <= 1.0 / 12 ? std::sqrt(3 * scene)
                             : 0.17883277 * std::log(12 * scene - 0.28466892) + 0.55991073;
  });
  const auto hlg_shown_as_pq = [&](Light scene) {
    const double gain = 1000 * std::pow(0.2627 * scene[0] + 0.678 * scene[1] + 0.0593 * scene[2], 0.2);
    return Light{pq(gain * scene[0]), pq(gain * scene[1]), pq(gain * scene[2])};
  };
  // In GStreamer's order; 0 for those that are not a plain power.
  const std::vector<double> gammas = {2.4, 1, 1.8, 2, 2.2, 2.4, 2.4, 0, 2.8, 0, 0, 2.4, 2.2, 2.4, 0, 0, 2.4};
  CHECK_EQ(values_of(GST_TYPE_VIDEO_TRANSFER_FUNCTION), gammas.size());
  for (int curve = 0; curve < std::ssize(gammas); ++curve) {
    if (gammas[curve] > 0)
      check_same_light(deep_caps(3, curve, 1), coded(with_gamma(gammas[curve])), deep_caps(3, 5, 1),
                       coded(with_gamma(2.4)));
  }
  check_same_light(deep_caps(3, GST_VIDEO_TRANSFER_SRGB, 1), coded(srgb),
                   deep_caps(3, GST_VIDEO_TRANSFER_GAMMA10, 1), coded(with_gamma(1)));
  check_same_light(deep_caps(3, GST_VIDEO_TRANSFER_ARIB_STD_B67, 7), coded(hlg),
                   deep_caps(3, GST_VIDEO_TRANSFER_SMPTE2084, 7), coded(hlg_shown_as_pq));
  for (const int curve : {GST_VIDEO_TRANSFER_LOG100, GST_VIDEO_TRANSFER_LOG316}) {
    Rig rig("", true, deep_caps(3, curve, 1));
    rig.push_both(0, flat(1000), flat(1000));
    CHECK(rig.finish()["scored"] == 0 && rig.warned("transfer function") == 1);
  }
}

VQ_TEST(all_primaries_are_read_rightly) {
  // From linear BT.709, with Bradford's adaptation: worked out from the chromaticities of H.273.
  const std::vector<std::array<Light, 3>> conversions = {
      {{{1, 0, 0}, {0, 1, 0}, {0, 0, 1}}},                                                // unknown
      {{{1, 0, 0}, {0, 1, 0}, {0, 0, 1}}},                                                // BT.709
      {{{0.6784, 0.2885, 0.0332}, {0.0165, 1.052, -0.0685}, {0.0179, 0.0506, 0.9315}}},   // BT.470 M
      {{{0.9578, 0.0422, 0}, {0, 1, 0}, {0, -0.0119, 1.0119}}},                           // BT.470 BG
      {{{1.0654, -0.0554, -0.01}, {-0.0196, 1.0364, -0.0167}, {0.0016, 0.0044, 0.994}}},  // 170M
      {{{1.0654, -0.0554, -0.01}, {-0.0196, 1.0364, -0.0167}, {0.0016, 0.0044, 0.994}}},  // 240M
      {{{0.7514, 0.2396, 0.009}, {0.0337, 0.9497, 0.0166}, {0.0169, 0.0586, 0.9245}}},    // film
      {{{0.6274, 0.3293, 0.0433}, {0.0691, 0.9195, 0.0114}, {0.0164, 0.088, 0.8956}}},    // BT.2020
      {{{0.7151, 0.2849, 0}, {0, 1, 0}, {0, 0.0412, 0.9588}}},                            // Adobe RGB
      {{{0.4384, 0.3922, 0.1694}, {0.2228, 0.7087, 0.0685}, {0.0173, 0.1104, 0.8722}}},   // ST 428
      {{{0.8686, 0.1289, 0.0025}, {0.0345, 0.9618, 0.0036}, {0.0168, 0.071, 0.9122}}},    // RP 431
      {{{0.8225, 0.1775, 0}, {0.0332, 0.9668, 0}, {0.0171, 0.0724, 0.9105}}},             // EG 432
      {{{0.9748, 0.0273, -0.0021}, {-0.02, 1.0542, -0.0342}, {0.0017, 0.0016, 0.9967}}},  // EBU 3213
  };
  CHECK_EQ(values_of(GST_TYPE_VIDEO_COLOR_PRIMARIES), conversions.size());
  for (int primaries = 0; const auto& rows : conversions) {
    const auto convert = [&](Light light) {
      const auto mix = [&](const Light& row) {
        return row[0] * light[0] + row[1] * light[1] + row[2] * light[2];
      };
      return with_gamma(2.4)({mix(rows[0]), mix(rows[1]), mix(rows[2])});
    };
    check_same_light(deep_caps(3, 5, primaries++), coded(convert), deep_caps(3, 5, 1),
                     coded(with_gamma(2.4)));
  }
}

VQ_TEST(an_untagged_side_takes_all_but_the_other_sides_range) {
  const std::string tagged = square_caps("I420", ",colorimetry=2:3:7:1");
  CHECK_EQ(score_pair("", tagged, colourful(1), square_caps("I420"), colourful(1))["ssimulacra2"], 100);
  CHECK_EQ(score_pair("", square_caps("I420"), colourful(1), tagged, colourful(1))["psnr"], 60);
  CHECK_EQ(score_pair("", square_caps("I420"), flat(235), square_caps("I420", ",colorimetry=1:3:7:1"),
                      flat(255))["psnr"],
           60);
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

VQ_TEST(black_bars_are_cropped_or_get_a_warning_that_names_the_cure) {
  const Paint boxed = [](int component, int x, int y) {
    return y < 40 || y >= 216 ? flat(16)(component, x, y) : colourful(1)(component, x, y - 40);
  };
  const auto compare = [&](const char* properties) {
    return score_pair(properties, caps_of("I420", 180, 256), boxed, square_caps("I420"), colourful(1));
  };
  const std::string warning = compare("framing=scale").warnings.at(0);
  CHECK_SAYS(warning, "aspect");
  CHECK_SAYS(warning, "reference-crop");
  for (const char* properties :
       {"", "framing=scale reference-crop=180:176:0:40", "reference-crop=8:8:0:0@16x16"}) {
    const Scored mended = compare(properties);
    CHECK(mended["psnr"] == 60 && mended.warnings.empty());
  }
}

VQ_TEST(a_crop_may_split_the_chroma_samples) {
  const Paint plain = [](int component, int x, int y) { return texture(1)(component, x + 8, y + 8); };
  const Paint inside = [&](int component, int x, int y) { return plain(component, x - 3, y - 5); };
  const Scored result =
      score_pair("distorted-crop=180:176:3:5", square_caps("I420"), plain, caps_of("I420", 183, 181), inside);
  CHECK(result["psnr"] == 60 && result["ssimulacra2"] == 100);
}

VQ_TEST(interlaced_against_progressive_gets_a_warning) {
  const std::string warning = score_pair("", square_caps("I420", ",interlace-mode=interleaved"), flat(9),
                                         square_caps("I420"), flat(9))
                                  .warnings.at(0);
  CHECK_SAYS(warning, "the reference is interlaced and the distorted side is progressive");
}

VQ_TEST(every_format_with_alpha_is_laid_over_grey) {
  const auto hiding = [](unsigned seed) -> Paint {
    return [seed](int component, int x, int y) {
      return component < 0 ? (x < 48 ? 255 : 0) : colourful(x < 48 ? 1 : seed)(component, x, y);
    };
  };
  for (const char* format : {"BGRA", "ARGB64", "AYUV", "A420", "A422_10BE", "GBRA_12LE", "BGR10A2_LE"}) {
    for (const bool ignores : {false, true}) {
      Rig rig(ignores ? "alpha=ignore" : "", false, caps_of(format));
      rig.reference.push(0, painted(caps_of(format), hiding(1), true));
      rig.distorted.push(0, painted(caps_of(format), hiding(5), true));
      check((rig.finish()["psnr-mean"] >= 60) != ignores && rig.warnings().empty(), format, __FILE__,
            __LINE__);
    }
  }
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
