#include "kernels/features/speed.h"

#include <algorithm>
#include <cmath>
#include <numbers>
#include <numeric>
#include <optional>

#include "kernels/features/kernel.h"

namespace vq {
namespace {

// In the order of SpeedOutput.
constexpr std::array<FeatureOutput, 3> kSpeedOutputs = {{
    {"speed_chroma_u", "Speed_chroma_feature_speed_chroma_u_score", FeatureOutput::Ideal::zero,
     FeatureOutput::Role::chroma_damage},
    {"speed_chroma_v", "Speed_chroma_feature_speed_chroma_v_score", FeatureOutput::Ideal::zero,
     FeatureOutput::Role::chroma_damage},
    {"speed_chroma_uv", "Speed_chroma_feature_speed_chroma_uv_score", FeatureOutput::Ideal::zero,
     FeatureOutput::Role::chroma_damage},
}};
constexpr std::array<std::string_view, 2> kSpeedScalers = {"nearest", "bilinear"};
// In the order of SpeedOption.
constexpr std::array<FeatureOption, 7> kSpeedOptions = {{
    {"speed_kernelscale", "ks", 1, 1, 1},
    {"speed_prescale", "ps", 1, 0.1, 1},
    {"speed_prescale_method", "psm", 0, 0, 1, FeatureOption::Kind::word, {}, kSpeedScalers},
    {"speed_sigma_nn", "snn", 0.29, 0.1, 2},
    {"speed_nn_floor", "nnf", 0, 0, 1},
    {"speed_weight_var_mode", "wvm", 0, 0, 6, FeatureOption::Kind::whole},
    {"speed_max_val", "mxv", 1000, 0, 1000},
}};

constexpr int kBlock = 5;
constexpr int kTerms = kBlock * kBlock;
using Terms = std::array<double, kTerms>;
using Square = std::array<Terms, kTerms>;

// Less its local mean.
void centre(std::span<const float> plane, Size size, std::vector<double>& centred) {
  const double beside = std::exp(-0.5 / (0.6 * 0.6));
  const std::array taps = {beside / (1 + 2 * beside), 1 / (1 + 2 * beside), beside / (1 + 2 * beside)};
  const auto reflected = [](int at, int count) { return at < 0 ? 1 : at == count ? count - 2 : at; };
  centred.resize(plane.size());
  for (int y = 0; y < size.height; ++y) {
    for (int x = 0; x < size.width; ++x) {
      double sum = 0;
      for (int i = 0; i < 9; ++i) {
        const int at =
            reflected(y + i / 3 - 1, size.height) * size.width + reflected(x + i % 3 - 1, size.width);
        sum += taps[i / 3] * taps[i % 3] * plane[at];
      }
      centred[y * size.width + x] = plane[y * size.width + x] - sum;
    }
  }
}

Terms block_at(const std::vector<double>& plane, int width, int x, int y) {
  Terms terms;
  for (int i = 0; i < kTerms; ++i) terms[i] = plane[(y + i / kBlock) * width + x + i % kBlock];
  return terms;
}

// Of the blocks at every position.
Square covariance_of(const std::vector<double>& plane, int width, Size blocks) {
  const Size places = {kBlock * (blocks.width - 1) + 1, kBlock * (blocks.height - 1) + 1};
  Square products{};
  Terms sums{};
  for (int y = 0; y < places.height; ++y) {
    for (int x = 0; x < places.width; ++x) {
      const Terms terms = block_at(plane, width, x, y);
      for (int i = 0; i < kTerms; ++i) {
        sums[i] += terms[i];
        for (int j = i; j < kTerms; ++j) products[i][j] += terms[i] * terms[j];
      }
    }
  }
  for (int i = 0; i < kTerms; ++i) {
    for (int j = i; j < kTerms; ++j)
      products[j][i] = products[i][j] = (products[i][j] - sums[i] * sums[j] / places.area()) / places.area();
  }
  return products;
}

// Jacobi's method: rotations until nothing is left beside the diagonal.
Terms eigenvalues_of(Square matrix) {
  constexpr int kMostSweeps = 30;
  bool rotated = true;
  for (int sweep = 0; rotated && sweep < kMostSweeps; ++sweep) {
    rotated = false;
    for (int p = 0; p < kTerms; ++p) {
      for (int q = p + 1; q < kTerms; ++q) {
        const double pq = matrix[p][q];
        const double pp = matrix[p][p];
        const double qq = matrix[q][q];
        if (pq * pq <= 1e-9 * std::abs(pp * qq) + 1e-24) continue;
        rotated = true;
        const double ratio = (qq - pp) / (2 * pq);
        const double tangent = std::copysign(1.0, ratio) / (std::abs(ratio) + std::sqrt(ratio * ratio + 1));
        const double cosine = 1 / std::sqrt(tangent * tangent + 1);
        for (int k = 0; k < kTerms; ++k) {
          const double first = matrix[p][k];
          const double second = matrix[q][k];
          matrix[p][k] = cosine * (first - tangent * second);
          matrix[q][k] = cosine * (second + tangent * first);
        }
        matrix[p][p] = pp - tangent * pq;
        matrix[q][q] = qq + tangent * pq;
        matrix[p][q] = matrix[q][p] = 0;
        for (int k = 0; k < kTerms; ++k) matrix[k][p] = matrix[p][k], matrix[k][q] = matrix[q][k];
      }
    }
  }
  Terms diagonal;
  for (int i = 0; i < kTerms; ++i) diagonal[i] = matrix[i][i];
  return diagonal;
}

// The lower triangle L of L L' = matrix.
Square cholesky(Square matrix) {
  for (int i = 0; i < kTerms; ++i) {
    for (int j = 0; j <= i; ++j) {
      const double rest =
          matrix[i][j] - std::inner_product(matrix[i].begin(), matrix[i].begin() + j, matrix[j].begin(), 0.0);
      matrix[i][j] = i == j ? std::sqrt(rest) : rest / matrix[j][j];
    }
  }
  return matrix;
}

// A plane as a Gaussian scale mixture: one covariance, and a multiplier for each block.
class Mixture {
 public:
  Mixture(std::span<const float> plane, Size size, std::vector<double>& room)
      : plane_(room), width_(size.width) {
    centre(plane, size, room);
    const Square covariance = covariance_of(room, width_, {size.width / kBlock, size.height / kBlock});
    eigenvalues_ = eigenvalues_of(covariance);
    if (regular()) root_ = cholesky(covariance);
  }
  bool regular() const { return std::ranges::min(eigenvalues_) >= 1e-6; }

  double multiplier(int x, int y) const {
    Terms terms = block_at(plane_, width_, x, y);
    for (int i = 0; i < kTerms; ++i) {
      terms[i] -= std::inner_product(terms.begin(), terms.begin() + i, root_[i].begin(), 0.0);
      terms[i] /= root_[i][i];
    }
    return std::inner_product(terms.begin(), terms.end(), terms.begin(), 0.0) / kTerms;
  }
  double entropy(double multiplier, double noise) const {
    double product = 1;
    for (const double eigenvalue : eigenvalues_) product *= eigenvalue * multiplier + noise;
    return std::log2(product) + kTerms * std::log2(2 * std::numbers::pi * std::numbers::e);
  }

 private:
  const std::vector<double>& plane_;
  int width_;
  Terms eigenvalues_{};
  Square root_{};
};

// Empty if a side has no regular covariance.
std::optional<double> entropic_difference(const std::array<std::span<const float>, 2>& planes, Size size,
                                          const FeatureOptions& options) {
  // By speed_weight_var_mode: the distorted multiplier's share in the weight of each side.
  constexpr std::array<std::array<double, 2>, 7> kShares = {
      {{0, 1}, {0, 0}, {1, 1}, {0.5, 0.5}, {0, 0.5}, {0, 0.25}, {0, 0.75}}};
  thread_local std::array<std::vector<double>, 2> room;
  const std::array sides = {Mixture(planes[0], size, room[0]), Mixture(planes[1], size, room[1])};
  if (!sides[0].regular() || !sides[1].regular()) return std::nullopt;
  const auto mode = static_cast<size_t>(options[kSpeedWeighting]);
  const double least_entropy =
      sides[0].entropy(0, (1 + options[kSpeedNoiseFloor]) * options[kSpeedNeuralNoise]);
  double sum = 0;
  int blocks = 0;
  for (int y = 0; y + kBlock <= size.height; y += kBlock) {
    for (int x = 0; x + kBlock <= size.width; x += kBlock, ++blocks) {
      const std::array multipliers = {sides[0].multiplier(x, y), sides[1].multiplier(x, y)};
      std::array<double, 2> entropies{};
      std::array<double, 2> weighted{};
      for (int i = 0; i < 2; ++i) {
        entropies[i] = sides[i].entropy(multipliers[i], options[kSpeedNeuralNoise]);
        weighted[i] =
            entropies[i] * std::log2(1 + std::lerp(multipliers[0], multipliers[1], kShares[mode][i]));
      }
      if (std::ranges::max(entropies) < least_entropy) continue;
      // From mode 4 on, rounding keeps libvmaf from the exact zero that a model takes for "unknown".
      sum += std::max(std::abs(weighted[0] - weighted[1]), mode >= 4 ? 1e-6 : 0.0);
    }
  }
  return sum / blocks;
}

void lay_out_speed(FeatureTask& task) { task.cells = SpeedGeometry(task.format, task.variants[0]).cells(); }

FeatureValues speed_values(const FeatureTask& task, const FeatureSums& measured, int /*variant*/,
                           const FeatureOptions& options, Reach /*present*/) {
  const std::span<const float> cells = measured.cells;
  const Size reduced = SpeedGeometry(task.format, options).reduced;
  if (reduced.empty()) return {};
  const size_t each = cells.size() / 4;
  const auto of_plane = [&](size_t p) {
    return entropic_difference({cells.subspan(p * each, each), cells.subspan((p + 2) * each, each)}, reduced,
                               options);
  };
  const std::optional<double> u = of_plane(0);
  const std::optional<double> v = of_plane(1);
  const double both = (u.value_or(0) + v.value_or(0)) / (u && v ? 2 : 1);
  return {std::min(u.value_or(0), options[kSpeedMost]), std::min(v.value_or(0), options[kSpeedMost]),
          std::min(both, options[kSpeedMost])};
}

}  // namespace

SpeedGeometry::SpeedGeometry(const Format& format, const FeatureOptions& options)
    : plane{format.size.width >> format.sub_x, format.size.height >> format.sub_y},
      scaled{static_cast<int>(std::lround(plane.width * options[kSpeedPrescale])),
             static_cast<int>(std::lround(plane.height * options[kSpeedPrescale]))},
      reduced{scaled.width / kSpeedStep, scaled.height / kSpeedStep},
      bilinear(options[kSpeedBilinear] != 0) {
  if (format.planes() == 1 || std::min(reduced.width, reduced.height) < kBlock) reduced = {};
}

FeatureInfo describe_speed() {
  return {.input = Input::video,
          .lay_out = lay_out_speed,
          .make_kernel = make_speed,
          .outputs = kSpeedOutputs,
          .options = kSpeedOptions,
          .values = speed_values};
}

}  // namespace vq
