#include "lib/config/model_reader.h"

#include <charconv>
#include <cmath>
#include <nlohmann/json.hpp>
#include <sstream>

#include "kernels/picture/picture.h"

namespace vq {
namespace {

// Its objects are sorted by key, as libvmaf sorts the options in a feature's name. Values are never copied or
// printed, which would recurse as deeply as they are nested.
using Json = nlohmann::json;

struct KnownFeature {
  std::string_view name;
  Feature feature;
  int output;
};
constexpr std::array<KnownFeature, 13> kFeatures = {{
    {"VMAF_integer_feature_vif_scale0_score", Feature::vif, 0},
    {"VMAF_integer_feature_vif_scale1_score", Feature::vif, 1},
    {"VMAF_integer_feature_vif_scale2_score", Feature::vif, 2},
    {"VMAF_integer_feature_vif_scale3_score", Feature::vif, 3},
    {"VMAF_integer_feature_adm2_score", Feature::adm, kAdm2},
    {"VMAF_integer_feature_aim_score", Feature::adm, kAim},
    {"VMAF_integer_feature_adm3_score", Feature::adm, kAdm3},
    {"VMAF_integer_feature_motion2_score", Feature::motion, kMotion2},
    {"VMAF_integer_feature_motion3_score", Feature::motion, kMotion3},
    {"Cambi_feature_cambi_score", Feature::cambi, 0},
    {"Speed_chroma_feature_speed_chroma_u_score", Feature::speed, kSpeedU},
    {"Speed_chroma_feature_speed_chroma_v_score", Feature::speed, kSpeedV},
    {"Speed_chroma_feature_speed_chroma_uv_score", Feature::speed, kSpeedUv},
}};

struct KnownOption {
  enum class Kind { real, whole, toggle };
  std::string_view name;
  const char* alias;
  Feature feature;
  double FeatureOptions::* field;  // null: only `least` is taken, which is libvmaf's default
  double least;
  double most;
  Kind kind = Kind::real;
};
using Own = FeatureOptions;
using enum KnownOption::Kind;
constexpr auto kOptions = std::to_array<KnownOption>({
    {"vif_enhn_gain_limit", "egl", Feature::vif, &Own::gain_limit, 1, 100},
    {"adm_enhn_gain_limit", "egl", Feature::adm, &Own::gain_limit, 1, 100},
    {"adm_noise_weight", "nw", Feature::adm, &Own::noise_weight, 0, 1500},
    {"adm_dlm_weight", "dlmw", Feature::adm, &Own::detail_weight, 0, 1},
    {"adm_min_val", "min", Feature::adm, &Own::least, 0, 1},
    {"adm_norm_view_dist", "nvd", Feature::adm, &Own::view_distance, 0.75, 24},
    {"adm_ref_display_height", "rdh", Feature::adm, &Own::display_height, 1, 4320, whole},
    {"adm_csf_mode", "csf", Feature::adm, &Own::sensitivity_mode, 0, 2, whole},
    {"motion_force_zero", "force_0", Feature::motion, &Own::forced_zero, 0, 1, toggle},
    {"motion_five_frame_window", "mffw", Feature::motion, &Own::five_frames, 0, 1, toggle},
    {"motion_moving_average", "mma", Feature::motion, &Own::averaged, 0, 1, toggle},
    {"motion_blend_factor", "mbf", Feature::motion, &Own::blend_factor, 0, 1},
    {"motion_blend_offset", "mbo", Feature::motion, &Own::blend_offset, 0, 1000},
    {"motion_fps_weight", "mfw", Feature::motion, &Own::rate_weight, 0, 5},
    {"motion_max_val", "mmxv", Feature::motion, &Own::most, 0, 10000},
    {"cambi_high_res_speedup", "hrs", Feature::cambi, &Own::halved_from, 0, 2160, whole},
    {"cambi_vis_lum_threshold", "vlt", Feature::cambi, &Own::least_luminance, 0, 300},
    {"cambi_topk", "ctpk", Feature::cambi, &Own::top_share, 0.0001, 1},
    {"cambi_max_val", "cmxv", Feature::cambi, &Own::most, 0, 1000},
    {"speed_kernelscale", "ks", Feature::speed, nullptr, 1, 1},
    {"speed_prescale", "ps", Feature::speed, &Own::prescale, 0.1, 1},
    {"speed_sigma_nn", "snn", Feature::speed, &Own::neural_noise, 0.1, 2},
    {"speed_nn_floor", "nnf", Feature::speed, &Own::noise_floor, 0, 1},
    {"speed_weight_var_mode", "wvm", Feature::speed, &Own::weighting, 0, 6, whole},
    {"speed_max_val", "mxv", Feature::speed, &Own::most, 0, 1000},
});

std::string quoted_name(std::string_view text) {
  std::string shown(text.substr(0, 80));
  std::ranges::replace_if(shown, [](char c) { return c < ' ' || c > '~'; }, '?');
  return '"' + shown + '"';
}

std::string short_number(double value) {
  std::array<char, 32> text{};
  return {text.data(),
          std::to_chars(text.data(), text.data() + text.size(), value, std::chars_format::general, 6).ptr};
}

const Json& member(const Json& object, const char* key) {
  static const Json none;
  return object.is_object() && object.contains(key) ? object[key] : none;
}

double number(const Json& value, const std::string& what) {
  if (!value.is_number()) throw Error("its " + what + " is not a number");
  return value.get<double>();
}

std::vector<double> numbers(const Json& list, size_t count, const std::string& what) {
  if (!list.is_array() || list.size() != count)
    throw Error("its " + what + " are not " + std::to_string(count) + " numbers");
  std::vector<double> values(count);
  for (size_t i = 0; i < count; ++i) values[i] = number(list[i], what);
  return values;
}

bool is_true(const Json& value) { return value == true || value == "true"; }

void read_option(const std::string& key, const Json& value, VmafModel::Input& input) {
  if (input.feature == Feature::speed && key == "speed_prescale_method" &&
      (value == "bilinear" || value == "nearest")) {
    input.options.bilinear = value == "bilinear" ? 1 : 0;
    if (value == "bilinear") input.suffix += "_psm_bilinear";
    return;
  }
  const auto* known = std::ranges::find(kOptions, key, &KnownOption::name);
  if (known == kOptions.end() || known->feature != input.feature)
    throw Error("it needs the option " + quoted_name(key) + ", which gst-vq lacks");
  const double given =
      value.is_boolean() && known->kind == toggle ? (value == true ? 1 : 0) : number(value, key);
  const bool odd_speedup =
      known->field == &Own::halved_from && given != 0 && given != 1080 && given != 1440 && given != 2160;
  if (given < known->least || given > known->most || (known->kind != real && given != std::floor(given)) ||
      odd_speedup)
    throw Error("it needs " + key + " at " + short_number(given) + ", which gst-vq lacks");
  if (known->field == nullptr || std::exchange(input.options.*known->field, given) == given) return;
  input.suffix += std::string("_") + known->alias + (known->kind == toggle ? "" : "_" + short_number(given));
}

VmafModel::Input read_input(const Json& name, const Json& options) {
  if (!name.is_string()) throw Error("its feature_names are not names");
  const auto& text = name.get_ref<const std::string&>();
  const auto* known = std::ranges::find(kFeatures, text, &KnownFeature::name);
  if (known == kFeatures.end())
    throw Error("it needs the feature " + quoted_name(text) + ", which gst-vq lacks");
  if (!options.is_null() && !options.is_object()) throw Error("its feature_opts_dicts are not objects");
  VmafModel::Input input = {known->feature, known->output};
  if (input.feature == Feature::motion) input.options.most = 10000;
  for (auto it = options.begin(); it != options.end(); ++it) read_option(it.key(), it.value(), input);
  if (input.feature == Feature::adm) adm_sensitivities(input.options);
  return input;
}

template <class T>
T parsed(std::string_view word) {
  T value{};
  const auto [end, status] = std::from_chars(word.data(), word.data() + word.size(), value);
  if (status != std::errc() || end != word.data() + word.size() || !std::isfinite(value))
    throw Error("its support vectors hold " + quoted_name(word) + " where a number belongs");
  return value;
}

// libsvm's text: lines of settings, "SV", and then a line for each vector, which leaves its zeros out.
void read_vectors(const std::string& text, VmafModel& model) {
  std::istringstream lines(text);
  std::map<std::string, std::string> settings;
  std::string line;
  while (std::getline(lines, line) && !line.starts_with("SV")) {
    std::istringstream words(line);
    std::string key;
    words >> key >> settings[key];
  }
  if ((settings["svm_type"] != "nu_svr" && settings["svm_type"] != "epsilon_svr") ||
      settings["kernel_type"] != "rbf")
    throw Error("it is not a support vector regression with an RBF kernel");
  model.gamma = parsed<double>(settings["gamma"]);
  model.rho = parsed<double>(settings["rho"]);
  const auto count = parsed<size_t>(settings["total_sv"]);
  constexpr size_t kMostVectors = 20000;
  if (count > kMostVectors)
    throw Error("it has more than " + std::to_string(kMostVectors) + " support vectors");

  const size_t each = model.inputs.size() + 1;
  while (model.vectors.size() <= count * each && std::getline(lines, line)) {
    std::istringstream words(line);
    std::string word;
    if (!(words >> word)) continue;
    const size_t first = model.vectors.size();
    model.vectors.resize(first + each);
    model.vectors[first] = parsed<double>(word);
    while (words >> word) {
      const size_t colon = std::min(word.find(':'), word.size() - 1);
      const auto index = parsed<size_t>(std::string_view(word).substr(0, colon));
      if (index == 0 || index >= each) throw Error("its support vectors have more features than it names");
      model.vectors[first + index] = parsed<double>(std::string_view(word).substr(colon + 1));
    }
  }
  if (count == 0 || model.vectors.size() != count * each || model.gamma <= 0)
    throw Error("its support vectors are not the " + std::to_string(count) +
                " that it states, with a positive gamma");
}

VmafModel::Transform read_transform(const Json& about) {
  VmafModel::Transform transform = {.never_lower = is_true(member(about, "out_gte_in")),
                                    .never_higher = is_true(member(about, "out_lte_in"))};
  const std::array terms = {&member(about, "p0"), &member(about, "p1"), &member(about, "p2")};
  if (!std::ranges::all_of(terms, &Json::is_null)) {
    for (size_t i = 0; i < 3; ++i)
      transform.polynomial[i] = terms[i]->is_null() ? 0 : number(*terms[i], "score_transform");
  }
  for (const Json& knot : member(about, "knots")) {
    const std::vector<double> point = numbers(knot, 2, "knots");
    if (!transform.knots.empty() &&
        (point[0] <= transform.knots.back()[0] || point[1] < transform.knots.back()[1]))
      throw Error("its knots do not rise");
    transform.knots.push_back({point[0], point[1]});
  }
  return transform;
}

}  // namespace

VmafModel parse_model(std::string_view text, bool transformed) {
  const Json file = Json::parse(text, nullptr, false);
  if (file.is_discarded()) throw Error("it is not valid JSON");
  const Json& about = member(file, "model_dict");
  if (!member(file, "0").is_null())
    throw Error("it is a collection of bootstrapped models, which gst-vq lacks");
  if (member(about, "model_type") != "LIBSVMNUSVR")
    throw Error("it has no model_dict of the type LIBSVMNUSVR");

  VmafModel model;
  const Json& names = member(about, "feature_names");
  const Json& options = member(about, "feature_opts_dicts");
  if (!names.is_array() || names.empty() || names.size() > VmafModel::kMostInputs)
    throw Error("it does not have from 1 to " + std::to_string(VmafModel::kMostInputs) + " feature_names");
  if (!options.is_null() && (!options.is_array() || options.size() != names.size()))
    throw Error("its feature_opts_dicts are not one for each feature");
  for (size_t i = 0; i < names.size(); ++i) {
    const VmafModel::Input& input =
        model.inputs.emplace_back(read_input(names[i], options.is_null() ? options : options[i]));
    if (input.feature == Feature::adm) model.trained_height = static_cast<int>(input.options.display_height);
  }

  if (member(about, "norm_type") == "linear_rescale") {
    const std::vector<double> slopes = numbers(member(about, "slopes"), names.size() + 1, "slopes");
    const std::vector<double> intercepts =
        numbers(member(about, "intercepts"), names.size() + 1, "intercepts");
    if (slopes[0] == 0) throw Error("its first slope is zero");
    std::tie(model.slope, model.intercept) = std::tie(slopes[0], intercepts[0]);
    for (size_t i = 0; i < names.size(); ++i)
      std::tie(model.inputs[i].slope, model.inputs[i].intercept) = std::tie(slopes[i + 1], intercepts[i + 1]);
  } else if (member(about, "norm_type") != "none") {
    throw Error("its norm_type is neither linear_rescale nor none");
  }
  if (!member(about, "model").is_string()) throw Error("it has no support vectors");
  read_vectors(about["model"].get_ref<const std::string&>(), model);

  if (const Json& transform = member(about, "score_transform");
      transformed || is_true(member(transform, "enabled")))
    model.transform = read_transform(transform);
  if (const Json& clip = member(about, "score_clip"); !clip.is_null()) {
    std::ranges::copy(numbers(clip, 2, "score_clip"), model.bounds.begin());
    if (model.bounds[0] > model.bounds[1]) throw Error("its score_clip runs backwards");
  }
  if (const Json& factor = member(about, "chroma_correction_parameter"); !factor.is_null())
    model.chroma_from_luma = number(factor, "chroma_correction_parameter");
  return model;
}

}  // namespace vq
