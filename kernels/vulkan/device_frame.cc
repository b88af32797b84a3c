#include <cstring>

#include "kernels/vulkan/batch.h"

namespace vq::vulkan {
namespace {

class CapturedFrame final : public DeviceFrame {
 public:
  explicit CapturedFrame(std::shared_ptr<Device> owner) { device = std::move(owner); }

  void capture(const std::vector<ImagePlane>& sources) override {
    const std::lock_guard lock(mutex_);
    device->guarded([&] {
      if (!batch_) batch_.emplace(*device, device->next_queue(), 1);
      batch_->wait();
      lay_out(sources);
      downloaded_ = false;
      submit(sources, batch_->record(0, [&](const vk::raii::CommandBuffer& commands) {
        for (size_t p = 0; p < sources.size(); ++p) copy(commands, sources[p], planes[p].data - mirror);
      }));
    });
  }

  bool copied() const override {
    // A download that is under way has waited for the copy.
    const std::unique_lock lock(mutex_, std::try_to_lock);
    bool done = false;
    device->guarded([&] { done = lock && batch_->done(); });
    return done;
  }

  void await_copy() override {
    const std::lock_guard lock(mutex_);
    device->guarded([&] { batch_->wait(); });
  }

  void download() override {
    const std::lock_guard lock(mutex_);
    if (downloaded_) return;
    device->guarded([&] {
      if (host_.bytes < bytes) host_ = device->allocate(bytes, Device::Use::download);
      const vk::CommandBuffer commands = batch_->record(0, [&](const auto& into) {
        into.copyBuffer(*copy_.handle, *host_.handle, vk::BufferCopy(0, 0, bytes));
        show_host(into, host_);
      });
      batch_->submit(vk::SubmitInfo({}, {}, commands));
      batch_->wait();
    });
    std::memcpy(memory_.get(), host_.mapped, bytes);
    downloaded_ = true;
  }

 private:
  void lay_out(const std::vector<ImagePlane>& sources) {
    const auto size_of = [](const ImagePlane& plane) {
      return (static_cast<size_t>(plane.size.area()) * plane.pixel_bytes + 15) / 16 * 16;
    };
    bytes = 0;
    for (const ImagePlane& source : sources) bytes += size_of(source);
    if (!memory_ || copy_.bytes < bytes) {
      // Left untouched, the mirror takes addresses but no memory.
      memory_ = std::make_unique_for_overwrite<uint8_t[]>(bytes);
      copy_ = device->allocate(bytes, Device::Use::device);
    }
    buffer = static_cast<VkBuffer>(*copy_.handle);
    const uint8_t* at = mirror = memory_.get();
    planes.clear();
    for (const ImagePlane& source : sources) {
      planes.push_back({at, ptrdiff_t{source.size.width} * source.pixel_bytes});
      at += size_of(source);
    }
  }

  void copy(const vk::raii::CommandBuffer& commands, const ImagePlane& source, vk::DeviceSize offset) const {
    using Access = vk::AccessFlagBits;
    const auto change = [&](vk::ImageLayout from, vk::ImageLayout to) {
      const vk::ImageMemoryBarrier layouts(
          Access::eMemoryWrite, Access::eMemoryRead | Access::eMemoryWrite, from, to, VK_QUEUE_FAMILY_IGNORED,
          VK_QUEUE_FAMILY_IGNORED, vk::Image(source.image), {vk::ImageAspectFlagBits::eColor, 0, 1, 0, 1});
      commands.pipelineBarrier(vk::PipelineStageFlagBits::eAllCommands,
                               vk::PipelineStageFlagBits::eAllCommands, {}, {}, {}, layouts);
    };
    constexpr auto kReadable = vk::ImageLayout::eTransferSrcOptimal;
    const vk::Extent3D extent(source.size.width, source.size.height, 1);
    change(static_cast<vk::ImageLayout>(source.layout), kReadable);
    commands.copyImageToBuffer(
        vk::Image(source.image), kReadable, *copy_.handle,
        vk::BufferImageCopy(offset, 0, 0, {vk::ImageAspectFlags(source.aspect), 0, 0, 1}, {}, extent));
    change(kReadable, static_cast<vk::ImageLayout>(source.layout));
  }

  void submit(const std::vector<ImagePlane>& sources, vk::CommandBuffer commands) {
    std::vector<vk::Semaphore> timelines;
    std::vector<uint64_t> awaited;
    std::vector<uint64_t> signalled;
    for (const ImagePlane& source : sources) {
      if (source.timeline == VK_NULL_HANDLE) continue;
      timelines.emplace_back(source.timeline);
      awaited.push_back(source.value);
      signalled.push_back(source.value + 1);
    }
    const std::vector<vk::PipelineStageFlags> stages(timelines.size(),
                                                     vk::PipelineStageFlagBits::eAllCommands);
    const vk::TimelineSemaphoreSubmitInfo values(awaited, signalled);
    batch_->submit(
        vk::SubmitInfo(timelines, stages, commands, timelines, timelines.empty() ? nullptr : &values));
  }

  mutable std::mutex mutex_;
  std::unique_ptr<uint8_t[]> memory_;
  Buffer copy_;
  Buffer host_;
  std::optional<Batch> batch_;  // last, since it waits for the work that uses the buffers
  bool downloaded_ = false;
};

}  // namespace

std::unique_ptr<DeviceFrame> make_device_frame(std::shared_ptr<Device> device) {
  return std::make_unique<CapturedFrame>(std::move(device));
}

}  // namespace vq::vulkan
