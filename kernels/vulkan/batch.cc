#include "kernels/vulkan/batch.h"

namespace vq::vulkan {
namespace {

constexpr auto kStages = vk::PipelineStageFlagBits::eTransfer | vk::PipelineStageFlagBits::eComputeShader;
constexpr auto kWrites = vk::AccessFlagBits::eTransferWrite | vk::AccessFlagBits::eShaderWrite;

}  // namespace

void barrier(const vk::raii::CommandBuffer& commands) {
  using enum vk::AccessFlagBits;
  commands.pipelineBarrier(kStages, kStages, {},
                           vk::MemoryBarrier(kWrites, kWrites | eTransferRead | eShaderRead | eUniformRead),
                           {}, {});
}

Batch::Batch(Device& device, uint32_t count)
    : device_(device),
      pool_(device.handle(),
            vk::CommandPoolCreateInfo(vk::CommandPoolCreateFlagBits::eResetCommandBuffer, device.family())),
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
  barrier(commands);
  body(commands);
  commands.pipelineBarrier(kStages, vk::PipelineStageFlagBits::eHost, {},
                           vk::MemoryBarrier(kWrites, vk::AccessFlagBits::eHostRead), {}, {});
  commands.end();
  return *commands;
}

void Batch::submit(const vk::SubmitInfo& work) {
  device_.handle().resetFences(*fence_);
  device_.submit(work, *fence_);
  pending_ = true;
}

void Batch::wait() {
  if (!std::exchange(pending_, false)) return;
  static_cast<void>(device_.handle().waitForFences(*fence_, VK_TRUE, UINT64_MAX));
}

}  // namespace vq::vulkan
