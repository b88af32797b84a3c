// The SIMD back end: converts a band of rows once, and lets every kernel take it while it is in cache.
#include "kernels/features/kernel.h"
#include "kernels/metrics/kernel.h"
#include "kernels/prepare/preparer.h"
#include "kernels/scorer.h"

namespace vq {
namespace {

// In the order of the metric table.
constexpr std::array kKernelMakers = {make_psnr,    make_ssim,     make_ssim_fast,   make_ssim_block,
                                      make_ms_ssim, make_psnr_hvs, make_ssimulacra2, make_butteraugli};
// In the order of the features.
constexpr std::array kFeatureMakers = {make_vif, make_adm, make_motion, make_cambi, make_speed, make_xpsnr};

class CpuScorer final : public Scorer {
 public:
  std::string name(const Settings& settings) const override {
    return "cpu/" + std::string(vq::name(settings.simd));
  }

 private:
  struct Workspace {
    std::vector<std::unique_ptr<Kernel>> kernels;
    std::vector<std::unique_ptr<FeatureKernel>> features;
    std::optional<SampleRows> samples;
    std::optional<LightRows> light;
    std::array<std::unique_ptr<Linearizer>, 2> linearizers;
  };

  void reset() override { work_.reset(); }

  static Workspace set_up(const Plan& plan) {
    Workspace work;
    int history = 0;
    for (const Plan::Task& task : plan.tasks) {
      const KernelSetup setup = {plan.settings.simd, plan.compared, task.layers, plan.nits_of_one()};
      work.kernels.push_back(kKernelMakers[static_cast<int>(task.metric)](setup));
      history = std::max(history, work.kernels.back()->light_history());
    }
    for (const FeatureTask& task : plan.features.tasks)
      work.features.push_back(kFeatureMakers[static_cast<int>(task.feature)](plan.settings.simd, task));
    if (plan.needs_samples())
      work.samples.emplace(plan.settings.simd, plan.compared, plan.needs_planes, plan.needs_luma);
    if (plan.needs_light) work.light.emplace(plan.compared.size, history);
    return work;
  }

  void measure(const PicturePair& pair, const Neighbours& neighbours, const Plan& plan,
               const std::optional<MapRequest>& map, Results& results) override {
    if (!work_) work_ = set_up(plan);
    for (size_t i = 0; i < plan.tasks.size(); ++i) {
      work_->kernels[i]->start(map && map->metric == plan.tasks[i].metric ? map->into->layers.data()
                                                                          : nullptr);
    }
    PicturePair samples;
    if (work_->samples) {
      work_->samples->start(samples = preparer_.for_samples(pair, plan));
      while (work_->samples->advance()) feed(plan, {.samples = &*work_->samples});
    }
    if (work_->light) stream_light(preparer_.for_light(pair, plan), plan);
    for (size_t i = 0; i < plan.tasks.size(); ++i) results.sums[i] = work_->kernels[i]->sums();

    renditions_.start(pair, neighbours, plan, work_->samples ? &samples : nullptr);
    const Recipe* mapped = map ? plan.features.recipe(map->metric) : nullptr;
    for (size_t task = 0; task < plan.features.tasks.size(); ++task) {
      FeatureMaps maps;
      for (size_t i = 0; mapped != nullptr && i < mapped->sheets.size(); ++i) {
        const auto& [source, scale] = mapped->sheets[i];
        if (source.task != task) continue;
        maps.variant = source.variant;
        maps.scales[scale] = &map->into->layers[i];
      }
      results.features[task].sums = {};
      work_->features[task]->run(renditions_, maps, results.features[task]);
    }
  }

  void stream_light(const PicturePair& pair, const Plan& plan) {
    LightRows& light = *work_->light;
    light.restart();
    for (int y = 0, height = light.size().height; y < height; ++y) {
      for (int side = 0; side < 2; ++side) {
        auto& linearizer = work_->linearizers[side];
        if (!linearizer) linearizer = make_linearizer(plan.settings.simd, pair[side].format);
        linearizer->convert(pair[side], y,
                            {light.next(3 * side), light.next(3 * side + 1), light.next(3 * side + 2)});
      }
      light.commit();
      if (light.ready() % 2 == 0 || light.ready() == height) feed(plan, {.light = &light});
    }
  }

  void feed(const Plan& plan, const Rows& rows) {
    for (size_t i = 0; i < plan.tasks.size(); ++i) {
      if (plan.tasks[i].reads_light() == (rows.light != nullptr)) work_->kernels[i]->advance(rows);
    }
  }

  Preparer preparer_;
  Renditions renditions_;
  std::optional<Workspace> work_;
};

}  // namespace

std::unique_ptr<Scorer> make_cpu_scorer() { return std::make_unique<CpuScorer>(); }

}  // namespace vq
