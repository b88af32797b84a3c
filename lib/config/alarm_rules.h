// The rules of the alarms property.
#pragma once

#include <cstdint>
#include <string>
#include <string_view>
#include <vector>

namespace vq {

struct AlarmRule {
  enum class Kind { below, above, freeze, lost, no_signal, loss, bitrate, black, still };
  std::string text;
  Kind kind = Kind::below;
  int field = 0;
  double limit = 0;
  int64_t stretch = 0;  // in ns, over which the mean is taken; 0 for each frame alone
  bool names_stretch = false;
  bool watches_score() const { return kind == Kind::below || kind == Kind::above; }
  bool watches_air() const { return kind == Kind::black || kind == Kind::still; }
  bool operator==(const AlarmRule&) const = default;
};

// Parses "ssimulacra2<60@2s,butteraugli>4,freeze,black,still,lost,no-signal,loss>5,bitrate>3000000". Throws
// Error, quoting the rule at fault.
std::vector<AlarmRule> parse_alarms(std::string_view text);

}  // namespace vq
