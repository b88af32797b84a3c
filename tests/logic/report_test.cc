// Statistics, rules and logs.
#include <gtest/gtest.h>

#include <fstream>
#include <random>

#include "lib/config/config.h"
#include "lib/report/distribution.h"
#include "lib/report/faults.h"
#include "lib/report/frame_log.h"
#include "lib/report/signal_watch.h"

namespace vq {
namespace {

TEST(Distribution, PercentilesStayWithinTheStatedError) {
  std::mt19937 random(1);
  for (const size_t count : {size_t{1}, size_t{100}, Distribution::kExact, size_t{200'000}}) {
    Distribution distribution;
    std::vector<double> values;
    for (size_t i = 0; i < count; ++i) {
      // The range keeps growing, in both directions.
      values.push_back(std::normal_distribution(70.0, 1 + 1e-4 * static_cast<double>(i))(random));
      distribution.add(values.back(), i);
    }
    EXPECT_EQ(values[distribution.min_frame()], std::ranges::min(values));
    std::ranges::sort(values);
    const double allowed = count <= Distribution::kExact ? 1e-12 : (values.back() - values.front()) / 4096;
    for (const double percent : {1, 5, 50, 95, 99}) {
      const double at = percent / 100 * static_cast<double>(count - 1);
      EXPECT_NEAR(distribution.percentile(percent),
                  std::lerp(values[static_cast<size_t>(at)], values[static_cast<size_t>(std::ceil(at))],
                            at - std::floor(at)),
                  allowed);
    }
    const double mean = std::accumulate(values.begin(), values.end(), 0.0) / static_cast<double>(count);
    const double squares =
        std::inner_product(values.begin(), values.end(), values.begin(), 0.0) / static_cast<double>(count);
    EXPECT_NEAR(distribution.mean(), mean, 1e-9);
    EXPECT_NEAR(distribution.stddev(), std::sqrt(squares - mean * mean), 1e-6);
  }
}

TEST(FrameLog, CsvWidensWhenAMetricIsAdded) {
  const std::string path = testing::TempDir() + "vq-widening.csv";
  FrameLog log(path);
  log.write(Record().add("frame", uint64_t{0}).add("timestamp", Time{kNoTime}).add("psnr", 1.5), false);
  log.write(Record().add("frame", uint64_t{1}).add("timestamp", Time{40}).add("ssim", 0.25), false);
  std::ifstream file(path);
  EXPECT_EQ(std::string(std::istreambuf_iterator(file), {}),
            "frame,timestamp,psnr,ssim\n0,,1.5,\n1,40,,0.25\n");
  std::remove(path.c_str());
}

TEST(SignalWatch, RunsOnTheClockWhileItListens) {
  constexpr Nanos kTick = 40 * kMillisecond;
  SignalWatch watch;
  watch.set_rule(true, kSecond);
  EXPECT_FALSE(watch.update(60 * kSecond));
  watch.set_listening(true, 60 * kSecond);
  EXPECT_EQ(watch.deadline(), 61100 * kMillisecond);
  EXPECT_FALSE(watch.update(watch.deadline() - 1));
  EXPECT_TRUE(watch.update(watch.deadline()) && watch.raised());
  // Stray frames are no signal.
  for (const Nanos now : {70 * kSecond, 72 * kSecond}) {
    watch.heard({.running_duration = kTick, .arrival = now});
    EXPECT_FALSE(watch.update(now));
  }
  for (Nanos now = 80 * kSecond; now < 83 * kSecond; now += kTick) {
    watch.heard({.running_duration = kTick, .arrival = now});
    EXPECT_EQ(watch.update(now).has_value(), now == 81 * kSecond);
  }
  watch.set_listening(false, 83 * kSecond);
  EXPECT_FALSE(watch.update(99 * kSecond) || watch.raised());
}

TEST(SignalWatch, HearsRepeatedShortOutagesButNotBursts) {
  constexpr Nanos kTick = 40 * kMillisecond;
  for (const bool lost : {true, false}) {
    SignalWatch watch;
    watch.set_rule(true, kSecond);
    watch.set_listening(true, 0);
    // Either only the first two frames of each second come, or all of them do at once.
    for (Nanos time = 0; time < 6 * kSecond; time += kTick) {
      if (lost && time % kSecond > kTick) continue;
      const Nanos now = lost ? time : time / kSecond * kSecond;
      watch.heard({.running_time = time, .running_duration = kTick, .arrival = now, .fixed_rate = true});
      watch.update(now);
    }
    EXPECT_EQ(watch.raised(), lost);
  }
}

TEST(LossMeter, CountsTheLastSecondButNotALowerRate) {
  const auto pair_lasting = [](Nanos duration) {
    Decision pair;
    pair.distorted.running_duration = duration;
    pair.reference = Frame{.running_duration = 40 * kMillisecond};
    return pair;
  };
  LossMeter meter;
  for (int i = 0; i < 30; ++i)
    EXPECT_EQ(meter.add(pair_lasting(80 * kMillisecond), {.missing = 1}, false), 0);
  EXPECT_EQ(meter.add(pair_lasting(40 * kMillisecond), {.missing = 5}, false), 20);
  for (int i = 0; i < 19; ++i) EXPECT_EQ(meter.add(pair_lasting(40 * kMillisecond), {}, false), 20);
  for (const int left : {16, 12, 8, 4, 0})
    EXPECT_EQ(meter.add(pair_lasting(40 * kMillisecond), {}, false), left);
  EXPECT_EQ(meter.add(pair_lasting(40 * kMillisecond), {.missing = 1'000'000'000}, false), 96);
}

TEST(Parsers, ReadWhatIsDocumented) {
  EXPECT_EQ(parse_size("120x68"), Size(120, 68));
  EXPECT_EQ(parse_crop("4:3:2:0"), Crop{Rect(2, 0, {4, 3})});
  EXPECT_EQ(to_string(parse_crop("4:3:2:0@8x6").value()), "4:3:2:0@8x6");
  const auto rules = parse_alarms(" psnr-y < 32.5 ,butteraugli>4,freeze,freeze");
  ASSERT_EQ(rules.size(), 3);
  EXPECT_EQ(rules[0].limit, 32.5);
  EXPECT_EQ(fields()[rules[0].field].name, "psnr-y");
  EXPECT_EQ(rules[1].kind, AlarmRule::Kind::above);
  EXPECT_EQ(parse_alarms("no-signal,loss > 2.5").at(1).limit, 2.5);
  for (const char* text : {"psnr<nan", "psnr<", "<3", "psnr<3x", "psnr<1e999", "loss<3", "loss>100", "loss"})
    EXPECT_THROW(parse_alarms(text), Error) << text;
}

TEST(Parsers, GiveSaneValuesOrAnErrorForAnyText) {
  const std::vector<std::string> pieces = {"psnr", "-y", "<",   ">",    ",",    " ",    "x",
                                           ":",    ":",  "0",   "7",    "16",   "-",    "99999999999",
                                           "1e",   ".",  "inf", "lost", "none", "\xff", {'\0'}};
  std::minstd_rand random(1);
  std::array<int, 3> accepted{};
  for (int round = 0; round < 20000; ++round) {
    std::string text = std::array{"", "psnr<", "7x", "7:7:0:"}[round % 4];
    for (size_t i = random() % 5; i > 0; --i) text += pieces[random() % pieces.size()];
    const auto attempt = [&](int parser, auto is_sane) {
      try {
        EXPECT_TRUE(is_sane()) << text;
        ++accepted[parser];
      } catch (const Error& error) {
        EXPECT_NE(std::string(error.what()).find('"'), std::string::npos);
      }
    };
    attempt(0, [&] {
      return parse_size(text) == Size() || Rect(0, 0, parse_size(text)).fits({kMaxSide, kMaxSide});
    });
    attempt(1, [&] {
      return parse_crop(text).value_or(Crop{Rect(0, 0, {1, 1})}).region.fits({2 * kMaxSide, 2 * kMaxSide});
    });
    attempt(2, [&] {
      return std::ranges::all_of(parse_alarms(text),
                                 [](const AlarmRule& rule) { return std::isfinite(rule.limit); });
    });
  }
  EXPECT_GT(std::ranges::min(accepted), 1100);
}

}  // namespace
}  // namespace vq
