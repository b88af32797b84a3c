#include "gst/device/accelerator.h"

namespace vq {
namespace {

class MissingAccelerator final : public Accelerator {
  Result score(const PicturePair& /*pair*/, const Neighbours& /*neighbours*/,
               const std::array<const Video*, 2>& /*videos*/, const Settings& /*settings*/,
               const std::optional<MapRequest>& /*map*/, bool /*live*/) override {
    throw DeviceError("Vulkan failed: this build of the plugin has no Vulkan back end. Devices: none.");
  }
};

}  // namespace

std::string vulkan_image_caps() { return ""; }
std::unique_ptr<Importer> make_importer(GstPad* /*pad*/) {
  throw Error("This build of the plugin cannot read Vulkan images.");
}
std::unique_ptr<Accelerator> make_accelerator(const std::string& /*device*/) {
  return std::make_unique<MissingAccelerator>();
}

}  // namespace vq
