// One thread's kernels for the tasks that work by bands, and the linear light that they read.
#pragma once

#include <optional>

#include "kernels/features/kernel.h"
#include "kernels/prepare/plan.h"

namespace vq {

// It is set up once for a plan, which must outlive it. After its first pair it allocates nothing.
class Lane {
 public:
  explicit Lane(const Plan& plan);

  // Null for a task that does not work by bands.
  const Kernel* kernel(size_t task) const { return kernels_[task].get(); }
  size_t kept_floats() const { return keeper_ != nullptr ? keeper_->kept_floats() : 0; }

  // Comes first, for each pair, if the plan needs light. `light` is from Preparer::for_light, and must stay.
  void take_light(const PicturePair& light);
  // Does the reference's half for some rows.
  void keep(RowSpan rows, float* kept);
  // `maps` and `bands` are by task. The renditions that the tasks read must have been made.
  void measure(RowSpan rows, std::span<const KernelMaps* const> maps, std::span<std::vector<Sums>> bands,
               float* kept, Renditions& pictures);

 private:
  void stream(RowSpan rows, LightRows::Sides sides, std::span<Kernel* const> readers);

  const Plan& plan_;
  std::vector<std::unique_ptr<Kernel>> kernels_;
  std::vector<Kernel*> light_readers_;
  Kernel* keeper_ = nullptr;
  std::optional<LightRows> light_;
  const PicturePair* pictures_ = nullptr;
  std::array<std::unique_ptr<Linearizer>, 2> linearizers_;
};

}  // namespace vq
