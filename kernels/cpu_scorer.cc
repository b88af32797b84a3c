// The SIMD back end: converts a band of rows once, and lets every kernel take it while it is in cache.
#include "kernels/features/kernel.h"
#include "kernels/prepare/renditions.h"
#include "kernels/scorer.h"

namespace vq {
namespace {

class CpuScorer final : public Scorer {
 public:
  std::string name(const Settings& settings) const override {
    return "cpu/" + std::string(vq::name(settings.simd));
  }

 private:
  struct Workspace {
    std::vector<std::unique_ptr<Kernel>> kernels;  // for each task
    std::vector<KernelMaps> maps;                  // likewise
    std::vector<Kernel*> sample_readers;
    std::vector<Kernel*> light_readers;
    std::optional<SampleRows> samples;
    std::optional<LightRows> light;
    std::array<std::unique_ptr<Linearizer>, 2> linearizers;
  };

  void reset() override { work_.reset(); }

  static Workspace workspace_for(const Plan& plan) {
    Workspace work;
    int history = 0;
    for (const FeatureTask& task : plan.tasks) {
      Kernel* kernel = work.kernels.emplace_back(task.feature->make_kernel(task)).get();
      if (!comes_by_rows(task.feature->input)) continue;
      (task.feature->input == Input::light ? work.light_readers : work.sample_readers).push_back(kernel);
      history = std::max(history, kernel->light_history());
    }
    work.maps.resize(plan.tasks.size());
    if (plan.needs_samples())
      work.samples.emplace(plan.settings.simd, plan.compared, plan.needs_planes, plan.needs_luma);
    if (plan.needs_light) work.light.emplace(plan.compared.size, history);
    return work;
  }

  void measure(const PicturePair& pair, const Neighbours& neighbours, const Plan& plan,
               const std::optional<MapRequest>& map, Results& results) override {
    if (!work_) work_ = workspace_for(plan);
    for (size_t i = 0; i < plan.tasks.size(); ++i)
      work_->kernels[i]->start(map ? maps_for(i, *plan.recipe(map->metric), *map->into) : nullptr,
                               results[i]);
    PicturePair samples;
    if (work_->samples) {
      work_->samples->start(samples = preparer_.for_samples(pair, plan));
      while (work_->samples->advance()) feed(work_->sample_readers, {.samples = &*work_->samples});
    }
    if (work_->light) stream_light(preparer_.for_light(pair, plan), plan);
    renditions_.start(pair, neighbours, plan, work_->samples ? &samples : nullptr);
    for (const std::unique_ptr<Kernel>& kernel : work_->kernels) kernel->finish(renditions_);
  }

  // Null if the task has no part in that map.
  const KernelMaps* maps_for(size_t task, const Recipe& mapped, MapLayers& map) {
    KernelMaps* maps = nullptr;
    for (size_t i = 0; i < mapped.map_layers.size(); ++i) {
      const auto& [source, layer] = mapped.map_layers[i];
      if (source.task != task) continue;
      maps = &work_->maps[task];
      maps->variant = source.variant;
      maps->layers[layer] = &map.layers[i];
    }
    return maps;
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
      if (light.ready() % 2 == 0 || light.ready() == height) feed(work_->light_readers, {.light = &light});
    }
  }

  static void feed(const std::vector<Kernel*>& readers, const Rows& rows) {
    for (Kernel* kernel : readers) kernel->advance(rows);
  }

  Preparer preparer_;
  Renditions renditions_;
  std::optional<Workspace> work_;
};

}  // namespace

std::unique_ptr<Scorer> make_cpu_scorer() { return std::make_unique<CpuScorer>(); }

}  // namespace vq
