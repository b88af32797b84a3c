#include "gst/device/importer.h"

namespace vq {

std::string vulkan_image_caps() { return ""; }

std::unique_ptr<Importer> make_importer(GstPad* /*pad*/) {
  throw Error("This build of the plugin cannot read Vulkan images.");
}

}  // namespace vq
