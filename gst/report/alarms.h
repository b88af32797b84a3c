// Rules that watch the scores and the pairing.
#pragma once

#include <string_view>

#include "gst/report/outcome.h"
#include "gst/report/record.h"

namespace vq {

struct AlarmRule {
  enum class Kind { below, above, freeze, lost };
  std::string text;
  Kind kind = Kind::below;
  int field = 0;
  double limit = 0;
  bool watches_score() const { return kind == Kind::below || kind == Kind::above; }
  bool operator==(const AlarmRule&) const = default;
};

// Parses "ssimulacra2<60,butteraugli>4,freeze,lost". Throws Error, quoting the rule at fault.
std::vector<AlarmRule> parse_alarms(std::string_view text);

// A rule is raised, or cleared, once the frames that can tell have said so for the hold time.
class Alarms {
 public:
  // Rules that stay keep their state. An active rule that goes, or loses its metric, is cleared.
  std::vector<Record> update(const std::vector<AlarmRule>& rules, MetricSet metrics, Nanos hold,
                             const Outcome& outcome, Step step);

 private:
  struct Watch {
    AlarmRule rule;
    bool active = false;
    Nanos differs_since = kNoTime;
    double value = 0;
  };
  std::vector<Watch> watches_;
};

}  // namespace vq
