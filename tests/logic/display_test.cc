// Reading a user's display.
#include <gtest/gtest.h>

#include <cmath>
#include <random>

#include "kernels/scorer.h"
#include "lib/config/model_store.h"
#include "lib/config/vision_reader.h"
#include "tests/support/pictures.h"

namespace vq {
namespace {

constexpr const char* kSpaces = R"({
  "sRGB": {"EOTF": "sRGB", "RGB2X": [0.41, 0.36, 0.18], "RGB2Y": [0.21, 0.72, 0.07], "RGB2Z": [0.02, 0.12, 0.95]},
  "gamma": {"EOTF": "2.2", "RGB2X": [0.41, 0.36, 0.18], "RGB2Y": [0.21, 0.72, 0.07], "RGB2Z": [0.02, 0.12, 0.95]},
  "PQ": {"EOTF": "PQ", "RGB2X": [0.64, 0.14, 0.17], "RGB2Y": [0.26, 0.68, 0.06], "RGB2Z": [0, 0.03, 1.06]},
  "HLG": {"EOTF": "HLG", "RGB2X": [0.64, 0.14, 0.17], "RGB2Y": [0.26, 0.68, 0.06], "RGB2Z": [0, 0.03, 1.06]},
  "light": {"EOTF": "linear"}})";
const std::string kDesk = R"({"desk": {"name": "Mine", "colorspace": "sRGB", "resolution": [3840, 2160],
  "viewing_distance_meters": 0.7472, "diagonal_size_inches": 30, "max_luminance": 2000, "contrast": 1000,
  "E_ambient": 250, "k_refl": 0.005, "exposure": 1}})";

std::string desk_with(const std::string& from, const std::string& to) {
  std::string text = kDesk;
  return text.replace(text.find(from), from.size(), to);
}

TEST(Display, FollowsFromItsSizeAndItsRoom) {
  const Display display = parse_display(kDesk, "", kSpaces);
  EXPECT_NEAR(display.pixels_per_degree, 75.4, 0.01);
  EXPECT_EQ(display.black, 2);
  EXPECT_NEAR(display.reflected, 0.3979, 1e-4);
}

TEST(Display, WhatIsMalformedOrAbsurdIsNamed) {
  const std::vector<std::array<std::string, 3>> cases = {
      {"}}", "}", "not JSON"},
      {"}}", R"(}, "other": {}})", "just one display"},
      {"2000", "0", "max_luminance is 0"},
      {"2000", "1e9", "max_luminance is 1e+09"},
      {"2000", "1e999", "too large"},
      {"2000", "\"bright\"", "max_luminance is not a number"},
      {R"("max_luminance": 2000,)", "", "no max_luminance"},
      {"1000,", "0.5,", "contrast is 0.5"},
      {"\"contrast\"", "\"min_luminance\": 3000, \"contrast\"", "min_luminance is 3000"},
      {"250", "-1", "E_ambient is -1"},
      {"0.005", "2", "k_refl is 2"},
      {R"(250, "k_refl": 0.005)", R"(100000, "k_refl": 0.5)", "reflect more light"},
      {"[3840, 2160]", "[3840]", "resolution"},
      {"[3840, 2160]", "[3840, 0]", "resolution is 0"},
      {"[3840, 2160]", "[3840.5, 2160]", "whole pixels"},
      {"0.7472", "74.72", "pixels to a degree"},
      {"0.7472", "0.001", "pixels to a degree"},
      {R"("viewing_distance_meters": 0.7472,)", "", "no viewing_distance_meters"},
      {"E_ambient", "e_ambient", "should say E_ambient"},
      {"E_ambient", "ambient_lux", "no key of a display"},
      {R"("name": "Mine")", R"("viewing_distance_inches": 10)", "disagree"},
      {"colorspace", "colourspace", "should say colorspace"},
      {"sRGB", "Rec709", "\"Rec709\""},
      {"sRGB", "light", "linear light"}};
  for (const auto& [from, to, cause] : cases) {
    try {
      parse_display(desk_with(from, to), "", kSpaces);
      ADD_FAILURE() << to << " was taken";
    } catch (const Error& error) {
      EXPECT_NE(std::string(error.what()).find(cause), std::string::npos) << error.what();
    }
  }
  EXPECT_THROW(parse_display(std::string(100000, '[') + std::string(100000, ']'), "", kSpaces), Error);
}

// dev/check-release runs more rounds, under the sanitizers.
TEST(Parsers, AnyDisplayGivesAnErrorOrSeesTheDamage) {
  const std::vector<std::string> pieces = {
      "null", "[]", "{}",     "true", "-1", "0", "1e308", "1e999", "\"\"",  "[[1]]",  ":",          "",
      "\xff", "7",  "1e-300", "0.01", "1",  "2", "100",   "1e15",  "20000", "[1, 1]", "[65536, 1]", "0.5"};
  Settings settings = {.metrics = {Metric::cvvdp}};
  complete_models(settings);
  const auto scorer = make_cpu_scorer();
  const char* wanted = std::getenv("VQ_FUZZ_ROUNDS");
  const int rounds = 4000 * (wanted != nullptr ? std::stoi(wanted) / 4 + 1 : 1);
  std::minstd_rand random(1);
  int accepted = 0;
  for (int round = 0; round < rounds; ++round) {
    std::string text = desk_with("sRGB", std::array{"sRGB", "gamma", "PQ", "HLG"}[round % 4]);
    for (size_t edits = 1 + random() % 3; edits > 0; --edits) {
      // Mostly a whole value, so that the JSON stays valid.
      size_t at = random() % text.size();
      size_t length = random() % 4;
      if (const size_t colon = text.find(": ", at); round % 5 != 0 && colon != std::string::npos) {
        at = colon + 2;
        length = text.find_first_of(text[at] == '[' ? "]" : ",}", at) - at + (text[at] == '[' ? 1 : 0);
      }
      text.replace(at, length, pieces[random() % pieces.size()]);
    }
    try {
      settings.display = std::make_shared<Display>(parse_display(text, "", kSpaces));
    } catch (const Error&) {
      continue;
    }
    if (++accepted % 3 != 0) continue;
    Format format = test::grey({16, 16}, 10);
    if (!settings.display->shows({}))
      format.colour.transfer = settings.display->curve == Display::Curve::pq ? Transfer::pq : Transfer::hlg;
    const auto stripes = [&](int width) {
      return test::TestPicture(format, {{format.size, [=](int x, int) { return x / width % 2 * 1023; }}});
    };
    const double score =
        scorer->score({stripes(8).picture, stripes(3).picture}, settings).scores[Metric::cvvdp];
    EXPECT_TRUE(score < 10 && std::isfinite(score)) << score << " on " << text;
  }
  EXPECT_GT(accepted, rounds / 20);
  EXPECT_LT(accepted, rounds / 2);
}

}  // namespace
}  // namespace vq
