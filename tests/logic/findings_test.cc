// The findings on timing, and rules over a stretch of time.
#include "lib/finding/stretch_mean.h"
#include "lib/report/reporter.h"
#include "tests/logic/feeding.h"

namespace vq::test {
namespace {

using Told = std::tuple<std::string, uint64_t, uint64_t>;  // code, frame, count

struct Heard final : Listener {
  void post(const Record& message) override {
    if (message.kind == Message::alarm) alarms.push_back(std::get<uint64_t>(message.entries[3].value));
  }
  void tell(const Notice& notice) override {
    if (notice.told == vq::Told::each_time)
      findings.emplace_back(name_of(notice.code), notice.frame, notice.count);
  }
  std::vector<Told> findings;
  std::vector<uint64_t> alarms;  // the frames at which they changed
};

struct Playing {
  Align align = Align::automatic;
  Nanos period = kPeriod;
  Basis basis = Basis::plain;
  bool continues = false;
  bool live = false;
  Nanos entered_at = 0;  // by a seek
};

std::vector<Told> findings_for(const Script& script, Playing how = {}) {
  const Config config = {.align = how.align};
  Reporter reporter(config);
  Heard heard;
  for (size_t i = 0; i < script.size(); ++i) {
    Outcome outcome = {{frame_at(i, static_cast<Nanos>(i) * how.period, how.period)}};
    outcome.pair.distorted.stream_time += how.entered_at;
    outcome.pair.basis = script[i] == kForeign ? Basis::unrecognised : i > 0 ? how.basis : Basis::plain;
    if (script[i] != kForeign) outcome.pair.reference = frame_at(script[i], script[i] * kPeriod, kPeriod);
    outcome.fate = script[i] == kForeign ? Fate::unmatched : Fate::between_intervals;
    reporter.add(outcome, config, how.live, heard);
  }
  reporter.finish(how.continues, heard);
  return heard.findings;
}

Script stepping(double step, int count) {
  Script script;
  for (int i = 0; i < count; ++i) script.push_back(static_cast<int>(step * i + 1e-6));
  return script;
}

TEST(TimingFindings, NameEachEditOnce) {
  using List = std::vector<Told>;
  const Script start = span_script(0, 50);
  EXPECT_EQ(findings_for(start), List());
  EXPECT_EQ(findings_for(span_script(7, 50)), (List{{"late-start", 0, 7}}));
  EXPECT_EQ(findings_for(start, {.continues = true}), (List{{"early-end", 49, 0}}));
  EXPECT_EQ(findings_for(joined({start, span_script(55, 99)})), (List{{"dropped", 50, 5}}));
  EXPECT_EQ(findings_for(joined({start, Script(9, kForeign), span_script(50, 99)})),
            (List{{"insert", 50, 9}}));
  for (const int resumes : {50, 70})
    EXPECT_EQ(findings_for(joined({start, Script(20, 49), span_script(resumes, 99)})),
              (List{{"freeze", 50, 20}}));
  EXPECT_EQ(findings_for(joined({start, Script(20, 49), span_script(80, 99)})),
            (List{{"freeze", 50, 20}, {"dropped", 70, 10}}));
  EXPECT_EQ(
      findings_for(joined({start, Script(9, kForeign), span_script(59, 99)}), {.align = Align::content}),
      (List{{"ruined", 50, 9}}));
  EXPECT_EQ(findings_for(Script(50, kForeign)), List());
}

TEST(TimingFindings, TellStutterAndSpeedFromARate) {
  using List = std::vector<Told>;
  Script doubled;
  for (int i = 0; i < 100; ++i) doubled.push_back(i / 2 * 2);
  EXPECT_EQ(findings_for(doubled), (List{{"freeze", 1, 50}}));
  EXPECT_EQ(findings_for(stepping(1.2, 100)), (List{{"speed", 5, 19}}));
  Script slowed = stepping(0.8, 101);
  slowed.erase(slowed.begin());
  EXPECT_EQ(findings_for(slowed), (List{{"speed", 5, 19}}));
  EXPECT_EQ(findings_for(joined({{0}, span_script(0, 50)})), (List{{"offset", 1, 1}}));
  EXPECT_EQ(findings_for(stepping(1, 100), {.period = kPeriod * 5 / 6}),
            (List{{"speed", 0, 100}, {"rate", 0, 0}}));
  for (const Align align : {Align::automatic, Align::content, Align::time}) {
    for (const double step : {0.5, 25.0 / 30, 25 / 23.976, 2.0, 5.0}) {
      const List found =
          findings_for(stepping(step, 300), {align, std::llround(kPeriod * step), Basis::rate});
      ASSERT_EQ(found.size(), 1) << step;
      EXPECT_EQ(std::get<0>(found[0]), "rate");
    }
  }
}

TEST(TimingFindings, ExcuseTheEndsOfARangeAndOfALiveFeed) {
  EXPECT_TRUE(findings_for(span_script(125, 200), {.entered_at = 9 * kSecond}).empty());
  EXPECT_TRUE(
      findings_for(joined({Script(9, kForeign), span_script(30, 99)}), {.continues = true, .live = true})
          .empty());
}

TEST(StretchMean, IsThatOfTheLastFrames) {
  std::mt19937 random(1);
  StretchMean mean(kSecond);
  std::vector<double> values;
  for (Nanos time = 0; time < 20 * kSecond; time += kPeriod) {
    mean.add(time, kPeriod, values.emplace_back(random() % 100));
    ASSERT_EQ(mean.is_whole(), values.size() >= 25);
    if (mean.is_whole()) {
      EXPECT_NEAR(mean.mean(), std::accumulate(values.end() - 25, values.end(), 0.0) / 25, 1e-9);
    }
  }
  mean.add(0, kPeriod, 7);
  EXPECT_FALSE(mean.is_whole());
}

TEST(Alarms, JudgeAStretchAndNotABlip) {
  const auto changes = [](const char* rules, size_t bad_frames) {
    const Config config = {.alarms = parse_alarms(rules)};
    Reporter reporter(config);
    Heard heard;
    for (size_t i = 0; i < 200; ++i) {
      const bool bad = i >= 50 && i < 50 + bad_frames;
      Outcome outcome = {{frame_at(i, static_cast<Nanos>(i) * kPeriod, kPeriod)}, Fate::scored};
      outcome.pair.reference = outcome.pair.distorted;
      outcome.pair.distorted.coding = Coding{static_cast<uint64_t>(bad ? 20'000 : 4000)};
      outcome.measurement.scores.set(find_field("psnr").value(), bad ? 15 : 40);
      reporter.add(outcome, config, false, heard);
    }
    return heard.alarms;
  };
  using Frames = std::vector<uint64_t>;
  EXPECT_EQ(changes("psnr<30@1s", 3), Frames());
  EXPECT_EQ(changes("psnr<30@1s", 40), (Frames{60, 129}));
  EXPECT_EQ(changes("bitrate>2M", 3), Frames());
  EXPECT_EQ(changes("bitrate>2M", 40), (Frames{84, 130}));
  for (const char* rule :
       {"psnr<30@", "psnr<30@0s", "psnr<30@1x", "psnr@1s<30", "loss>5@1s", "bitrate<5", "psnr<3k"})
    EXPECT_THROW(parse_alarms(rule), Error) << rule;
}

}  // namespace
}  // namespace vq::test
