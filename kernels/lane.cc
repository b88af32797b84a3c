#include "kernels/lane.h"

namespace vq {

Lane::Lane(const Plan& plan) : plan_(plan) {
  int history = 0;
  for (const FeatureTask& task : plan.tasks) {
    Kernel* kernel =
        kernels_.emplace_back(task.feature->by_bands ? task.feature->make_kernel(task) : nullptr).get();
    if (kernel == nullptr || task.feature->input != Input::light) continue;
    light_readers_.push_back(kernel);
    history = std::max(history, kernel->light_history());
    if (kernel->kept_floats() > 0) keeper_ = kernel;
  }
  if (plan.needs_light) light_.emplace(plan.compared.size, history);
}

void Lane::take_light(const PicturePair& light) {
  pictures_ = &light;
  for (int side = 0; side < 2; ++side) {
    if (!linearizers_[side]) linearizers_[side] = make_linearizer(plan_.settings.simd, light[side].format);
    light_->in_gamut[side] = light[side].format.colour.primaries == kBt709Primaries;
  }
}

void Lane::keep(RowSpan rows, float* kept) {
  keeper_->start(nullptr, Share{.rows = rows, .kept = kept, .keeps = true});
  stream(rows, LightRows::kReferenceOnly, {&keeper_, 1});
}

void Lane::measure(RowSpan rows, std::span<const KernelMaps* const> maps, std::span<std::vector<Sums>> bands,
                   float* kept, Renditions& pictures) {
  for (size_t i = 0; i < kernels_.size(); ++i) {
    if (kernels_[i])
      kernels_[i]->start(maps[i],
                         Share{rows, bands[i].data(), kernels_[i].get() == keeper_ ? kept : nullptr});
  }
  for (const Kernel* reader : light_readers_)
    rows = {std::min(rows.top, reader->light_rows().top), std::max(rows.bottom, reader->light_rows().bottom)};
  if (light_)
    stream(rows, kept != nullptr && light_readers_.size() == 1 ? LightRows::kDistortedOnly : LightRows::kBoth,
           light_readers_);
  for (const std::unique_ptr<Kernel>& kernel : kernels_) {
    if (kernel) kernel->finish(pictures);
  }
}

// Each row is converted once, and every kernel takes it while it is in cache.
void Lane::stream(RowSpan rows, LightRows::Sides sides, std::span<Kernel* const> readers) {
  LightRows& light = *light_;
  light.restart(rows.top, sides);
  for (int side = sides.first; side < sides.end; ++side) linearizers_[side]->forget();
  for (int y = rows.top; y < rows.bottom; ++y) {
    for (int side = sides.first; side < sides.end; ++side)
      linearizers_[side]->convert((*pictures_)[side], y,
                                  {light.next(3 * side), light.next(3 * side + 1), light.next(3 * side + 2)});
    light.commit();
    if (light.ready() % 2 != 0 && light.ready() != rows.bottom) continue;
    for (Kernel* kernel : readers) kernel->advance({.light = &light});
  }
}

}  // namespace vq
