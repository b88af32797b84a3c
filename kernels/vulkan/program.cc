#include "kernels/vulkan/program.h"

#include <algorithm>
#include <cmath>

#include "shaders/butteraugli_combine.spv.h"
#include "shaders/butteraugli_high.spv.h"
#include "shaders/butteraugli_lines.spv.h"
#include "shaders/butteraugli_low.spv.h"
#include "shaders/butteraugli_medium.spv.h"
#include "shaders/butteraugli_opsin.spv.h"
#include "shaders/finish.spv.h"
#include "shaders/ms_ssim.spv.h"
#include "shaders/psnr.spv.h"
#include "shaders/psnr_hvs.spv.h"
#include "shaders/ssim.spv.h"
#include "shaders/ssim_block.spv.h"
#include "shaders/ssim_fast.spv.h"
#include "shaders/ssimulacra2.spv.h"

namespace vq::vulkan {
namespace {

using shader::kNowhere;
constexpr Size kWindows = {shader::kWindowTile, shader::kWindowTile};

// Writes one task into the program.
class Writer {
 public:
  Writer(Program& program, const Plan& plan, size_t task, bool mapped, size_t binding)
      : program_(program), plan_(plan), task_(task), mapped_(mapped), binding_(binding) {}

  void write() {
    switch (plan_.tasks[task_].metric) {
      case Metric::psnr: return by_plane(psnr_spirv, kGroup);
      case Metric::ssim_fast: return by_plane(ssim_fast_spirv, kGroup);
      case Metric::ssim_block: return by_plane(ssim_block_spirv, kGroup);
      case Metric::psnr_hvs: return by_plane(psnr_hvs_spirv, {kGroup.width, 1});
      case Metric::ssim: return pool(0, {ssim_spirv, pass(0, size()), tiles(size(), kWindows)}, 1, 1);
      case Metric::ms_ssim: return ms_ssim();
      case Metric::ssimulacra2: return ssimulacra2();
      case Metric::butteraugli: return butteraugli();
      default: return;
    }
  }

 private:
  Size size() const { return plan_.compared.size; }
  const std::vector<Layer>& layers() const { return plan_.tasks[task_].layers; }

  shader::Pass pass(size_t layer, Size plane) const {
    const Size grid = layers()[std::min(layer, layers().size() - 1)].grid.size;
    return {plane.width,
            plane.height,
            grid.width,
            grid.height,
            static_cast<int>(layer),
            kNowhere,
            kNowhere,
            kNowhere,
            kNowhere,
            0,
            0,
            0,
            {static_cast<float>(plan_.compared.peak()), plan_.nits_of_one()}};
  }

  // Adds the dispatch that yields a layer's map and `sums` sums, three in each of its sets of partials.
  void pool(size_t layer, Program::Dispatch dispatch, int sets, int sums) {
    const int first = program_.add_partials(dispatch, sets);
    const auto groups = static_cast<int>(count(dispatch.groups));
    const Metric metric = plan_.tasks[task_].metric;
    for (int i = 0; i < sums; ++i) {
      shader::ivec4 recipe = {first + i / 3 * 4 + i % 3, groups, 4 * sets, shader::kPlainSum};
      if (metric == Metric::psnr) recipe = {first, 4 * groups, 1, shader::kPlainSum};
      if (metric == Metric::butteraugli)
        recipe = {first + i, groups, 4, i == 0 ? shader::kMaximum : 3 << (i - 1)};
      program_.totals.push_back({recipe, task_, layer, i});
    }
    if (mapped_) program_.add_map(dispatch, layer);
    program_.dispatches.push_back(dispatch);
  }

  void by_plane(Code code, Size tile) {
    for (size_t p = 0; p < layers().size(); ++p) {
      pool(
          p,
          {code, pass(p, plan_.compared.plane_size(static_cast<int>(p))), tiles(layers()[p].grid.size, tile)},
          1, 1);
    }
  }

  // Each scale leaves the next, with `floats` for each pixel, in `front`.
  std::vector<Program::Dispatch> pyramid(Code code, size_t floats, Size tile) {
    std::vector<Program::Dispatch> scales;
    size_t used = 0;
    for (Size plane = size(); scales.size() < layers().size(); plane = tiles(plane, {2, 2})) {
      scales.push_back({code, pass(scales.size(), plane), tiles(plane, tile)});
      if (scales.size() == 1) continue;
      scales.back().pass.source = scales[scales.size() - 2].pass.target = static_cast<int>(used);
      used += floats * count(plane);
    }
    program_.front = std::max(program_.front, used);
    return scales;
  }

  void ms_ssim() {
    for (Program::Dispatch& scale : pyramid(ms_ssim_spirv, 2, kWindows)) {
      scale.pass.factors[0] = static_cast<float>(255 << (plan_.compared.depth - 8));
      pool(scale.pass.layer, scale, 1, 3);
    }
  }

  void ssimulacra2() {
    const auto weights = ssimulacra2_weights(size());
    for (Program::Dispatch& scale :
         pyramid(ssimulacra2_spirv, 6, {shader::kStripWidth, shader::kStripHeight})) {
      for (int i = 0; i < 18; ++i) {
        shader::vec4& channel = scale.pass.weights[i / 6];
        channel[i % 3] += weights[scale.pass.layer][i];
        channel[3] += weights[scale.pass.layer][i];
      }
      pool(scale.pass.layer, scale, 6, 18);
    }
  }

  // The last pass runs on a band's own rows, and those before it also on what it reaches.
  void butteraugli_bands(const Program::Dispatch& combine, int most_held) {
    constexpr int kReach = kLowRadius + kMediumRadius + kHighRadius + kMaskRadius + kErosionStep;
    const Size plane = {combine.pass.width, combine.pass.height};
    const int most = std::max(most_held - 2 * kReach, kGroup.height) / kGroup.height * kGroup.height;
    const int bands = plane.height <= most_held ? 1 : divide_up(plane.height, most);
    const int rows = round_up(divide_up(plane.height, bands), kGroup.height);
    for (int top = 0; top < plane.height; top += rows) {
      const int first = std::max(top - kReach, 0);
      const Size held = {plane.width, std::min(top + rows + kReach, plane.height) - first};
      shader::Pass constants = pass(combine.pass.layer, plane);
      constants.band = {first, first, held.height};
      program_.dispatches.push_back({butteraugli_opsin_spirv, constants, tiles(held, kGroup)});
      for (const Code code : std::array<Code, 4>{butteraugli_low_spirv, butteraugli_medium_spirv,
                                                 butteraugli_high_spirv, butteraugli_lines_spirv}) {
        program_.dispatches.push_back(
            {code, constants, tiles(held, {kGroup.width, shader::kBlurTileHeight})});
      }
      Program::Dispatch& own = program_.dispatches.emplace_back(combine);
      own.pass.band = {top, first, held.height, top / kGroup.height};
      own.groups.height = divide_up(std::min(rows, plane.height - top), kGroup.height);
      program_.back = std::max(program_.back, kBackPlanes * count(held));
    }
  }

  void butteraugli() {
    constexpr size_t kFrontPlanes = 6;
    constexpr size_t kFewestHeld = 96;
    const Size half = tiles(size(), {2, 2});
    const size_t floats = binding_ / sizeof(float);
    const size_t cells =
        std::min(floats / kBackPlanes, (floats - std::min(floats, count(half))) / kFrontPlanes);
    const int held =
        static_cast<int>(std::min<size_t>(std::max(cells / size().width, kFewestHeld), size().height));
    const size_t front_planes = kFrontPlanes * count({size().width, held});
    program_.front = std::max(program_.front, front_planes + count(half));
    Program::Dispatch combine = {butteraugli_combine_spirv, pass(0, size()), tiles(size(), kGroup)};
    if (std::min(half.width, half.height) >= kButteraugliLeastSide) {
      Program::Dispatch smaller = {butteraugli_combine_spirv, pass(1, half), tiles(half, kGroup)};
      combine.pass.source = smaller.pass.target = static_cast<int>(front_planes);
      butteraugli_bands(smaller, held * size().width / half.width);
    }
    pool(0, combine, 1, 4);
    combine = program_.dispatches.back();
    program_.dispatches.pop_back();
    butteraugli_bands(combine, held);
  }

  static constexpr size_t kBackPlanes = 8;  // Butteraugli's

  Program& program_;
  const Plan& plan_;
  size_t task_;
  bool mapped_;
  size_t binding_;
};

}  // namespace

Code psnr_code() { return psnr_spirv; }

Program::Program(const Plan& plan, std::optional<Metric> mapped, const Upload& upload, size_t binding) {
  write_scaling(*this, upload);
  for (size_t task = 0; task < plan.tasks.size(); ++task)
    Writer(*this, plan, task, plan.tasks[task].metric == mapped, binding).write();
  write_features(*this, plan.features, mapped ? plan.features.recipe(*mapped) : nullptr);
  const size_t first_cell = partials + 2 * totals.size();
  for (Dispatch& dispatch : dispatches) {
    if (dispatch.writes_cells) dispatch.pass.target += static_cast<int>(first_cell);
    if (dispatch.pass.map != kNowhere) dispatch.pass.map += static_cast<int>(first_cell + cells);
  }
  dispatches.push_back({finish_spirv,
                        {.source = static_cast<int>(Upload::recipes_offset() / sizeof(float)),
                         .target = static_cast<int>(partials)},
                        {static_cast<int>(totals.size()), 1}});
}

int Program::add_partials(Dispatch& dispatch, int sets) {
  dispatch.pass.partials = static_cast<int>(partials);
  partials += size_t{4} * sets * count(dispatch.groups);
  return dispatch.pass.partials;
}

void Program::add_map(Dispatch& dispatch, size_t layer) {
  dispatch.pass.map = static_cast<int>(map_size);
  map_size += count({dispatch.pass.columns, dispatch.pass.rows});
  map_layers.push_back(layer);
}

void Program::read(const float* finished, Results& results, MapLayers* map) const {
  for (const Total& total : totals) {
    LayerSums& layer =
        (total.of_feature ? results.features[total.task].sums : results.sums[total.task])[total.layer];
    const int power = total.recipe[3];
    layer[total.index] =
        (double{finished[0]} + finished[1]) * (power > shader::kMaximum ? std::pow(layer[0], power) : 1);
    finished += 2;
  }
  for (FeatureSums& feature : results.features) {
    std::copy_n(finished, feature.cells.size(), feature.cells.begin());
    finished += feature.cells.size();
  }
  if (map == nullptr) return;
  for (const size_t index : map_layers) {
    Map& layer = map->layers[index];
    const Size size = layer.grid().size;
    for (int y = 0; y < size.height; ++y, finished += size.width)
      std::copy_n(finished, size.width, layer.row(y));
  }
}

}  // namespace vq::vulkan
