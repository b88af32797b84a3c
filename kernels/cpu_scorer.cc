// The SIMD back end. The tasks that work by bands are divided among lanes, and the others are one more piece
// of work.
#include <ctime>

#include "kernels/lane.h"
#include "kernels/prepare/renditions.h"
#include "kernels/scorer.h"

namespace vq {
namespace {

// In ns. Unlike the wall time, it does not go by what else the machine is doing.
int64_t thread_time() {
  timespec now{};
  clock_gettime(CLOCK_THREAD_CPUTIME_ID, &now);
  return now.tv_sec * 1'000'000'000 + now.tv_nsec;
}

// A part also converts and filters some rows on either side, and a small one is not worth waking a thread
// for.
int most_parts(Size size) {
  constexpr int kLeastRows = 4 * kBandRows;
  constexpr double kLeastPixels = 400'000;
  return std::max(std::min(size.height / kLeastRows, static_cast<int>(size.area() / kLeastPixels)), 1);
}

class CpuScorer final : public Scorer {
 public:
  std::string name(const Settings& settings) const override {
    return "cpu/" + std::string(vq::name(settings.simd));
  }
  Division division() const override { return division_; }

 private:
  // The vectors are by task.
  struct Workspace {
    std::vector<std::unique_ptr<Kernel>> kernels;  // null for those that work by bands
    std::vector<std::vector<Sums>> bands;          // empty for the others
    std::vector<KernelMaps> maps;
    std::vector<const KernelMaps*> wanted_maps;
    std::vector<Kernel*> sample_readers;
    std::optional<SampleRows> samples;
    std::deque<Lane> lanes;  // none if no task works by bands
    int band_count = 0;
    bool has_rest = false;
  };

  void reset() override { work_.reset(); }

  static Workspace workspace_for(const Plan& plan) {
    Workspace work = {.band_count = divide_up(plan.compared.size.height, kBandRows)};
    for (const FeatureTask& task : plan.tasks) {
      const bool by_bands = task.feature->by_bands;
      work.bands.emplace_back(by_bands ? work.band_count : 0, Sums(task.layers.size()));
      Kernel* kernel = work.kernels.emplace_back(by_bands ? nullptr : task.feature->make_kernel(task)).get();
      if (by_bands && work.lanes.empty()) work.lanes.emplace_back(plan);
      work.has_rest = work.has_rest || !by_bands;
      if (!by_bands && comes_by_rows(task.feature->input)) work.sample_readers.push_back(kernel);
    }
    work.maps.resize(plan.tasks.size());
    work.wanted_maps.resize(plan.tasks.size());
    if (plan.needs_samples())
      work.samples.emplace(plan.settings.simd, plan.compared, plan.needs_planes, plan.needs_luma);
    return work;
  }

  void measure(const PicturePair& pair, const Neighbours& neighbours, const Plan& plan,
               const std::optional<MapRequest>& map, const Help& help, Results& results) override {
    if (!work_) work_ = workspace_for(plan);
    Workspace& work = *work_;
    const int most = work.lanes.empty() ? 1 : most_parts(plan.compared.size);
    const auto now = [most] { return most > 1 ? thread_time() : 0; };
    const int64_t began = now();
    prepare(pair, neighbours, plan);
    for (size_t i = 0; i < plan.tasks.size(); ++i) {
      work.wanted_maps[i] = map ? maps_for(i, *plan.recipe(map->metric), *map->into) : nullptr;
      if (work.kernels[i]) work.kernels[i]->start(work.wanted_maps[i], results[i]);
      for (Sums& band : work.bands[i]) std::ranges::fill(band, LayerSums{});
    }
    const int parts = work.lanes.empty()                 ? 0
                      : most > 1 && help.crew != nullptr ? std::min(most, help.crew->size())
                                                         : 1;
    while (std::ssize(work.lanes) < parts) work.lanes.emplace_back(plan);
    for (int part = 0; part < parts && plan.needs_light; ++part) work.lanes[part].take_light(light_);
    float* const kept = open_memo(pair, plan, help);

    int64_t undivided = now() - began;
    int64_t one_part = 0;
    const auto do_piece = [&](int piece) {
      const FlushSubnormals flush;
      const int64_t start = now();
      piece < parts ? measure_part(plan, piece, parts, kept != nullptr ? help.memo : nullptr, kept)
                    : measure_rest();
      if (piece == parts) undivided += now() - start;
      if (piece == 0 && parts > 0) one_part = now() - start;
    };
    const int pieces = parts + (work.has_rest ? 1 : 0);
    if (parts > 1) help.crew->run(pieces, std::cref(do_piece));
    for (int piece = 0; parts <= 1 && piece < pieces; ++piece) do_piece(piece);
    add_up_bands(results);
    // What is not divided may take up to half as long as a part.
    const int64_t worthwhile = parts * one_part / (2 * undivided + 1);
    division_ = {std::max(parts, 1), static_cast<int>(std::clamp<int64_t>(worthwhile, 1, most))};
  }

  // Everything that the lanes share is made here, before they begin.
  void prepare(const PicturePair& pair, const Neighbours& neighbours, const Plan& plan) {
    PicturePair samples;
    if (work_->samples) work_->samples->start(samples = preparer_.for_samples(pair, plan));
    if (plan.needs_light) light_ = preparer_.for_light(pair, plan);
    renditions_.start(pair, neighbours, plan, work_->samples ? &samples : nullptr);
    for (const FeatureTask& task : plan.tasks) {
      if (task.feature->by_bands && is_video(task.feature->input)) renditions_.pair(task.rendition);
    }
  }

  // Null if there is nothing to be had from it.
  float* open_memo(const PicturePair& pair, const Plan& plan, const Help& help) const {
    const size_t floats = help.memo != nullptr && !work_->lanes.empty() ? work_->lanes[0].kept_floats() : 0;
    if (floats == 0) return nullptr;
    const Settings& settings = plan.settings;
    return help.memo->open(
        {help.crop, help.over_grey, pair.reference.format, light_.reference.format, settings.simd,
         settings.by_area() ? std::nullopt : std::optional(settings.scaler)},
        floats, work_->band_count);
  }

  void measure_part(const Plan& plan, int part, int parts, ReferenceMemo* memo, float* kept) {
    const auto rows_of = [&](int first, int end) {
      return RowSpan{first * kBandRows, std::min(end * kBandRows, plan.compared.size.height)};
    };
    Lane& lane = work_->lanes[part];
    if (memo != nullptr) memo->complete([&](int band) { lane.keep(rows_of(band, band + 1), kept); });
    const int bands = work_->band_count;
    lane.measure(rows_of(bands * part / parts, bands * (part + 1) / parts), work_->wanted_maps, work_->bands,
                 kept, renditions_);
  }

  // Converts some rows once, and lets every kernel take them while they are in cache.
  void measure_rest() {
    while (work_->samples && work_->samples->advance()) {
      for (Kernel* kernel : work_->sample_readers) kernel->advance({.samples = &*work_->samples});
    }
    for (const std::unique_ptr<Kernel>& kernel : work_->kernels) {
      if (kernel) kernel->finish(renditions_);
    }
  }

  void add_up_bands(Results& results) const {
    for (size_t task = 0; task < results.size(); ++task) {
      if (work_->kernels[task]) continue;
      Sums& sums = results[task].sums;
      std::ranges::fill(sums, LayerSums{});
      for (const Sums& band : work_->bands[task]) {
        for (size_t layer = 0; layer < band.size(); ++layer)
          work_->lanes[0].kernel(task)->add_band(band[layer], sums[layer]);
      }
    }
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

  Preparer preparer_;
  Renditions renditions_;
  PicturePair light_;
  std::optional<Workspace> work_;
  Division division_;
};

}  // namespace

std::unique_ptr<Scorer> make_cpu_scorer() { return std::make_unique<CpuScorer>(); }

}  // namespace vq
