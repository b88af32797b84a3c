#include "lib/config/alarm_rules.h"

#include <algorithm>

#include "kernels/scores/table.h"
#include "lib/finding/rule_text.h"

namespace vq {
namespace {

std::string_view trimmed(std::string_view text) {
  const size_t first = text.find_first_not_of(" \t");
  return first == std::string_view::npos ? "" : text.substr(first, text.find_last_not_of(" \t") + 1 - first);
}

AlarmRule parse_rule(std::string_view text) {
  AlarmRule rule = {std::string(text)};
  const auto fail = [&](const std::string& why) { return Error("alarm rule \"" + rule.text + "\": " + why); };
  using enum AlarmRule::Kind;
  for (const auto& [name, kind] : {std::pair("freeze", freeze),
                                   {"black", black},
                                   {"still", still},
                                   {"lost", lost},
                                   {"no-signal", no_signal}}) {
    if (text == name) return {rule.text, kind};
  }
  const size_t sign = text.find_first_of("<>");
  if (sign == std::string_view::npos)
    throw fail(
        "expected FIELD<NUMBER, FIELD>NUMBER, loss>NUMBER, bitrate>NUMBER, freeze, black, still, lost or "
        "no-signal");
  rule.kind = text[sign] == '<' ? below : above;

  if (const std::string_view name = trimmed(text.substr(0, sign)); name == "loss") {
    if (rule.kind == below) throw fail("expected loss>NUMBER");
    rule.kind = loss;
  } else if (name == "bitrate") {
    if (rule.kind == below) throw fail("expected bitrate>NUMBER");
    rule.kind = bitrate;
    rule.stretch = 1'000'000'000;
  } else if (const std::optional<int> field = find_field(name)) {
    rule.field = *field;
  } else {
    throw fail("there is no score called \"" + std::string(name) + "\"");
  }

  const size_t at = std::min(text.find('@'), text.size());
  const std::string_view number = trimmed(text.substr(sign + 1, at - std::min(at, sign + 1)));
  const std::optional<double> limit = rule.kind == bitrate ? parse_bitrate(number) : parse_number(number);
  if (!limit) throw fail("\"" + std::string(number) + "\" is not a number");
  rule.limit = *limit;
  if (at < text.size()) {
    const std::optional<int64_t> stretch = parse_stretch(trimmed(text.substr(at + 1)));
    if (!stretch || rule.kind == loss)
      throw fail(rule.kind == loss ? "loss is always that of the last second" : kBadStretch);
    rule.stretch = *stretch;
    rule.names_stretch = true;
  }
  if (rule.kind == loss && (rule.limit < 0 || rule.limit >= 100))
    throw fail("expected a percentage from 0 to below 100");
  return rule;
}

}  // namespace

std::vector<AlarmRule> parse_alarms(std::string_view text) {
  std::vector<AlarmRule> rules;
  while (!text.empty()) {
    const size_t end = std::min(text.find(','), text.size());
    if (const std::string_view part = trimmed(text.substr(0, end)); !part.empty()) {
      AlarmRule rule = parse_rule(part);
      if (std::ranges::find(rules, rule) == rules.end()) rules.push_back(std::move(rule));
    }
    text.remove_prefix(std::min(end + 1, text.size()));
  }
  return rules;
}

}  // namespace vq
