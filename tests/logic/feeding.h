// Feeds frames to a pairer without a pipeline.
#pragma once

#include <gtest/gtest.h>

#include <numeric>

#include "lib/pairing/pairer.h"
#include "tests/logic/footage.h"

namespace vq::test {

inline constexpr Nanos kPeriod = 40 * kMillisecond;
inline constexpr int kForeign = -1;

using Prints = std::vector<std::shared_ptr<const Fingerprint>>;
// For each distorted frame, the reference frame that it shows, or kForeign.
using Script = std::vector<int>;

inline Script span_script(int first, int end) {
  Script script(end - first);
  std::iota(script.begin(), script.end(), first);
  return script;
}

inline Script joined(const std::vector<Script>& parts) {
  Script script;
  for (const Script& part : parts) script.insert(script.end(), part.begin(), part.end());
  return script;
}

inline Frame frame_at(size_t number, Nanos time, Nanos duration,
                      std::shared_ptr<const Fingerprint> print = nullptr) {
  return {.number = number,
          .stream_time = time,
          .running_time = time,
          .running_duration = duration,
          .time = time,
          .duration = duration,
          .arrival = time,
          .bytes = 1,
          .print = std::move(print)};
}

inline std::shared_ptr<const Fingerprint> foreign_print(size_t frame) {
  const Plain waves({64, 64}, [frame](int x, int y) {
    return 128 + 90 * std::sin(x / 3.0 + static_cast<double>(frame)) * std::cos(y / 2.0);
  });
  return std::make_shared<Fingerprint>(Fingerprinter().take(TestPicture(grey(waves.size), {waves}).picture));
}

inline std::vector<Frame> stream_of(const Prints& prints, const Script& script, Nanos period = kPeriod,
                                    Nanos start = 0) {
  std::vector<Frame> frames;
  for (const int shown : script) {
    frames.push_back(frame_at(frames.size(), start + std::ssize(frames) * period, period,
                              shown == kForeign ? foreign_print(frames.size()) : prints[shown]));
  }
  return frames;
}

inline std::vector<Frame> stream_of(const Prints& prints) {
  return stream_of(prints, span_script(0, static_cast<int>(prints.size())));
}

struct Fed {
  std::vector<Decision> decisions;
  size_t most_held = 0;  // frames
  std::optional<bool> reference_continues;

  Script partners() const {
    Script found;
    for (const Decision& decision : decisions)
      found.push_back(decision.reference ? static_cast<int>(decision.reference->number) : kForeign);
    return found;
  }
  bool doubtful() const { return std::ranges::any_of(decisions, &Decision::doubtful); }
};

// A file's way: the reference comes only while it is asked for.
inline Fed feed(Pairer& pairer, const std::vector<Frame>& references, const std::vector<Frame>& distorted) {
  Fed fed;
  size_t next = 0;
  const auto drain = [&] {
    for (bool more = true; more;) {
      while (auto decision = pairer.next(0)) fed.decisions.push_back(std::move(*decision));
      more = pairer.needs_reference();
      if (more)
        next < references.size() ? pairer.add_reference(references[next++])
                                 : pairer.set_reference_ended(true);
      fed.most_held = std::max(fed.most_held, pairer.bytes());
    }
  };
  for (const Frame& frame : distorted) {
    pairer.add_distorted(frame);
    drain();
  }
  pairer.set_distorted_ended(true);
  drain();
  EXPECT_TRUE(pairer.all_decided());
  fed.reference_continues = pairer.reference_continues();
  return fed;
}

}  // namespace vq::test
