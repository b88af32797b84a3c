// lavapipe, with the fault that VQ_FAULT names: "lost" from the fourth submission on, or "memory".
#include <atomic>
#include <cstdlib>
#include <string_view>

#include "tests/support/lavapipe.h"

namespace {

PFN_vkGetDeviceProcAddr real_lookup = nullptr;
PFN_vkQueueSubmit real_submit = nullptr;

VkResult submit(VkQueue queue, uint32_t count, const VkSubmitInfo* work, VkFence fence) {
  static std::atomic<int> submissions = 0;
  return ++submissions > 3 ? VK_ERROR_DEVICE_LOST : real_submit(queue, count, work, fence);
}

VkResult allocate(VkDevice /*device*/, const VkMemoryAllocateInfo* /*info*/,
                  const VkAllocationCallbacks* /*allocator*/, VkDeviceMemory* /*memory*/) {
  return VK_ERROR_OUT_OF_DEVICE_MEMORY;
}

PFN_vkVoidFunction look_up(VkDevice device, const char* name) {
  const std::string_view fault = std::getenv("VQ_FAULT");
  if (fault == "memory" && name == std::string_view("vkAllocateMemory"))
    return reinterpret_cast<PFN_vkVoidFunction>(allocate);
  if (fault != "lost" || name != std::string_view("vkQueueSubmit")) return real_lookup(device, name);
  real_submit = reinterpret_cast<PFN_vkQueueSubmit>(real_lookup(device, name));
  return reinterpret_cast<PFN_vkVoidFunction>(submit);
}

}  // namespace

extern "C" VkResult vk_icdNegotiateLoaderICDInterfaceVersion(uint32_t* version) {
  return of_lavapipe<VkResult (*)(uint32_t*)>("vk_icdNegotiateLoaderICDInterfaceVersion")(version);
}

extern "C" PFN_vkVoidFunction vk_icdGetInstanceProcAddr(VkInstance instance, const char* name) {
  const PFN_vkVoidFunction real =
      of_lavapipe<PFN_vkGetInstanceProcAddr>("vk_icdGetInstanceProcAddr")(instance, name);
  if (name != std::string_view("vkGetDeviceProcAddr")) return real;
  real_lookup = reinterpret_cast<PFN_vkGetDeviceProcAddr>(real);
  return reinterpret_cast<PFN_vkVoidFunction>(look_up);
}
