#include "lib/score/accelerator.h"

namespace vq {
namespace {

class MissingAccelerator final : public Accelerator {
  Result score(const PicturePair& /*pair*/, const Neighbours& /*neighbours*/,
               const std::array<const Video*, 2>& /*videos*/, const Settings& /*settings*/,
               const std::optional<MapRequest>& /*map*/, bool /*from_memory*/) override {
    throw DeviceError("Vulkan failed: this build has no Vulkan back end. Devices: none.");
  }
};

}  // namespace

std::unique_ptr<Accelerator> make_accelerator(const std::string& /*device*/) {
  return std::make_unique<MissingAccelerator>();
}

}  // namespace vq
