// A device, its queues, and what all users of it share.
#pragma once

#include <atomic>
#include <deque>
#include <map>
#include <mutex>
#include <span>
#include <vulkan/vulkan_raii.hpp>

#include "kernels/vulkan/backend.h"

namespace vq::vulkan {

struct Buffer {
  vk::raii::DeviceMemory memory = nullptr;
  vk::raii::Buffer handle = nullptr;
  size_t bytes = 0;
  uint8_t* mapped = nullptr;
};

struct Queue {
  Queue(const vk::raii::Device& device, uint32_t of_family, uint32_t index)
      : family(of_family), handle(device, of_family, index) {}
  const uint32_t family;
  vk::raii::Queue handle;
  std::mutex mutex;
};

// Thread-safe.
class Device {
 public:
  enum class Use { device, upload, uploaded, download };  // `uploaded` is on the device too
  static constexpr uint32_t kStorageBuffers = 4;          // followed by one uniform buffer
  // The first storage buffer is bound from where each dispatch asks. The uniform buffer follows the last.
  static vk::DescriptorType descriptor_type(uint32_t binding) {
    using enum vk::DescriptorType;
    return binding == 0 ? eStorageBufferDynamic : binding < kStorageBuffers ? eStorageBuffer : eUniformBuffer;
  }

  explicit Device(const std::string& wanted);
  explicit Device(BorrowedDevice handles);
  ~Device();
  Device(const Device&) = delete;
  Device& operator=(const Device&) = delete;

  const vk::raii::Device& handle() const { return device_; }
  const vk::PhysicalDeviceLimits& limits() const { return properties_.limits; }
  std::string name() const { return properties_.deviceName.data(); }
  // A barrier waits for all that came before it on its queue, so frames overlap only on different ones.
  Queue& next_queue() { return queues_[turn_++ % queues_.size()]; }
  // Null if there is none.
  Queue* transfer_queue() { return transfer_queue_.get(); }
  uint32_t timestamp_bits() const { return physical_.getQueueFamilyProperties()[family_].timestampValidBits; }
  vk::DescriptorSetLayout set_layout() const { return *set_layout_; }
  vk::PipelineLayout layout() const { return *layout_; }

  vk::Pipeline pipeline(std::span<const uint32_t> code);
  Buffer allocate(size_t bytes, Use use) const;
  void submit(Queue& queue, const vk::SubmitInfo& work, vk::Fence fence);

  // Names the cause and the devices there are.
  DeviceError failure(const std::string& cause) const;
  template <class Body>
  void guarded(Body body) const {
    try {
      body();
    } catch (const vk::SystemError& error) {
      throw failure(explain(error));
    }
  }

 private:
  std::string explain(const vk::SystemError& error) const;
  void choose(const std::string& wanted);
  void set_up();
  void give_back();

  std::function<void(const std::function<void()>&)> borrowed_queue_;
  vk::raii::Context context_;
  vk::raii::Instance instance_ = nullptr;
  vk::raii::PhysicalDevice physical_ = nullptr;
  vk::PhysicalDeviceProperties properties_;
  std::string device_list_ = "none";
  uint32_t family_ = 0;
  vk::raii::Device device_ = nullptr;
  std::deque<Queue> queues_;
  std::unique_ptr<Queue> transfer_queue_;
  std::atomic<size_t> turn_ = 0;
  vk::raii::DescriptorSetLayout set_layout_ = nullptr;
  vk::raii::PipelineLayout layout_ = nullptr;
  std::mutex pipeline_mutex_;
  std::map<const uint32_t*, vk::raii::Pipeline> pipelines_;
};

}  // namespace vq::vulkan
