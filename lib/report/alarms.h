// Rules that watch the scores and the pairing.
#pragma once

#include "lib/config/alarm_rules.h"
#include "lib/finding/stretch_mean.h"
#include "lib/report/outcome.h"
#include "lib/report/recent_share.h"
#include "lib/report/record.h"

namespace vq {

// What a frame says, beside its scores.
struct Symptoms {
  bool frozen = false;
  std::optional<double> loss;
  std::optional<Air> air;
};

// A vq-alarm, stamped with the time of day.
Record alarm_record(const std::string& rule, bool active, double value, const Frame& frame);

// All but no-signal. A rule is raised once the frames that can tell have met it for the hold time, or for
// most of the last three times that. It is cleared once none has for the hold time.
class Alarms {
 public:
  // Rules that stay keep their state. An active rule that goes, or loses its metric, is cleared.
  std::vector<Record> update(const std::vector<AlarmRule>& rules, MetricSet metrics, Nanos hold,
                             const Outcome& outcome, const Symptoms& symptoms);

 private:
  struct Watch {
    AlarmRule rule;
    bool active = false;
    Nanos differs_since = kNoTime;
    double value = 0;
    RecentShare share;
    Nanos told_at = kNoTime;  // the last frame that could tell
    Nanos met_at = kNoTime;   // the same, if it met the rule
    StretchMean mean{rule.stretch};
    Nanos counted_until = kNoTime;  // by the bitrate
    // What the frame says about the rule, if anything: the value, and whether it meets the rule.
    std::optional<std::pair<double, bool>> read(const Outcome& outcome, const Symptoms& symptoms);
    // Whether it is to be raised or cleared now.
    bool follow(bool met, const Frame& frame, Nanos hold);
  };
  std::vector<Watch> watches_;
};

}  // namespace vq
