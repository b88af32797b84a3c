// The rules of the alarms property.
#pragma once

#include <string>
#include <string_view>
#include <vector>

namespace vq {

struct AlarmRule {
  enum class Kind { below, above, freeze, lost, no_signal, loss };
  std::string text;
  Kind kind = Kind::below;
  int field = 0;
  double limit = 0;
  bool watches_score() const { return kind == Kind::below || kind == Kind::above; }
  bool operator==(const AlarmRule&) const = default;
};

// Parses "ssimulacra2<60,butteraugli>4,freeze,lost,no-signal,loss>5". Throws Error, quoting the rule at
// fault.
std::vector<AlarmRule> parse_alarms(std::string_view text);

}  // namespace vq
