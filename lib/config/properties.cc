#include "lib/config/properties.h"

#include <strings.h>

#include <cerrno>

#include "lib/config/model_store.h"
#include "lib/finding/rule_text.h"
#include "lib/finding/words.h"

namespace vq {
namespace {

// Decimal, or as C writes it in hexadecimal or octal. An unsigned -1 is the greatest.
template <class Whole>
std::optional<Whole> parse_whole(const std::string& text) {
  char* end = nullptr;
  errno = 0;
  const auto value = static_cast<Whole>(std::is_signed_v<Whole> ? std::strtoll(text.c_str(), &end, 0)
                                                                : std::strtoull(text.c_str(), &end, 0));
  return errno == 0 && !text.empty() && *end == 0 ? std::optional(value) : std::nullopt;
}

std::optional<int64_t> parse_choice(const Property& property, const std::string& text) {
  for (const Property::Choice& choice : property.choices) {
    if (text == choice.name || text == choice.description || parse_whole<int64_t>(text) == choice.value)
      return choice.value;
  }
  return std::nullopt;
}

std::optional<uint64_t> parse_flags(const Property& property, const std::string& text) {
  uint64_t known = 0;
  for (const Property::Choice& choice : property.choices) known |= choice.value;
  uint64_t flags = 0;
  for (size_t begin = 0, end = 0; begin < text.size(); begin = end + 1) {
    end = std::min(text.find_first_of("+,", begin), text.size());
    const std::string word = text.substr(begin, end - begin);
    if (word.empty()) continue;
    const std::optional<int64_t> named = parse_choice(property, word);
    flags |= named ? *named : parse_whole<uint64_t>(word).value_or(~known);
  }
  return (flags & ~known) == 0 ? std::optional(flags) : std::nullopt;
}

std::optional<bool> parse_toggle(const std::string& text) {
  const auto is = [&](const char* word) { return strcasecmp(text.c_str(), word) == 0; };
  if (std::ranges::any_of(std::array{"true", "yes", "t", "1"}, is)) return true;
  return std::ranges::any_of(std::array{"false", "no", "f", "0"}, is) ? std::optional(false) : std::nullopt;
}

std::optional<Property::Value> parse_quantity(const Property& property, const std::string& text) {
  if (text == "min" || text == "max") return text == "min" ? property.least : property.most;
  std::optional<Property::Value> value;
  if (property.type == Property::Type::real) {
    value = parse_number(text.substr(text.starts_with('+') ? 1 : 0));
  } else if (property.type == Property::Type::signed_number) {
    value = parse_whole<int64_t>(text);
  } else {
    value = parse_whole<uint64_t>(text);
  }
  return value && *value >= property.least && *value <= property.most ? value : std::nullopt;
}

std::string what_it_takes(const Property& property) {
  std::string names;
  for (const Property::Choice& choice : property.choices)
    names.append(names.empty() ? "" : ", ").append(choice.name);
  if (!names.empty()) return (property.type == Property::Type::flags ? "any of " : "one of ") + names;
  if (property.type == Property::Type::toggle) return "true or false";
  const auto limit = [](const Property::Value& value) {
    if (const auto* real = std::get_if<double>(&value)) return fixed_text(*real, 0);
    const auto* whole = std::get_if<int64_t>(&value);
    return whole != nullptr ? std::to_string(*whole) : std::to_string(std::get<uint64_t>(value));
  };
  constexpr std::array kUnits = {"", " of nanoseconds", " of bytes"};
  return (property.type == Property::Type::real ? "a number" : "a whole number") +
         std::string(kUnits[static_cast<size_t>(property.unit)]) + " from " + limit(property.least) + " to " +
         limit(property.most);
}

Error bad_value(const char* name, const std::string& fault) {
  return Error{std::string("Bad value for ") + name + ": " + fault + "."};
}

}  // namespace

const Property* find_property(std::string_view name) {
  const auto found = std::ranges::find(properties(), name, &Property::name);
  return found != properties().end() ? &*found : nullptr;
}

std::optional<Property::Value> parse_value(const Property& property, std::string_view text) {
  std::string whole(text);
  switch (property.type) {
    case Property::Type::text: return whole;
    case Property::Type::toggle: return parse_toggle(whole);
    case Property::Type::choice: return parse_choice(property, whole);
    case Property::Type::flags: return parse_flags(property, whole);
    default: return parse_quantity(property, whole);
  }
}

void apply_property(Config& config, const Property& property, const Property::Value& value) {
  try {
    Config changed = config;
    property.apply(changed, value);
    config = std::move(changed);
  } catch (const Error& error) {
    throw bad_value(property.name, error.what());
  }
}

void apply_property_text(Config& config, const Property& property, std::string_view text) {
  const std::optional<Property::Value> value = parse_value(property, text);
  if (!value)
    throw bad_value(property.name, '"' + std::string(text) + "\" is not " + what_it_takes(property));
  apply_property(config, property, *value);
}

void load_models(Config& config) {
  try {
    complete_models(config.scoring);
  } catch (const Error& error) {
    throw bad_value("metrics", error.what());
  }
}

Config ready_to_start(Config config) {
  if (config.scoring.metrics.empty()) throw Error("The metrics property names no metric.");
  load_models(config);
  return config;
}

std::vector<std::string> idle_settings(const Config& config) {
  std::vector<std::string> remarks;
  const MetricSet metrics = config.scoring.metrics;
  for (const AlarmRule& rule : config.alarms) {
    const Metric metric = fields()[rule.field].metric;
    if (rule.kind == AlarmRule::Kind::bitrate && !config.knows_coding)
      remarks.push_back("The alarm rule \"" + rule.text +
                        "\" cannot fire: only vqprobe sees the coded frames.");
    if (!rule.watches_score() || metrics.has(metric)) continue;
    remarks.push_back("The alarm rule \"" + rule.text + "\" cannot fire: " + info(metric).name +
                      " is not in metrics.");
  }
  if (config.summary_at_key_frames && !config.knows_coding)
    remarks.emplace_back("summary-at-key-frames is not used: only vqprobe sees the coded frames.");
  if (!config.vmaf_model.empty() && !metrics.has(Metric::vmaf))
    remarks.emplace_back("vmaf-model is not used: vmaf is not in metrics.");
  if (config.scoring.display && !config.scoring.needs_display())
    remarks.emplace_back("display is not used: cvvdp is not in metrics.");
  if (!config.scoring.analysis_size.empty() && !config.scoring.by_area())
    remarks.emplace_back("analysis-size is not used: compare-size is set.");
  if (config.simd && is_left_out(*config.simd)) {
    remarks.push_back("This build has no kernels for simd=" + std::string(name(*config.simd)) +
                      ", so it uses " + std::string(name(config.scoring.simd)) +
                      ". Add them with the Meson option simd.");
  }
  if (!config.plan->empty() && config.align != Align::automatic)
    remarks.emplace_back("The plan is not followed: it needs align=auto.");
  if (config.heatmap_metric && !metrics.has(*config.heatmap_metric)) {
    remarks.push_back(std::string("heatmap-metric is ") + info(*config.heatmap_metric).name +
                      ", which is not in metrics, so the heatmap shows " + info(config.shown_metric()).name +
                      ".");
  }
  return remarks;
}

}  // namespace vq
