#include "lib/config/model_reader.h"

#include <charconv>
#include <cmath>
#include <sstream>

#include "lib/config/json_values.h"

namespace vq {
namespace {

using namespace json;

bool is_true(const Json& value) { return value == true || value == "true"; }

Error lacking_option(const std::string& key) {
  return Error("it needs the option " + quoted_name(key) + ", which gst-vq lacks");
}

double option_value(const FeatureOption& option, const std::string& key, const Json& value) {
  using enum FeatureOption::Kind;
  if (option.kind == word) {
    for (size_t i = 0; value.is_string() && i < option.words.size(); ++i) {
      if (value.get_ref<const std::string&>() == option.words[i]) return static_cast<double>(i);
    }
    throw lacking_option(key);
  }
  const double given =
      value.is_boolean() && option.kind == toggle ? (value == true ? 1 : 0) : number(value, key);
  const bool listed = option.only.empty() || std::ranges::count(option.only, given) > 0;
  if (given < option.least || given > option.most || (option.kind != real && given != std::floor(given)) ||
      !listed)
    throw Error("it needs " + key + " at " + short_number(given) + ", which gst-vq lacks");
  return given;
}

void read_option(const std::string& key, const Json& value, VmafModel::Input& input) {
  using enum FeatureOption::Kind;
  const std::span<const FeatureOption> options = input.feature->options;
  const auto option = std::ranges::find(options, key, &FeatureOption::name);
  if (option == options.end()) throw lacking_option(key);
  const double given = input.options[option - options.begin()] = option_value(*option, key, value);
  if (given == option->by_default) return;
  input.suffix += std::string("_") + option->alias;
  if (option->kind == word) {
    input.suffix += "_" + std::string(option->words[static_cast<size_t>(given)]);
  } else if (option->kind != toggle) {
    input.suffix += "_" + short_number(given);
  }
}

VmafModel::Input find_input(const std::string& name) {
  for (const FeatureInfo* feature : feature_table()) {
    const auto output = std::ranges::find(feature->outputs, name, &FeatureOutput::model_name);
    if (!name.empty() && output != feature->outputs.end())
      return {feature, static_cast<int>(output - feature->outputs.begin()), feature->defaults()};
  }
  throw Error("it needs the feature " + quoted_name(name) + ", which gst-vq lacks");
}

VmafModel::Input read_input(const Json& name, const Json& options) {
  if (!name.is_string()) throw Error("its feature_names are not names");
  VmafModel::Input input = find_input(name.get_ref<const std::string&>());
  if (!options.is_null() && !options.is_object()) throw Error("its feature_opts_dicts are not objects");
  for (auto it = options.begin(); it != options.end(); ++it) read_option(it.key(), it.value(), input);
  if (input.feature->check != nullptr) input.feature->check(input.options);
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
    for (size_t j = 0; j < input.feature->options.size(); ++j) {
      if (input.feature->options[j].is_trained_height)
        model.trained_height = static_cast<int>(input.options[j]);
    }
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
