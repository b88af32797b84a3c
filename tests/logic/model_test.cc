// Reading VMAF's models, and the neighbours that they need.
#include <gtest/gtest.h>

#include <cmath>
#include <random>

#include "lib/config/model_reader.h"
#include "lib/schedule/sampling.h"

namespace vq {
namespace {

const std::string kModel = R"({"model_dict": {"model_type": "LIBSVMNUSVR", "norm_type": "linear_rescale",
  "feature_names": ["VMAF_integer_feature_adm3_score", "VMAF_integer_feature_motion3_score"],
  "feature_opts_dicts": [{"adm_enhn_gain_limit": 1.0, "adm_csf_mode": 2, "adm_dlm_weight": 0.5},
                         {"motion_five_frame_window": true, "motion_moving_average": true}],
  "slopes": [0.01, 2, 0.1], "intercepts": [0.25, -1, 0], "score_clip": [0, 100],
  "score_transform": {"p0": 1, "p1": 1, "knots": [[0, 0], [50, 60], [100, 100]], "out_gte_in": "true"},
  "model": "svm_type nu_svr\nkernel_type rbf\ngamma 0.5\ntotal_sv 2\nrho -0.5\nSV\n1 1:1 \n-1 2:1 \n"}})";

std::string edited(const std::string& from, const std::string& to) {
  std::string text = kModel;
  return text.replace(text.find(from), from.size(), to);
}

TEST(Model, IsReadWithItsOptionsAndItsOmittedZeros) {
  const VmafModel model = parse_model(kModel);
  EXPECT_EQ(model.inputs.at(0).suffix, "_csf_2_egl_1");
  EXPECT_EQ(model.inputs.at(1).suffix, "_mffw_mma");
  EXPECT_EQ(model.reach().before, 4);
  EXPECT_EQ(model.reach().after, 2);
  const double plain = 100 * (1 - std::exp(-1.0) + 0.25);
  EXPECT_NEAR(model.predict(std::array{1.0, 0.0}), plain, 1e-9);
  EXPECT_NEAR(parse_model(kModel, true).predict(std::array{1.0, 0.0}), 60 + 0.8 * (plain + 1 - 50), 1e-9);
}

TEST(Model, WhatItLacksIsRefusedByName) {
  const std::vector<std::array<std::string, 2>> cases = {
      {edited("VMAF_integer_feature_adm3", "VMAF_feature_ansnr"), "VMAF_feature_ansnr_score"},
      {edited("adm_dlm_weight", "adm_skip_scale0"), "adm_skip_scale0"},
      {edited("adm_dlm_weight", "motion_max_val"), "motion_max_val"},
      {edited("mode\": 2", "mode\": 1"), "adm_csf_mode"},
      {edited("VMAF_integer_feature_adm3_score", ""), "the feature \"\""},
      {edited("rbf", "linear"), "RBF"},
      {edited("total_sv 2", "total_sv 3"), "3 that it states"},
      {edited("total_sv 2", "total_sv 99999999"), "more than 20000"},
      {edited("2:1", "3:1"), "more features"},
      {edited("2:1", "2:nan"), "\"nan\""},
      {edited("[0.01, 2,", "[0, 2,"), "slope"},
      {edited("{\"model_dict", "{\"0\": {}, \"model_dict"), "bootstrapped"},
      {edited("[0, 100]", std::string(200'000, '[') + std::string(200'000, ']')), "score_clip"},
      {kModel.substr(0, 200), "JSON"}};
  for (const auto& [text, words] : cases) {
    try {
      parse_model(text);
      ADD_FAILURE() << words;
    } catch (const Error& error) {
      EXPECT_NE(std::string(error.what()).find(words), std::string::npos) << error.what();
    }
  }
}

TEST(Model, AnyTextGivesAnErrorOrFiniteScores) {
  const std::vector<std::string> pieces = {"null",  "[]",     "{}",    "true", "-1",    "0",
                                           "1e308", "-1e308", "1e999", "\"\"", "[[1]]", "\\n",
                                           ":",     " ",      "",      "\xff", "7",     "{\"a\": 1}"};
  std::minstd_rand random(1);
  int accepted = 0;
  for (int round = 0; round < 10000; ++round) {
    std::string text = kModel;
    for (size_t edits = 1 + random() % 2; edits > 0; --edits) {
      // Mostly a whole value, so that the JSON stays valid.
      size_t at = random() % text.size();
      size_t length = random() % 4;
      if (const size_t colon = text.find(": ", at); round % 3 != 0 && colon != std::string::npos) {
        at = colon + 2;
        length = text.find_first_of(text[at] == '[' ? "]" : ",}", at) - at + (text[at] == '[' ? 1 : 0);
      }
      text.replace(at, length, pieces[random() % pieces.size()]);
    }
    try {
      const VmafModel model = parse_model(text, true);
      EXPECT_TRUE(std::isfinite(model.predict(std::vector<double>(model.inputs.size(), 0.9)))) << text;
      ++accepted;
    } catch (const Error&) {
      continue;
    }
  }
  EXPECT_GT(accepted, 500);
  EXPECT_LT(accepted, 9000);
}

TEST(Thinning, KeepsTheNeighboursOfMostFramesThatItKeeps) {
  for (const unsigned interval : {1, 7}) {
    const auto kept = [&](uint64_t frame) { return expendability(frame, interval, {1, 1}) < 0.4F; };
    int scorable = 0;
    for (uint64_t frame = 1; frame <= 8400; ++frame)
      scorable += in_interval(frame, interval) && kept(frame - 1) && kept(frame) && kept(frame + 1) ? 1 : 0;
    EXPECT_GT(scorable, 0.38 * 8400 / interval);
  }
}

}  // namespace
}  // namespace vq
