// The interface of the CPU kernels.
#pragma once

#include <algorithm>
#include <functional>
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

// A picture is divided into bands of this many rows. A kernel that works `by_bands` keeps each band's sums
// apart, and they do not depend on which other bands it measures in the same go. So neither does a score.
inline constexpr int kBandRows = 64;

// Rows of the compared picture, or of a layer. `bottom` is not among them.
struct RowSpan {
  int top = 0;
  int bottom = 0;
  bool has(int y) const { return y >= top && y < bottom; }
  RowSpan widened(int rows, int height) const {
    return {std::max(top - rows, 0), std::min(bottom + rows, height)};
  }
};

// What a kernel that works `by_bands` is to do in one go.
struct Share {
  RowSpan rows;           // whole bands, of which the picture's last may be short
  Sums* bands = nullptr;  // for each band of the picture, and zero at first
  // Null, or kept_floats() in which the reference's half of the work is kept. If it `keeps`, the kernel gets
  // only the reference's rows, and writes its part of them. Otherwise it reads them, and need not get the
  // reference's rows.
  float* kept = nullptr;
  bool keeps = false;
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
  // In place of that, for a kernel that works `by_bands`.
  void start(const KernelMaps* maps, const Share& share) {
    maps_ = maps;
    share_ = share;
    restart();
  }
  // Takes in the rows that have become ready since the last call. Whole pictures have none.
  virtual void advance(const Rows& /*rows*/) {}
  // Takes in whole pictures, of the pair and of its neighbours.
  virtual void finish(Renditions& /*pictures*/) {}

  // Linear light comes two rows at a time. This many of the latest must stay.
  virtual int light_history() const { return 2; }
  // After start(): the rows of light that it needs. It may be given more on either side.
  virtual RowSpan light_rows() const { return share_.rows; }
  // 0 if it has no use for Share::kept. At most one kernel of a plan has.
  virtual size_t kept_floats() const { return 0; }
  // Bands are added up from the top.
  virtual void add_band(const LayerSums& band, LayerSums& sums) const {
    std::ranges::transform(sums, band, sums.begin(), std::plus());
  }

 protected:
  virtual void restart() {}
  // Both are null if no map is wanted.
  Map* map_of(int layer) const { return maps_ != nullptr ? maps_->layers[layer] : nullptr; }
  float* map_row(int layer, int y) { return maps_ != nullptr ? maps_->layers[layer]->row(y) : nullptr; }
  int mapped_variant() const { return maps_ != nullptr ? maps_->variant : 0; }
  float* result_cells() const { return cells_; }
  // Of a layer of that height, whose rows are 2^shift of the picture's: its rows in the share, and a row's
  // sums.
  RowSpan own_rows(int shift, int height, int picture_height) const {
    return {std::min(share_.rows.top >> shift, height),
            share_.rows.bottom == picture_height ? height : share_.rows.bottom >> shift};
  }
  LayerSums& band_sums(int layer, int shift, int y) const {
    return share_.bands[(y << shift) / kBandRows][layer];
  }

  Share share_;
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
