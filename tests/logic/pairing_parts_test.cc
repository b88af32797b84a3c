// The parts of the content pairer, each on its own, and align=auto as a whole.
#include "lib/pairing/held_frames.h"
#include "lib/pairing/policy.h"
#include "lib/pairing/survey_search.h"
#include "tests/logic/feeding.h"

namespace vq::test {
namespace {

const Footage& pan_footage() {
  static const Footage footage(Content::pan, Damage::noise, 300);
  return footage;
}

Script numbers_in(const std::deque<Frame>& frames) {
  Script numbers;
  for (const Frame& frame : frames) numbers.push_back(static_cast<int>(frame.number));
  return numbers;
}

ReferenceStore store_of(int count, size_t bytes) {
  ReferenceStore store;
  for (Frame frame : stream_of(pan_footage().reference, span_script(0, count), kPeriod / 2)) {
    frame.bytes = bytes;
    store.add(frame);
  }
  return store;
}

TEST(ReferenceStore, KeepsPinnedFramesAndCountsItsBytes) {
  ReferenceStore store = store_of(10, 100);
  EXPECT_EQ(store.frames_in(kSecond), 50);
  EXPECT_EQ(store.room(10'000, 24), 76);
  EXPECT_EQ(store.room(1000, 24), 5);
  store.let_go_before(6, std::array<int64_t, 2>{2, 8});
  EXPECT_EQ(numbers_in(store.frames()), (Script{2, 6, 7, 8, 9}));
  EXPECT_EQ(store.bytes(), 500);
  EXPECT_EQ(store.find(3), nullptr);
  EXPECT_EQ(store.count_after(3), 4);
  store.let_go_arrivals_before(4 * kPeriod);
  EXPECT_EQ(numbers_in(store.frames()), (Script{8, 9}));
  store.clear();
  EXPECT_EQ(store.bytes(), 0);
}

TEST(ReferenceStore, PutsAsideWhatItPassesIfAsked) {
  ReferenceStore store = store_of(6, 100);
  store.keep_passed(true);
  store.let_go_before(4, std::array<int64_t, 1>{1});
  store.let_go_before(4);
  EXPECT_EQ(numbers_in(store.passed().frames()), (Script{0, 1, 2, 3}));
  EXPECT_EQ(store.bytes(), 600);
  EXPECT_EQ(store.first_after(1)->number, 2);
  store.forget_passed_up_to(3);
  EXPECT_EQ(store.bytes(), 200);
  EXPECT_EQ(store.first_after(1)->number, 4);
}

TEST(WindowSearch, MeasuresEachReferenceFrameOnceAndFindsACut) {
  ReferenceStore store = store_of(20, 1);
  WindowSearch search({.by_time = true});
  search.paths().expect(0, 0);
  const Script script = {0, 1, 2, 3, 4, 5, 30, 31, 32, 33, 34, 35};
  const std::vector<Frame> frames = stream_of(pan_footage().distorted, script, kPeriod / 2);
  for (const Frame& frame : frames) {
    search.measure(frame, store);
    if (frame.number == 6) {
      EXPECT_FALSE(search.is_familiar(frame));
      for (size_t i = 20; i < 50; ++i)
        store.add(frame_at(i, static_cast<Nanos>(i) * kPeriod / 2, kPeriod / 2, pan_footage().reference[i]));
      search.measure(frame, store);
      EXPECT_EQ(search.candidates().size(), 50);
    }
    search.observe(frame, kNoFrame);
  }
  Script found;
  for (const Placement& placement : search.placements())
    found.push_back(static_cast<int>(placement.reference));
  EXPECT_EQ(found, script);
  EXPECT_EQ(search.expected(store), 36);
  search.take_oldest(0);
  EXPECT_EQ(search.waiting(), script.size() - 1);
}

// A policy with all that it works on.
struct Stage {
  explicit Stage(bool live, const Script& script)
      : rules{.live = live}, policy(live ? make_live_policy(scene) : make_file_policy(scene)) {
    for (const Frame& frame : stream_of(pan_footage().distorted, script))
      distorted.insert(distorted.size(), frame);
  }
  void add_references(size_t end) {
    for (; added < end; ++added) {
      references.add(
          frame_at(added, static_cast<Nanos>(added) * kPeriod, kPeriod, pan_footage().reference[added]));
      policy->reference_added();
    }
  }
  bool can_observe(Nanos now = 0) {
    const Frame& frame = distorted[scene.search.waiting()];
    scene.search.measure(frame, references);
    return policy->can_observe(frame, now);
  }
  // Observes frames, reading the reference as far as the policy asks, until the oldest is ripe.
  Ruling decide() {
    while (!policy->ripe() && scene.unobserved() > 0) {
      while (!can_observe()) add_references(added + 1);
      policy->observe(distorted[scene.search.waiting()]);
    }
    Ruling ruling = policy->decide();
    distorted.take(0);
    return ruling;
  }

  PairingRules rules;
  ReferenceStore references;
  FrameQueue distorted;
  StreamEnds ended{};
  SearchScene scene = {rules, references, distorted,
                       ended, true,       WindowSearch(SearchScene::search_rules(true))};
  std::unique_ptr<Policy> policy;
  size_t added = 0;
};

TEST(FilePolicy, ReadsLittleAheadWhileInStepAndWaitsForTheEndOfAHold) {
  Stage stage(false, joined({span_script(0, 40), Script(30, 39), span_script(70, 100)}));
  for (uint64_t frame = 0; frame < 30; ++frame) EXPECT_EQ(stage.decide().partner.value().number, frame);
  EXPECT_LT(stage.references.size(), 130);
  for (int frame = 30; frame < 40; ++frame) EXPECT_FALSE(stage.decide().shown);
  const Ruling held = stage.decide();
  EXPECT_GE(stage.scene.search.waiting(), 30);
  EXPECT_EQ(held.partner.value().number, 40);
  EXPECT_EQ(held.shown, 39);
  EXPECT_FALSE(held.doubtful);
  EXPECT_EQ(stage.policy->deadline(), kNever);
}

TEST(LivePolicy, WaitsOnlySoLongAndKeepsToTheDelayThroughAFreeze) {
  Stage stage(true, joined({span_script(0, 60), Script(40, 59)}));
  EXPECT_FALSE(stage.can_observe(kSecond));
  EXPECT_EQ(stage.policy->deadline(), stage.rules.search_window);
  EXPECT_TRUE(stage.can_observe(stage.rules.search_window));
  for (uint64_t frame = 0; frame < 80; ++frame) {
    stage.add_references(frame + 20);
    const Ruling ruling = stage.decide();
    EXPECT_LE(stage.scene.search.waiting(), Policy::kLiveLag);
    if (frame < 20) continue;
    EXPECT_EQ(ruling.partner.value().number, frame);
    EXPECT_EQ(ruling.frozen, frame >= 60) << frame;
  }
}

TEST(LivePolicy, ForgetsReferenceFramesBeyondTheWindow) {
  Stage stage(true, {});
  stage.rules.search_window = kSecond;
  stage.add_references(300);
  EXPECT_LE(stage.references.size(), 25 + 2 * Policy::kLiveLag + 1);
}

Script settled(const Script& shown, int last) {
  std::vector<Placement> placements;
  for (const int frame : shown) placements.push_back({frame});
  settle_held_frames(placements, last);
  Script partners;
  for (const auto& [first, count] : parse_plan(write_plan(placements))) {
    for (int64_t i = 0; i < count; ++i)
      partners.push_back(static_cast<int>((first.due != kNoFrame ? first.due : first.reference) + i));
  }
  return partners;
}

TEST(HeldFrames, StandInOnlyForWhatIsNeverShown) {
  EXPECT_EQ(settled({0, 1, 1, 1, 4}, 4), (Script{0, 1, 2, 3, 4}));
  EXPECT_EQ(settled({0, 1, 1, 1, 2}, 4), (Script{0, 1, 1, 1, 2}));
  EXPECT_EQ(settled({0, 0, 4, 4, 8}, 8), (Script{0, 2, 4, 6, 8}));
  EXPECT_EQ(settled({0, 1, 1, 1, 1}, 3), (Script{0, 1, 2, 3, 3}));
}

Fed fed_auto(const Footage& footage, const Script& script, PairingRules rules = {}, Nanos period = kPeriod) {
  const auto pairer = make_pairer(Align::automatic);
  pairer->rules = rules;
  return feed(*pairer, stream_of(footage.reference), stream_of(footage.distorted, script, period));
}

TEST(AutoPairing, InventsNothingWhateverTheContentAndTheDamage) {
  for (const Content content :
       {Content::pan, Content::scenes, Content::slow, Content::doubled, Content::screen, Content::black}) {
    for (const Damage damage :
         {Damage::noise, Damage::compression, Damage::small_rung, Damage::level_shift, Damage::logo}) {
      const Fed fed = fed_auto(Footage(content, damage, 150), span_script(0, 150));
      EXPECT_EQ(fed.partners(), span_script(0, 150))
          << static_cast<int>(content) << ' ' << static_cast<int>(damage);
      EXPECT_EQ(fed.reference_continues, false);
    }
  }
}

TEST(AutoPairing, ScoresHeldFramesWhereTheyStand) {
  const Script start = span_script(0, 50);
  Script doubled;
  for (int frame = 0; frame < 300; ++frame) doubled.push_back(frame / 2 * 2);
  const Script pause = joined({start, Script(40, 49), span_script(50, 300)});
  for (const auto& [script, partners] : std::vector<std::pair<Script, Script>>{
           {joined({start, Script(40, 49), span_script(90, 300)}), span_script(0, 300)},
           {joined({start, Script(250, 49)}), span_script(0, 300)},
           {doubled, span_script(0, 300)},
           {pause, pause},
           {joined({start, Script(20, 49), span_script(120, 300)}),
            joined({span_script(0, 70), span_script(120, 300)})},
           {joined({start, Script(20, 49), span_script(60, 300)}),
            joined({span_script(0, 60), Script(10, 59), span_script(60, 300)})}}) {
    const Fed fed = fed_auto(pan_footage(), script);
    EXPECT_EQ(fed.partners(), partners);
    // The first few doubled frames pass for an encoder's lag, and get the same partners that way.
    for (size_t i = 10; i < script.size(); ++i)
      EXPECT_EQ(fed.decisions[i].shown.value_or(fed.decisions[i].reference.value().number), script[i]) << i;
  }
}

TEST(AutoPairing, DoubtsAPauseThatItCouldNotWaitFor) {
  const Script pause = joined({span_script(0, 50), Script(60, 49), span_script(50, 300)});
  EXPECT_FALSE(fed_auto(pan_footage(), pause).doubtful());
  EXPECT_TRUE(fed_auto(pan_footage(), pause, {.search_window = kSecond}).doubtful());
  const Fed cramped = fed_auto(pan_footage(), pause, {.max_bytes = 60});
  EXPECT_TRUE(cramped.doubtful());
  EXPECT_LT(cramped.most_held, 90);
}

TEST(ReferenceTimeline, ScoresEveryReferenceFrameOnce) {
  Script half;
  for (int frame = 0; frame < 300; frame += 2) half.push_back(frame);
  for (const Align align : {Align::time, Align::content, Align::automatic}) {
    const auto pairer = make_pairer(align);
    pairer->rules.timeline = Timeline::reference;
    const Fed fed = feed(*pairer, stream_of(pan_footage().reference),
                         stream_of(pan_footage().distorted, half, 2 * kPeriod));
    ASSERT_EQ(fed.partners(), span_script(0, 300));
    for (size_t i = 0; i < fed.decisions.size(); ++i) {
      EXPECT_EQ(fed.decisions[i].distorted.number, i / 2);
      EXPECT_EQ(fed.decisions[i].still_on_screen, i % 2 == 1);
    }
    EXPECT_EQ(fed.reference_continues, false);
  }
  const Script edited =
      joined({span_script(10, 50), Script(20, 49), span_script(50, 100), span_script(140, 200)});
  Script scored;
  for (const Decision& pair : fed_auto(pan_footage(), edited, {.timeline = Timeline::reference}).decisions) {
    if (!pair.off_timeline) scored.push_back(static_cast<int>(pair.reference.value().number));
  }
  EXPECT_EQ(scored, span_script(10, 200));
}

TEST(AutoPairing, ALowerRateDoesNotEndEarly) {
  Script half;
  for (int frame = 0; frame < 300; frame += 2) half.push_back(frame);
  EXPECT_EQ(fed_auto(pan_footage(), half, {}, 2 * kPeriod).reference_continues, false);
  half.pop_back();
  EXPECT_EQ(fed_auto(pan_footage(), half, {}, 2 * kPeriod).reference_continues, true);
}

// Unrelated to any other seed's.
Print noise_print(unsigned seed) {
  std::mt19937 random(seed);
  const auto print = std::make_shared<Fingerprint>();
  print->unit = 20;
  for (int16_t& cell : print->cells) cell = static_cast<int16_t>(static_cast<int>(random() % 401) - 200);
  for (float& block : print->blocks) block = static_cast<float>(random() % 200);
  return print;
}

TEST(SurveySearch, ScansInProportionToTheLengthAndStillFindsTheExactReturn) {
  constexpr int kReferenceFrames = 20'000;
  constexpr int kInserted = 1003;
  PrintStore store;
  for (int i = 0; i < kReferenceFrames; ++i) store.add({i, {i * kPeriod, kPeriod}, noise_print(i)});
  SurveySearch search(store);
  const Script script =
      joined({span_script(0, 20), Script(kInserted, kForeign), span_script(15'000, 15'060)});
  for (size_t i = 0; i < script.size(); ++i)
    search.add(frame_at(i, static_cast<Nanos>(i) * kPeriod, kPeriod,
                        noise_print(script[i] == kForeign ? 100'000 + i : script[i])));
  Script found;
  for (const Placement& placement : search.finish())
    found.push_back(placement.placed() ? static_cast<int>(placement.reference) : kForeign);
  EXPECT_EQ(found, script);
  // A scan for each lost frame would be 20 million.
  EXPECT_LT(search.scanned(), 33 * kReferenceFrames + 1024 * std::ssize(script));
}

TEST(OverlayMask, HidesALogoButNotAnotherPicture) {
  const auto print_of = [](int lines, bool logo) {
    const Plain slide({256, 144}, [=](int x, int y) {
      if (logo && x > 200 && x < 245 && y > 8 && y < 30) return 60.0;
      return y / 24 < lines && y % 24 > 14 && x > 16 && x < 150 && (x * 7 + y / 24 * 13) % 23 < 12 ? 40.0
                                                                                                   : 235.0;
    });
    return std::make_shared<Fingerprint>(
        Fingerprinter().take(TestPicture(grey(slide.size), {slide}).picture));
  };
  const auto candidates_for = [&](const Print& frame, int slides) {
    std::vector<Candidate> candidates;
    for (int lines = 1; lines <= slides; ++lines)
      candidates.push_back({{lines, {}, print_of(lines, false)}, distance(*frame, *print_of(lines, false))});
    return candidates;
  };
  OverlayMask mask;
  const Print second = print_of(2, true);
  EXPECT_TRUE(mask.is_fresh(*second, candidates_for(second, 4)));
  const OverlayMask::View view = mask.look({0, {}, second}, candidates_for(second, 4)).value();
  EXPECT_EQ(nearest_of(view.candidates).frame.number, 2);
  EXPECT_LT(nearest_of(view.candidates).distance, 0.001);
  EXPECT_FALSE(mask.is_fresh(*second, candidates_for(second, 4)));
  // A new line calls for a look further on.
  EXPECT_TRUE(mask.is_fresh(*print_of(3, true), candidates_for(print_of(3, true), 2)));
  for (const Print& other : {Print(print_of(3, false)), Print(print_of(0, false)), foreign_print(0)})
    EXPECT_FALSE(OverlayMask().look({0, {}, other}, candidates_for(other, 4)));
}

}  // namespace
}  // namespace vq::test
