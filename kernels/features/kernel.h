// The interface of the CPU kernels.
#pragma once

#include <algorithm>
#include <memory>

#include "kernels/prepare/light_rows.h"
#include "kernels/prepare/sample_rows.h"
#include "kernels/scores/feature.h"

namespace vq {

class Renditions;

// The rows that are ready. A kernel is given the kind that its feature's input names.
struct Rows {
  const SampleRows* samples = nullptr;
  const LightRows* light = nullptr;
};

// Where the layers of one variant's map go; null if they are not wanted. The unit is the feature's own.
struct KernelMaps {
  int variant = 0;
  std::array<Map*, kMaxLayers> layers{};
};

// It is set up once for a task, and then measures pair after pair, on one thread at a time. For each pair it
// gets start(), advance() as long as rows come, and finish(). After the first pair it allocates nothing.
class Kernel {
 public:
  virtual ~Kernel() = default;

  // Sets the sums to zero. `result`, and `maps` unless it is null, must stay until finish() returns.
  void start(const KernelMaps* maps, FeatureSums& result) {
    std::ranges::fill(result.sums, LayerSums{});
    maps_ = maps;
    sums_ = result.sums.data();
    cells_ = result.cells.data();
    next_ = {};
    restart();
  }
  // Takes in the rows that have become ready since the last call. Whole pictures have none.
  virtual void advance(const Rows& /*rows*/) {}
  // Takes in whole pictures, of the pair and of its neighbours.
  virtual void finish(Renditions& /*pictures*/) {}

  // Linear light comes two rows at a time. This many of the latest must stay.
  virtual int light_history() const { return 2; }

 protected:
  virtual void restart() {}
  // Both are null if no map is wanted.
  Map* map_of(int layer) const { return maps_ != nullptr ? maps_->layers[layer] : nullptr; }
  float* map_row(int layer, int y) { return maps_ != nullptr ? maps_->layers[layer]->row(y) : nullptr; }
  int mapped_variant() const { return maps_ != nullptr ? maps_->variant : 0; }
  float* result_cells() const { return cells_; }

  LayerSums* sums_ = nullptr;           // for each layer
  std::array<int, kMaxLayers> next_{};  // progress in each layer

 private:
  const KernelMaps* maps_ = nullptr;
  float* cells_ = nullptr;
};

// Each is defined in NAME_cpu.cc, and picks the code for the task's level.
#define VQ_DECLARE_KERNEL(name) std::unique_ptr<Kernel> make_##name(const FeatureTask& task);
VQ_REGISTRY(VQ_DECLARE_KERNEL, VQ_SKIP, VQ_DECLARE_KERNEL)
#undef VQ_DECLARE_KERNEL

}  // namespace vq
