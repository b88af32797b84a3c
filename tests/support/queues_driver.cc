// lavapipe, posing as a device with three queues that compute and one that only copies.
#include <array>
#include <cstdint>
#include <mutex>
#include <string_view>

#include "tests/support/lavapipe.h"

namespace {

struct Queue {
  uintptr_t for_the_loader = 0x01CDC0DE;
  int submissions = 0;
};
constexpr uint32_t kComputing = 3;
std::array<Queue, kComputing + 1> queues;
constexpr std::array<VkQueueFamilyProperties, 2> kFamilies = {
    {{VK_QUEUE_COMPUTE_BIT | VK_QUEUE_TRANSFER_BIT, kComputing, 64, {1, 1, 1}},
     {VK_QUEUE_TRANSFER_BIT, 1, 0, {1, 1, 1}}}};

PFN_vkGetDeviceProcAddr real_lookup = nullptr;
PFN_vkCreateDevice real_create = nullptr;
PFN_vkQueueSubmit real_submit = nullptr;
VkQueue real_queue = nullptr;

void families(VkPhysicalDevice /*device*/, uint32_t* count, VkQueueFamilyProperties* properties) {
  if (properties == nullptr) *count = kFamilies.size();
  for (uint32_t i = 0; properties != nullptr && i < *count; ++i) properties[i] = kFamilies[i];
}

VkResult create(VkPhysicalDevice physical, const VkDeviceCreateInfo* wanted,
                const VkAllocationCallbacks* allocator, VkDevice* device) {
  VkDeviceQueueCreateInfo one = wanted->pQueueCreateInfos[0];
  one.queueCount = 1;
  VkDeviceCreateInfo plain = *wanted;
  plain.queueCreateInfoCount = 1;
  plain.pQueueCreateInfos = &one;
  return real_create(physical, &plain, allocator, device);
}

void get_queue(VkDevice device, uint32_t family, uint32_t index, VkQueue* queue) {
  reinterpret_cast<PFN_vkGetDeviceQueue>(real_lookup(device, "vkGetDeviceQueue"))(device, 0, 0, &real_queue);
  real_submit = reinterpret_cast<PFN_vkQueueSubmit>(real_lookup(device, "vkQueueSubmit"));
  *queue = reinterpret_cast<VkQueue>(&queues.at(family * kComputing + index));
}

VkResult submit(VkQueue queue, uint32_t count, const VkSubmitInfo* work, VkFence fence) {
  static std::mutex mutex;
  const std::lock_guard lock(mutex);
  ++reinterpret_cast<Queue*>(queue)->submissions;
  return real_submit(real_queue, count, work, fence);
}

PFN_vkVoidFunction look_up(VkDevice device, const char* name) {
  if (name == std::string_view("vkGetDeviceQueue")) return reinterpret_cast<PFN_vkVoidFunction>(get_queue);
  if (name == std::string_view("vkQueueSubmit")) return reinterpret_cast<PFN_vkVoidFunction>(submit);
  return real_lookup(device, name);
}

}  // namespace

extern "C" int submissions_to(int queue) { return queues.at(queue).submissions; }

extern "C" VkResult vk_icdNegotiateLoaderICDInterfaceVersion(uint32_t* version) {
  return of_lavapipe<VkResult (*)(uint32_t*)>("vk_icdNegotiateLoaderICDInterfaceVersion")(version);
}

extern "C" PFN_vkVoidFunction vk_icdGetInstanceProcAddr(VkInstance instance, const char* name) {
  const PFN_vkVoidFunction real =
      of_lavapipe<PFN_vkGetInstanceProcAddr>("vk_icdGetInstanceProcAddr")(instance, name);
  if (name == std::string_view("vkGetPhysicalDeviceQueueFamilyProperties"))
    return reinterpret_cast<PFN_vkVoidFunction>(families);
  if (name == std::string_view("vkCreateDevice")) {
    real_create = reinterpret_cast<PFN_vkCreateDevice>(real);
    return reinterpret_cast<PFN_vkVoidFunction>(create);
  }
  if (name != std::string_view("vkGetDeviceProcAddr")) return real;
  real_lookup = reinterpret_cast<PFN_vkGetDeviceProcAddr>(real);
  return reinterpret_cast<PFN_vkVoidFunction>(look_up);
}
