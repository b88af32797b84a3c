#include "lib/config/vision_reader.h"

#include <cmath>
#include <numbers>

#include "kernels/spec/cvvdp.h"
#include "lib/config/json_values.h"
#include "lib/finding/rule_text.h"

namespace vq {
namespace {

using namespace json;

Json parse_object(std::string_view text) {
  try {
    Json whole = Json::parse(text);
    if (!whole.is_object()) throw Error("it is not a JSON object");
    return whole;
  } catch (const Json::parse_error& error) {
    throw Error("it is not JSON, from byte " + std::to_string(error.byte) + " on");
  } catch (const Json::exception&) {
    throw Error("it has a number that is too large");
  }
}

double bounded(double value, const std::string& what, double least, double most) {
  if (value >= least && value <= most) return value;
  throw Error("its " + what + " is " + short_number(value) + ", and must be from " + short_number(least) +
              " to " + short_number(most));
}

std::optional<double> optional_number(const Json& object, const char* key, double least, double most) {
  if (!object.contains(key)) return std::nullopt;
  return bounded(number(object[key], key), key, least, most);
}

double needed_number(const Json& object, const char* key, double least, double most) {
  if (const std::optional<double> value = optional_number(object, key, least, most)) return *value;
  throw Error("it has no " + std::string(key));
}

std::vector<double> needed_numbers(const Json& list, size_t count, const std::string& what, double least,
                                   double most) {
  std::vector<double> values = numbers(list, count, what);
  for (const double value : values) bounded(value, what, least, most);
  return values;
}

VisionModel::ByChannel by_channel(const Json& object, const char* key, double least, double most) {
  VisionModel::ByChannel values{};
  std::ranges::copy(needed_numbers(member(object, key), values.size(), key, least, most), values.begin());
  return values;
}

// What the kernels take for granted.
void demand_base_model(const Json& parameters) {
  const Json expected = {{"masking_model", "mult-mutual"},
                         {"contrast", "weber_g1"},
                         {"csf", "weber_fixed_size"},
                         {"xchannel_masking", "on"},
                         {"dclamp_type", "soft"},
                         {"pu_dilate", kCvvdpMaskRadius / 2},
                         {"beta", 2},
                         {"beta_t", 2},
                         {"beta_tch", 4},
                         {"beta_sch", 4},
                         {"jod_a", VisionModel::kJodGain},
                         {"jod_exp", VisionModel::kJodPower}};
  for (const auto& [key, value] : expected.items()) {
    if (member(parameters, key.c_str()) != value) throw Error("its " + key + " is not that of version 0.5.7");
  }
}

// In log10.
std::vector<double> axis_of(const Json& table, const char* key) {
  const Json& list = member(table, key);
  std::vector<double> values = needed_numbers(list, std::max<size_t>(list.size(), 2), key, 1e-6, 1e6);
  if (std::ranges::adjacent_find(values, std::greater_equal()) != values.end())
    throw Error("its " + std::string(key) + " do not rise");
  for (double& value : values) value = std::log10(value);
  return values;
}

// The reference program passes over a key that it does not know, and so a misspelt one would change the score
// unnoticed.
void refuse_misspellings(const Json& display) {
  constexpr std::array kKeys = {"colorspace",
                                "contrast",
                                "diagonal_size_inches",
                                "diagonal_size_meters",
                                "E_ambient",
                                "exposure",
                                "fov_diagonal",
                                "k_refl",
                                "max_luminance",
                                "min_luminance",
                                "pixels_per_degree",
                                "resolution",
                                "viewing_distance_meters",
                                "viewing_distance_inches"};
  const auto stem = [](std::string_view key) {
    std::string letters;
    for (const char c : key) {
      if (const char lower = static_cast<char>(c | 0x20); lower >= 'a' && lower <= 'z') letters += lower;
    }
    return letters.substr(0, 4);
  };
  for (const auto& item : display.items()) {
    const std::string& key = item.key();
    if (std::ranges::count(kKeys, key) > 0) continue;
    std::string meant;
    for (const char* known : kKeys) {
      if (stem(known) == stem(key)) meant.append(meant.empty() ? "" : " or ").append(known);
    }
    if (!meant.empty()) throw Error("it has " + quoted_name(key) + ", where it should say " + meant);
    if (item.value().is_number())
      throw Error("it has a number under " + quoted_name(key) + ", which is no key of a display");
  }
}

double pixels_per_degree(const Json& display, Size resolution) {
  constexpr double kInch = 0.0254;  // metres
  constexpr double kDegree = std::numbers::pi / 180;
  constexpr double kFewest = 2;
  if (const auto given =
          optional_number(display, "pixels_per_degree", kFewest, Display::kMostPixelsPerDegree))
    return *given;
  const auto metres = [&](const std::string& length) {
    const auto metric = optional_number(display, (length + "_meters").c_str(), 0.001, 1000);
    const auto inches = optional_number(display, (length + "_inches").c_str(), 0.04, 40000);
    if (metric && inches && std::abs(*inches * kInch - *metric) > 0.02 * *metric)
      throw Error("its " + length + "_meters and " + length + "_inches disagree");
    if (metric) return *metric;
    if (inches) return *inches * kInch;
    throw Error("it has no " + length + "_meters or " + length + "_inches, and no pixels_per_degree");
  };
  const std::optional<double> field = optional_number(display, "fov_diagonal", 1, 179);
  const double diagonals_away =
      field ? 0.5 / std::tan(*field * kDegree / 2) : metres("viewing_distance") / metres("diagonal_size");
  const double pixels_away = diagonals_away * std::hypot(resolution.width, resolution.height);
  return bounded(kDegree / (2 * std::atan(0.5 / pixels_away)),
                 "number of pixels to a degree, by its size and distance,", kFewest,
                 Display::kMostPixelsPerDegree);
}

void read_colours(const Json& about, const Json& spaces, Display& display) {
  const Json& given = member(about, "colorspace");
  if (about.contains("colorspace") && !given.is_string()) throw Error("its colorspace is not a text");
  const std::string name = given.is_string() ? given.get<std::string>() : "sRGB";
  if (!spaces.contains(name)) {
    throw Error("its colorspace " + quoted_name(name) +
                " is none of color_spaces.json's, such as sRGB, BT.2020-PQ and BT.2020-HLG");
  }
  const Json& space = spaces[name];
  const Json& curve = member(space, "EOTF");
  if (curve == "sRGB" || curve == "PQ" || curve == "HLG") {
    display.curve = curve == "PQ"    ? Display::Curve::pq
                    : curve == "HLG" ? Display::Curve::hlg
                                     : Display::Curve::srgb;
  } else if (const std::optional<double> gamma =
                 curve.is_string() ? parse_number(curve.get<std::string>()) : std::nullopt) {
    display.curve = Display::Curve::gamma;
    display.gamma = bounded(*gamma, "gamma", 1, 4);
  } else {
    throw Error("its colorspace " + quoted_name(name) +
                " is for pictures in absolute linear light, which video is not");
  }
  for (int i = 0; const char* row : {"RGB2X", "RGB2Y", "RGB2Z"})
    std::ranges::copy(needed_numbers(member(space, row), 3, row, -2, 2), display.to_xyz[i++].begin());
}

void read_light(const Json& about, Display& display) {
  display.peak = needed_number(about, "max_luminance", 1, 20000);
  const std::optional<double> black = optional_number(about, "min_luminance", 0, display.peak / 2);
  display.black = black ? *black : display.peak / optional_number(about, "contrast", 2, 1e15).value_or(500);
  const double lux = optional_number(about, "E_ambient", 0, 200000).value_or(0);
  display.reflected = lux / std::numbers::pi * optional_number(about, "k_refl", 0, 1).value_or(0.005);
  if (display.reflected > display.peak)
    throw Error("its E_ambient and k_refl make it reflect more light than its max_luminance");
  display.exposure = optional_number(about, "exposure", 0.01, 100).value_or(1);
  if (display.curve != Display::Curve::hlg) return;
  // ITU-R BT.2100 and BT.2390: a brighter display has a higher gamma, and a brighter room a lower one.
  display.gamma = 1.2;
  if (display.peak <= 1000) return;
  if (lux < 0.001)
    throw Error("an HLG display above 1000 cd/m2 needs an E_ambient of at least 0.001, for its gamma");
  display.gamma += 0.42 * std::log10(display.peak / 1000) - 0.07623 * std::log10(lux / 5);
}

}  // namespace

VisionModel parse_vision(std::string_view parameters, std::string_view sensitivities) {
  const Json given = parse_object(parameters);
  demand_base_model(given);
  VisionModel vision;
  vision.temporal_widths = by_channel(given, "sigma_tf", 0.01, 100);
  vision.temporal_powers = by_channel(given, "beta_tf", 0.01, 4);
  vision.sensitivity_gain = std::pow(10, needed_number(given, "sensitivity_correction", -20, 20) / 20);
  vision.difference_power = needed_number(given, "mask_p", 1, 3);
  vision.masker_gain = std::pow(10, needed_number(given, "mask_c", -2, 0));
  vision.masker_powers = by_channel(given, "mask_q", 1, 4);
  const std::vector<double> masking = needed_numbers(member(given, "xcm_weights"), 16, "xcm_weights", -20, 5);
  for (size_t i = 0; i < masking.size(); ++i) vision.masking[i / 4][i % 4] = std::exp2(masking[i]);
  vision.ceiling = std::pow(10, needed_number(given, "d_max", 0, 4));
  const double colour = needed_number(given, "ch_chrom_w", 0, 100);
  vision.channel_weights = {1, colour, colour, needed_number(given, "ch_trans_w", 0, 100)};
  vision.baseband_weights = by_channel(given, "baseband_weight", 0, 100);
  vision.image_gain = needed_number(given, "image_int", 0, 10);

  const Json table = parse_object(sensitivities);
  vision.luminances = axis_of(table, "L_bkg");
  vision.frequencies = axis_of(table, "rho");
  for (int c = 0; const char* key : {"o0_c1", "o0_c2", "o0_c3", "o5_c1"}) {
    const Json& rows = member(table, key);
    if (!rows.is_array() || rows.size() != vision.luminances.size())
      throw Error("its " + std::string(key) + " has no row for each luminance");
    for (const Json& row : rows)
      vision.sensitivities[c].push_back(needed_numbers(row, vision.frequencies.size(), key, -30, 4));
    ++c;
  }
  return vision;
}

Display parse_display(std::string_view displays, const std::string& name, std::string_view colour_spaces) {
  const Json all = parse_object(displays);
  if (name.empty() && (all.size() != 1 || !all.front().is_object()))
    throw Error(
        R"(it must hold just one display under a name, as in {"mine": {"resolution": [1920, 1080], ...}})");
  if (!name.empty() && !all.contains(name)) {
    std::string list;
    for (const auto& item : all.items()) {
      if (item.key().find("linear") == std::string::npos) list += item.key() + ", ";
    }
    throw Error("there is no such display; there are " + list + "or the path of a JSON file");
  }
  const Json& about = name.empty() ? all.front() : all[name];
  if (!about.is_object()) throw Error("it is not a JSON object");
  refuse_misspellings(about);

  Display display = {.name = name};
  if (!about.contains("resolution")) throw Error("it has no resolution");
  const std::vector<double> sides = numbers(about["resolution"], 2, "resolution's sides");
  for (const double side : sides) bounded(side, "resolution", 1, 4 * kMaxSide);
  display.resolution = {static_cast<int>(sides[0]), static_cast<int>(sides[1])};
  if (display.resolution.area() != sides[0] * sides[1]) throw Error("its resolution is not in whole pixels");
  display.pixels_per_degree = pixels_per_degree(about, display.resolution);
  read_colours(about, parse_object(colour_spaces), display);
  read_light(about, display);
  return display;
}

}  // namespace vq
