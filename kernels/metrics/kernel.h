// The CPU kernels. Each is set up once for a format, and then fed the rows of frame after frame.
#pragma once

#include <memory>

#include "kernels/prepare/light_rows.h"
#include "kernels/prepare/sample_rows.h"
#include "kernels/scores/pooling.h"

namespace vq {

struct KernelSetup {
  Simd level;
  Format format;
  std::vector<Layer> layers;
  float nits_of_one;
};

// The rows that are ready. A kernel reads the kind that the metric table names.
struct Rows {
  const SampleRows* samples = nullptr;
  const LightRows* light = nullptr;
};

class Kernel {
 public:
  virtual ~Kernel() = default;

  // Begins a frame. `maps`, if not null, has one map for each layer.
  void start(Map* maps) {
    maps_ = maps;
    sums_ = {};
    next_ = {};
    restart();
  }
  // Takes in the rows that have become ready since the last call.
  virtual void advance(const Rows& rows) = 0;
  const Sums& sums() const { return sums_; }

  // Linear light comes two rows at a time. This many of the latest must stay.
  virtual int light_history() const { return 2; }

 protected:
  virtual void restart() {}
  float* map_row(int layer, int y) { return maps_ != nullptr ? maps_[layer].row(y) : nullptr; }

  Sums sums_{};
  std::array<int, kMaxLayers> next_{};  // progress in each layer

 private:
  Map* maps_ = nullptr;
};

std::unique_ptr<Kernel> make_psnr(const KernelSetup& setup);
std::unique_ptr<Kernel> make_ssim(const KernelSetup& setup);
std::unique_ptr<Kernel> make_ssim_fast(const KernelSetup& setup);
std::unique_ptr<Kernel> make_ssim_block(const KernelSetup& setup);
std::unique_ptr<Kernel> make_ms_ssim(const KernelSetup& setup);
std::unique_ptr<Kernel> make_psnr_hvs(const KernelSetup& setup);
std::unique_ptr<Kernel> make_ssimulacra2(const KernelSetup& setup);
std::unique_ptr<Kernel> make_butteraugli(const KernelSetup& setup);

}  // namespace vq
