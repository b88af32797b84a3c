// From GStreamer's Vulkan images to copies that nothing downstream can disturb.
#include <gst/video/video.h>
#include <vulkan/vulkan.h>
extern "C" {
#include <gst/vulkan/vulkan.h>
}

#include <algorithm>
#include <map>
#include <mutex>

#include "gst/device/accelerator.h"
#include "gst/device/resident_frame.h"

namespace vq {
namespace {

// Only upstream's own queue object will do: each has a lock of its own, and without semaphores only
// sharing the queue keeps the work in order.
std::shared_ptr<GstVulkanQueue> upstream_queue(GstPad* pad, const GstVulkanDevice* device) {
  const Owned<GstQuery> query(gst_query_new_context(GST_VULKAN_QUEUE_CONTEXT_TYPE_STR));
  GstContext* context = nullptr;
  GstVulkanQueue* found = nullptr;
  if (gst_pad_peer_query(pad, query.get())) gst_query_parse_context(query.get(), &context);
  if (context == nullptr || !gst_context_get_vulkan_queue(context, &found)) {
    throw DeviceError(
        "Vulkan failed: upstream does not share its queue. Put vulkandownload before this element.");
  }
  std::shared_ptr<GstVulkanQueue> queue(found, gst_object_unref);
  if (queue->device != device ||
      (device->physical_device->queue_family_props[queue->family].queueFlags & VK_QUEUE_COMPUTE_BIT) == 0) {
    throw DeviceError(
        "Vulkan failed: upstream's queue cannot compute on these images. Put vulkandownload before this "
        "element.");
  }
  return queue;
}

// One for each of GStreamer's queues, so that both sides are seen to be on the same.
std::shared_ptr<vulkan::Device> borrow(const std::shared_ptr<GstVulkanQueue>& queue) {
  static std::mutex mutex;
  static std::map<GstVulkanQueue*, std::weak_ptr<vulkan::Device>> known;
  const std::lock_guard lock(mutex);
  std::erase_if(known, [](const auto& entry) { return entry.second.expired(); });
  if (auto borrowed = known[queue.get()].lock()) return borrowed;
  const auto with_queue = [queue](const std::function<void()>& submit) {
    gst_vulkan_queue_submit_lock(queue.get());
    const std::unique_ptr<GstVulkanQueue, void (*)(GstVulkanQueue*)> unlock(queue.get(),
                                                                            gst_vulkan_queue_submit_unlock);
    submit();
  };
  const GstVulkanDevice& device = *queue->device;
  auto borrowed = vulkan::borrow_device({device.instance->instance, device.physical_device->device,
                                         device.device, queue->family, queue->index, with_queue});
  known[queue.get()] = borrowed;
  return borrowed;
}

// One image for each plane, or one with all the planes.
std::vector<GstVulkanImageMemory*> images_of(GstBuffer* buffer, const GstVideoInfo& info) {
  std::vector<GstVulkanImageMemory*> images;
  for (guint i = 0; i < gst_buffer_n_memory(buffer); ++i) {
    GstMemory* memory = gst_buffer_peek_memory(buffer, i);
    if (gst_is_vulkan_image_memory(memory)) images.push_back(reinterpret_cast<GstVulkanImageMemory*>(memory));
  }
  const auto readable = [](const GstVulkanImageMemory* image) {
    return (image->usage & VK_IMAGE_USAGE_TRANSFER_SRC_BIT) != 0 &&
           image->barrier.image_layout != VK_IMAGE_LAYOUT_UNDEFINED;
  };
  const bool whole =
      images.size() == info.finfo->n_planes ||
      (images.size() == 1 && images[0]->create_info.format == VK_FORMAT_G8_B8R8_2PLANE_420_UNORM);
  if (!whole || !std::ranges::all_of(images, readable) ||
      images[0]->create_info.extent.width < static_cast<guint>(info.width) ||
      images[0]->create_info.extent.height < static_cast<guint>(info.height)) {
    throw Error(
        "A buffer does not hold Vulkan images of the size in its caps that can be copied from. Put "
        "vulkandownload before this element.");
  }
  return images;
}

std::vector<vulkan::ImagePlane> planes_of(const std::vector<GstVulkanImageMemory*>& images,
                                          const GstVideoInfo& info) {
  std::vector<vulkan::ImagePlane> planes;
  for (guint p = 0; p < info.finfo->n_planes; ++p) {
    const GstVulkanImageMemory& image = *images[p % images.size()];
    const VkImageAspectFlags aspect =
        images.size() < info.finfo->n_planes ? VK_IMAGE_ASPECT_PLANE_0_BIT << p : VK_IMAGE_ASPECT_COLOR_BIT;
    planes.push_back({image.image,
                      aspect,
                      image.barrier.image_layout,
                      {GST_VIDEO_INFO_COMP_WIDTH(&info, p), GST_VIDEO_INFO_COMP_HEIGHT(&info, p)},
                      info.finfo->pixel_stride[p]});
#if GST_CHECK_VERSION(1, 24, 0)
    if (p < images.size()) planes.back().timeline = image.barrier.parent.semaphore;
    planes.back().value = image.barrier.parent.semaphore_value;
#endif
  }
  return planes;
}

class VulkanImporter final : public Importer {
 public:
  explicit VulkanImporter(GstPad* pad) : pad_(pad) {}

  std::shared_ptr<Resident> capture(GstBuffer* buffer, const GstVideoInfo& info) override {
    const std::vector<GstVulkanImageMemory*> images = images_of(buffer, info);
    if (!queue_ || queue_->device != images[0]->device) queue_ = upstream_queue(pad_, images[0]->device);
    const std::shared_ptr<vulkan::Device> device = borrow(queue_);
    for (Slot& slot : slots_) {
      if (slot.source && slot.copy->frame->copied()) slot.source.reset();
    }
    auto spare = std::ranges::find_if(slots_, [&](const Slot& slot) {
      return !slot.source && slot.copy.use_count() == 1 && slot.copy->frame->device == device;
    });
    if (spare == slots_.end())
      spare =
          slots_.insert(spare, {nullptr, std::make_shared<ResidentFrame>(vulkan::make_device_frame(device))});

    // Behind a tee, both pads get the same image.
    static std::mutex mutex;
    const std::lock_guard lock(mutex);
    spare->copy->frame->capture(planes_of(images, info));
#if GST_CHECK_VERSION(1, 24, 0)
    for (GstVulkanImageMemory* image : images) {
      if (image->barrier.parent.semaphore != VK_NULL_HANDLE) ++image->barrier.parent.semaphore_value;
    }
#endif
    spare->source.reset(gst_buffer_ref(buffer));
    return spare->copy;
  }

  // vulkanupload hands its staging buffer back to be overwritten while the device may still be reading it.
  void settle(Resident& copy) override { static_cast<ResidentFrame&>(copy).frame->await_copy(); }

 private:
  struct Slot {
    Owned<GstBuffer> source;  // until it is copied
    std::shared_ptr<ResidentFrame> copy;
  };
  GstPad* pad_;
  std::shared_ptr<GstVulkanQueue> queue_;
  std::vector<Slot> slots_;
};

}  // namespace

// The way that images are shared changes from version to version: these are the ones it has been run on.
std::string vulkan_image_caps() {
  guint major = 0, minor = 0, micro = 0, nano = 0;
  gst_version(&major, &minor, &micro, &nano);
  if (minor != GST_VERSION_MINOR || (minor != 22 && minor != 26)) return "";
  return "; " GST_VIDEO_CAPS_MAKE_WITH_FEATURES(GST_CAPS_FEATURE_MEMORY_VULKAN_IMAGE, "{ NV12, RGBA, BGRA }");
}

std::unique_ptr<Importer> make_importer(GstPad* pad) { return std::make_unique<VulkanImporter>(pad); }

}  // namespace vq
