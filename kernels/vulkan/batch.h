// Recording, submitting and waiting.
#pragma once

#include "kernels/vulkan/device.h"

namespace vq::vulkan {

// Command buffers that are submitted together, and the fence that tells when they are done.
class Batch {
 public:
  Batch(Device& device, Queue& queue, uint32_t count);
  ~Batch();
  Batch(const Batch&) = delete;
  Batch& operator=(const Batch&) = delete;

  // First waits for the batch's own earlier work. Nothing orders it against anyone else's.
  vk::CommandBuffer record(size_t index, const std::function<void(const vk::raii::CommandBuffer&)>& body);
  void submit(const vk::SubmitInfo& work);
  bool done() const { return !pending_ || fence_.getStatus() == vk::Result::eSuccess; }
  void wait();

 private:
  Device& device_;
  Queue& queue_;
  vk::raii::CommandPool pool_;
  vk::raii::CommandBuffers buffers_;
  vk::raii::Fence fence_;
  bool pending_ = false;
};

// Between steps that each read what the one before wrote.
void barrier(const vk::raii::CommandBuffer& commands, std::span<const vk::Buffer> buffers);
// After a copy into it.
void show_host(const vk::raii::CommandBuffer& commands, const Buffer& buffer);

}  // namespace vq::vulkan
