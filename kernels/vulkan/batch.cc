#include "kernels/vulkan/batch.h"

namespace vq::vulkan {
namespace {

constexpr auto kStages = vk::PipelineStageFlagBits::eTransfer | vk::PipelineStageFlagBits::eComputeShader;
constexpr auto kWrites = vk::AccessFlagBits::eTransferWrite | vk::AccessFlagBits::eShaderWrite;

}  // namespace

void barrier(const vk::raii::CommandBuffer& commands, std::span<const vk::Buffer> buffers) {
  using enum vk::AccessFlagBits;
  std::vector<vk::BufferMemoryBarrier> barriers;
  for (const vk::Buffer buffer : buffers) {
    barriers.emplace_back(kWrites, kWrites | eTransferRead | eShaderRead | eUniformRead,
                          VK_QUEUE_FAMILY_IGNORED, VK_QUEUE_FAMILY_IGNORED, buffer, 0, VK_WHOLE_SIZE);
  }
  commands.pipelineBarrier(kStages, kStages, {}, {}, barriers, {});
}

void show_host(const vk::raii::CommandBuffer& commands, const Buffer& buffer) {
  const vk::BufferMemoryBarrier copied(vk::AccessFlagBits::eTransferWrite, vk::AccessFlagBits::eHostRead,
                                       VK_QUEUE_FAMILY_IGNORED, VK_QUEUE_FAMILY_IGNORED, *buffer.handle, 0,
                                       VK_WHOLE_SIZE);
  commands.pipelineBarrier(vk::PipelineStageFlagBits::eTransfer, vk::PipelineStageFlagBits::eHost, {}, {},
                           copied, {});
}

Batch::Batch(Device& device, Queue& queue, uint32_t count)
    : device_(device),
      queue_(queue),
      pool_(device.handle(),
            vk::CommandPoolCreateInfo(vk::CommandPoolCreateFlagBits::eResetCommandBuffer, queue.family)),
      buffers_(device.handle(),
               vk::CommandBufferAllocateInfo(*pool_, vk::CommandBufferLevel::ePrimary, count)),
      fence_(device.handle(), vk::FenceCreateInfo()) {}

Batch::~Batch() {
  try {
    wait();
  } catch (const vk::SystemError&) {
    return;  // a lost device runs nothing any more
  }
}

vk::CommandBuffer Batch::record(size_t index,
                                const std::function<void(const vk::raii::CommandBuffer&)>& body) {
  wait();
  const vk::raii::CommandBuffer& commands = buffers_[index];
  commands.begin({});
  body(commands);
  commands.end();
  return *commands;
}

void Batch::submit(const vk::SubmitInfo& work) {
  device_.handle().resetFences(*fence_);
  device_.submit(queue_, work, *fence_);
  pending_ = true;
}

void Batch::wait() {
  if (!std::exchange(pending_, false)) return;
  static_cast<void>(device_.handle().waitForFences(*fence_, VK_TRUE, UINT64_MAX));
}

}  // namespace vq::vulkan
