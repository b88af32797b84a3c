// The dispatches that measure the features. Each shader says what it takes.
#include <algorithm>
#include <utility>

#include "kernels/scores/speed.h"
#include "kernels/scores/xpsnr.h"
#include "kernels/vulkan/program.h"
#include "shaders/adm_mask.spv.h"
#include "shaders/adm_split.spv.h"
#include "shaders/cambi_count.spv.h"
#include "shaders/cambi_levels.spv.h"
#include "shaders/cambi_mode.spv.h"
#include "shaders/cambi_select.spv.h"
#include "shaders/cambi_sum.spv.h"
#include "shaders/motion.spv.h"
#include "shaders/speed.spv.h"
#include "shaders/vif.spv.h"
#include "shaders/xpsnr.spv.h"

namespace vq::vulkan {
namespace {

class FeatureWriter {
 public:
  FeatureWriter(Program& program, const FeatureTask& task, size_t index, const Recipe* mapped)
      : program_(program), task_(task), index_(index), mapped_(mapped) {}

  void write() {
    switch (task_.feature) {
      case Feature::vif: vif(); break;
      case Feature::adm: adm(); break;
      case Feature::motion: motion(); break;
      case Feature::cambi: cambi(); break;
      case Feature::speed: speed(); break;
      case Feature::xpsnr: xpsnr(); break;
    }
    program_.cells += task_.cells;
  }

 private:
  using Dispatch = Program::Dispatch;

  // With an invocation for each place of the grid.
  Dispatch over(Code code, Size plane, Size grid, int layer = 0) const {
    using shader::kNowhere;
    return {code,
            {plane.width,
             plane.height,
             grid.width,
             grid.height,
             layer,
             kNowhere,
             kNowhere,
             kNowhere,
             kNowhere,
             side_of(task_.rendition),
             0,
             0,
             {static_cast<float>(task_.format.peak())}},
            tiles(grid, kGroup)};
  }

  // Returns the variant whose map it then writes, or 0.
  int map_if_wanted(Dispatch& dispatch, int scale) {
    for (size_t i = 0; mapped_ != nullptr && i < mapped_->sheets.size(); ++i) {
      const Recipe::Sheet& sheet = mapped_->sheets[i];
      if (sheet.source.task != index_ || sheet.scale != scale) continue;
      program_.add_map(dispatch, i);
      return sheet.source.variant;
    }
    return 0;
  }

  // Adds a dispatch that yields `sums` sums of a scale from `first_sum` on, three in each set of partials.
  void add_with_sums(Dispatch dispatch, int scale, int sums, int first_sum = 0) {
    const int sets = divide_up(sums, 3);
    const int first = program_.add_partials(dispatch, sets);
    for (int i = 0; i < sums; ++i) {
      const shader::ivec4 recipe = {first + i / 3 * 4 + i % 3, static_cast<int>(count(dispatch.groups)),
                                    4 * sets, shader::kPlainSum};
      program_.totals.push_back({recipe, index_, static_cast<size_t>(scale), first_sum + i, true});
    }
    add(dispatch);
  }
  void add(const Dispatch& dispatch) { program_.dispatches.push_back(dispatch); }
  void add_with_cells(Dispatch dispatch, size_t first) {
    dispatch.pass.target = static_cast<int>(program_.cells + first);
    dispatch.writes_cells = true;
    add(dispatch);
  }
  int variants() const { return static_cast<int>(task_.variants.size()); }

  void vif() {
    int source = 0;
    size_t used = 0;
    for (int s = 0; s < kVifScales; ++s) {
      Dispatch scale = over(vif_spirv, task_.grids[s].size, task_.grids[s].size, s);
      scale.pass.source = source;
      if (s + 1 < kVifScales) {
        scale.pass.target = source = static_cast<int>(used);
        used += 2 * count(task_.grids[s + 1].size);
      }
      for (int v = 0; v < variants(); ++v)
        scale.pass.weights[v][0] = static_cast<float>(task_.variants[v].gain_limit);
      scale.pass.first = map_if_wanted(scale, s);
      add_with_sums(scale, s, 1 + variants());
    }
    program_.front = std::max(program_.front, used);
  }

  void adm() {
    int source = 0;
    size_t used = 0;
    for (int s = 0; s < kAdmScales; ++s) {
      const Size grid = task_.grids[s].size;
      Dispatch split = over(adm_split_spirv, s == 0 ? task_.format.size : task_.grids[s - 1].size, grid, s);
      split.pass.first = task_.format.depth;
      split.pass.source = source;
      split.pass.target = source = static_cast<int>(used);
      used += 2 * count(grid);
      add(split);

      Dispatch mask = over(adm_mask_spirv, grid, grid, s);
      mask.pass.factors = {0, 0, static_cast<float>(adm_region(grid).x),
                           static_cast<float>(adm_region(grid).y)};
      for (int v = 0; v < variants(); ++v) {
        const auto [straight, diagonal] = adm_sensitivities(task_.variants[v])[s];
        mask.pass.weights[v] = {straight, straight, diagonal,
                                static_cast<float>(task_.variants[v].gain_limit)};
      }
      mask.pass.first = map_if_wanted(mask, s);
      mask.pass.second = task_.adds_damage ? 1 : 0;
      add_with_sums(mask, s, adm_restored(variants()));
    }
    program_.front = std::max(program_.front, used);
    program_.back = std::max(program_.back, 6 * count(task_.grids[0].size));
  }

  void motion() {
    for (int at = -task_.differences.before; at <= task_.differences.after; ++at) {
      Dispatch difference = over(motion_spirv, task_.format.size, task_.format.size);
      difference.pass.side = side_at(at);
      difference.pass.first = side_at(at - task_.variants[0].motion_span());
      add_with_sums(difference, 0, 1, kLongestReach.before + at);
    }
  }

  // Two planes in `front` take turns.
  void cambi() {
    constexpr int kWalkers = kGroup.width * kGroup.height;
    const CambiGeometry& geometry = task_.cambi.value();
    Size plane = task_.format.size;
    std::array places = {0, static_cast<int>(count(plane))};
    program_.front = std::max(program_.front, count(plane) + count(task_.grids[0].size));
    Dispatch levels = over(cambi_levels_spirv, plane, plane, task_.dithered ? 1 : 0);
    ++levels.pass.side;
    levels.pass.target = places[0];
    std::tie(levels.pass.first, levels.pass.second) = std::tie(task_.format.depth, geometry.least_flat);
    add(levels);

    for (int s = 0; s < kCambiScales; ++s, std::swap(places[0], places[1])) {
      const Size grid = task_.grids[s].size;
      Dispatch mode = over(cambi_mode_spirv, std::exchange(plane, grid), grid);
      std::tie(mode.pass.source, mode.pass.target) = std::tie(places[0], places[1]);
      mode.pass.first = s > 0 || geometry.halved ? 2 : 1;
      add(mode);

      Dispatch walk = over(cambi_count_spirv, grid, grid);
      walk.groups = tiles(grid, {kWalkers, shader::kCambiWalk});
      std::tie(walk.pass.source, walk.pass.target) = std::tie(places[1], places[0]);
      walk.pass.first = geometry.radius;
      std::ranges::copy(geometry.lowest, walk.pass.weights[0].begin());
      std::ranges::copy(geometry.highest, walk.pass.weights[1].begin());
      const size_t counts = count({grid.width, walk.groups.height}) * shader::kCambiCountWords;
      program_.back = std::max(program_.back, shader::kCambiBins + 1 + counts);
      add(walk);

      Dispatch select = over(cambi_select_spirv, grid, {1, 1});
      Dispatch sum = over(cambi_sum_spirv, grid, grid);
      select.pass.first = sum.pass.first = geometry.top_count(s);
      sum.pass.source = places[0];
      add(select);
      map_if_wanted(sum, s);
      add_with_sums(sum, s, 1);
    }
  }

  void speed() {
    const auto [plane, scaled, reduced, bilinear] = SpeedGeometry(task_.format, task_.variants[0]);
    for (int i = 0; i < 4 && !reduced.empty(); ++i) {
      Dispatch reduce = over(speed_spirv, plane, reduced, 1 + i % 2);
      reduce.pass.side += i / 2;
      std::tie(reduce.pass.first, reduce.pass.second) = std::tie(scaled.width, scaled.height);
      reduce.pass.factors[2] = bilinear ? 1 : 0;
      reduce.pass.weights[0] = {static_cast<float>(plane.width) / static_cast<float>(scaled.width),
                                static_cast<float>(plane.height) / static_cast<float>(scaled.height)};
      add_with_cells(reduce, i * count(reduced));
    }
  }

  void xpsnr() {
    const Format& format = task_.format;
    const XpsnrGeometry geometry(format.size);
    Dispatch blocks = over(xpsnr_spirv, format.size, geometry.blocks, format.planes());
    blocks.groups = geometry.blocks;
    std::tie(blocks.pass.first, blocks.pass.second) = std::tie(geometry.block, geometry.cell);
    blocks.pass.source = side_at(-1);
    blocks.pass.factors[2] = task_.high_rate ? -2 : -1;
    blocks.pass.factors[3] = task_.high_rate ? 1 : 0;
    blocks.pass.weights[0] = {static_cast<float>(format.sub_x), static_cast<float>(format.sub_y)};
    add_with_cells(blocks, 0);

    // The map starts as PSNR's, whose sums go unread.
    Dispatch errors = over(psnr_code(), format.size, task_.grids[0].size);
    map_if_wanted(errors, 0);
    if (errors.pass.map == shader::kNowhere) return;
    program_.add_partials(errors, 1);
    add(errors);
  }

  Program& program_;
  const FeatureTask& task_;
  size_t index_;
  const Recipe* mapped_;
};

}  // namespace

void write_features(Program& program, const FeaturePlan& plan, const Recipe* mapped) {
  for (size_t i = 0; i < plan.tasks.size(); ++i) FeatureWriter(program, plan.tasks[i], i, mapped).write();
}

}  // namespace vq::vulkan
