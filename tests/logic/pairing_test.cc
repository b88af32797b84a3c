// The pairers, on frames without a pipeline.
#include <gtest/gtest.h>

#include "lib/pairing/far_check.h"
#include "tests/logic/feeding.h"

namespace vq::test {
namespace {

constexpr int kLength = 300;

// Returns each distorted frame's partner.
std::vector<int> pair_up(Align align, const std::vector<Frame>& references,
                         const std::vector<Frame>& distorted) {
  const Fed fed = feed(*make_pairer(align), references, distorted);
  EXPECT_LT(fed.most_held, 3 * 5 * kSecond / kPeriod)
      << "the frames held are not bounded by the search window";
  return fed.partners();
}

TEST(FarCheck, FindsAnOffsetButNotALoopThatIsEncodedWorse) {
  const auto frame = [](int number, int picture, double damage) {
    std::mt19937 content(picture);
    std::mt19937 noise(1000 + number);
    auto print = std::make_shared<Fingerprint>();
    print->unit = 20;
    for (int16_t& cell : print->cells) {
      cell = static_cast<int16_t>((1 - damage) * (static_cast<int>(content() % 401) - 200) +
                                  damage * (static_cast<int>(noise() % 401) - 200));
    }
    return Frame{.number = static_cast<uint64_t>(number), .print = print};
  };
  const auto verdict = [](const auto& distorted, const auto& reference) {
    FarCheck check;
    for (int i = 0; i < 400; ++i) {
      if (const int shift = check.add_pair(distorted(i), reference(i)); shift != 0) return shift;
    }
    return 0;
  };
  const auto film = [&](int i) { return frame(i, i, 0); };
  for (const int shift : {-290, -7, 0, 7, 290})
    EXPECT_EQ(verdict([&](int i) { return frame(i, i + shift, 0.1); }, film), shift);
  EXPECT_EQ(verdict([&](int i) { return frame(i, std::min(i, 50), 0.1); }, film), 0);
  EXPECT_EQ(verdict([&](int i) { return frame(i, i % 40, i < 40 ? 0.3 : 0.9); },
                    [&](int i) { return frame(i, i % 40, 0); }),
            0);
}

TEST(TimePairing, TakesTheFrameThatIsOnScreen) {
  std::vector<Frame> references;
  for (const Nanos begin : {10, 50, 90, 300})
    references.push_back(frame_at(references.size(), begin * kMillisecond, kPeriod));
  std::vector<Frame> distorted;
  for (const Nanos begin : {-40, 9, 30, 51, 70, 200, 300, 340})
    distorted.push_back(frame_at(distorted.size(), begin * kMillisecond, kPeriod / 2));
  EXPECT_EQ(pair_up(Align::time, references, distorted), std::vector({kForeign, 0, 0, 1, 1, 2, 3, kForeign}));
  EXPECT_EQ(pair_up(Align::index, references, distorted),
            std::vector({0, 1, 2, 3, kForeign, kForeign, kForeign, kForeign}));
}

// For each distorted frame, the reference frame that it shows.
std::vector<int> edit_script(unsigned seed) {
  std::mt19937 random(seed);
  const auto between = [&](int low, int high) { return low + static_cast<int>(random() % (high - low + 1)); };
  std::vector<int> script(seed % 4 == 0 ? between(1, 30) : 0, kForeign);
  const double rate = seed % 5 == 0 ? std::array{0.5, 1.2, 2.0}[between(0, 2)] : 1;
  for (double at = between(0, 1) * between(1, 60); at < kLength - 50;) {
    for (int run = between(8, 40); run > 0 && at < kLength; --run, at += rate)
      script.push_back(static_cast<int>(at));
    const int length = between(10, 50);
    switch (between(0, 5)) {
      case 0: at += between(1, 3); break;
      case 1: at += length; break;
      case 2: script.push_back(script.back()); break;
      case 3: script.insert(script.end(), length, script.back()), at += between(0, 1) * length; break;
      case 4: script.insert(script.end(), length, kForeign), at += between(0, 1) * length; break;
      default: break;
    }
  }
  return script;
}

// The reference is played `loops` times. The distorted side's timestamps are unrelated to it.
std::vector<int> partners(const Footage& footage, const std::vector<int>& script, size_t loops = 1) {
  std::vector<Frame> references;
  std::vector<Frame> distorted;
  references.reserve(loops * kLength);
  for (size_t i = 0; i < loops * kLength; ++i)
    references.push_back(
        frame_at(i, std::ssize(references) * kPeriod, kPeriod, footage.reference[i % kLength]));
  for (const int shown : script) {
    const auto print = shown == kForeign ? foreign_print(distorted.size()) : footage.distorted[shown];
    distorted.push_back(
        frame_at(distorted.size(), 3600 * kSecond + std::ssize(distorted) * kPeriod, kPeriod, print));
  }
  return pair_up(Align::content, references, distorted);
}

TEST(ContentPairing, InventsNothingAndFollowsRandomEdits) {
  std::vector<int> unedited(kLength);
  std::iota(unedited.begin(), unedited.end(), 0);
  size_t frames = 0;
  size_t wrong = 0;
  unsigned seed = 0;
  for (const Content content :
       {Content::pan, Content::scenes, Content::slow, Content::doubled, Content::screen, Content::black}) {
    for (const Damage damage :
         {Damage::noise, Damage::compression, Damage::small_rung, Damage::level_shift, Damage::logo}) {
      const Footage footage(content, damage, kLength);
      EXPECT_EQ(partners(footage, unedited), unedited)
          << "content " << static_cast<int>(content) << ", damage " << static_cast<int>(damage);
      const auto look = [&](int frame) { return frame == kForeign ? kForeign : footage.looks[frame]; };
      for (int round = 0; round < 10; ++round) {
        const std::vector<int> script = edit_script(++seed);
        const std::vector<int> found = partners(footage, script);
        ASSERT_EQ(found.size(), script.size());
        frames += script.size();
        for (size_t i = 0; i < script.size(); ++i) wrong += look(found[i]) != look(script[i]) ? 1 : 0;
      }
    }
  }
  std::cout << wrong << " of " << frames << " frames are paired wrongly\n";
  EXPECT_LE(wrong, frames / 200);
}

TEST(Plans, ComeBackFromTheirTextAndRefuseNonsense) {
  std::mt19937 random(1);
  std::vector<Placement> placements;
  for (int64_t at = 0; placements.size() < 500; at += std::array{1, 1, 1, 1, 0, 7}[random() % 6])
    placements.push_back(
        {random() % 9 == 0 ? kNoFrame : at, static_cast<Basis>(random() % 20 == 0 ? random() % 3 : 0)});
  std::vector<Placement> read;
  for (const auto& [first, count] : parse_plan(write_plan(placements))) {
    for (int64_t i = 0; i < count; ++i)
      read.push_back({first.reference == kNoFrame ? kNoFrame : first.reference + i, first.basis});
  }
  EXPECT_EQ(read, placements);
  for (const char* text : {"0", "5@", "-1", "3@9,2@4", "1x", "1,,1", "3@9h9", "3h1", "99999999999"})
    EXPECT_THROW(parse_plan(text), Error) << text;
}

TEST(ContentPairing, HoldsNoMoreWhileLostOrFrozenForLong) {
  const Footage footage(Content::pan, Damage::noise, kLength);
  for (const int shown : {kForeign, 19}) {
    std::vector<int> script(1500, shown);
    std::iota(script.begin(), script.begin() + 20, 0);
    EXPECT_EQ(partners(footage, script, shown == kForeign ? 6 : 1), script);
  }
}

}  // namespace
}  // namespace vq::test
