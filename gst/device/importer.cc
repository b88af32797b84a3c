#include "gst/device/importer.h"

#include <gst/video/video.h>
#include <vulkan/vulkan.h>
extern "C" {
#include <gst/vulkan/vulkan.h>
}

#include <algorithm>
#include <map>
#include <mutex>
#include <set>

#include "lib/score/resident_frame.h"

namespace vq {
namespace {

using Queue = std::shared_ptr<GstVulkanQueue>;

Queue hold(GstVulkanQueue* queue) {
  return queue != nullptr ? Queue(static_cast<GstVulkanQueue*>(gst_object_ref(queue)), gst_object_unref)
                          : nullptr;
}

Queue queue_of_peer(GstPad* pad) {
  const Owned<GstQuery> query(gst_query_new_context(GST_VULKAN_QUEUE_CONTEXT_TYPE_STR));
  GstContext* context = nullptr;
  GstVulkanQueue* found = nullptr;
  if (gst_pad_peer_query(pad, query.get())) gst_query_parse_context(query.get(), &context);
  if (context == nullptr || !gst_context_get_vulkan_queue(context, &found)) return nullptr;
  return {found, gst_object_unref};
}

bool can(const GstVulkanQueue& queue, VkQueueFlags work) {
  return (queue.device->physical_device->queue_family_props[queue.family].queueFlags & work) != 0;
}

// GStreamer makes a new object, with a lock of its own, for everyone who asks for a device's queue. A
// submission is safe only under the locks of all of them.
class SharedQueue : public std::enable_shared_from_this<SharedQueue> {
 public:
  static std::shared_ptr<SharedQueue> of(const Queue& queue) {
    static std::mutex mutex;
    static std::map<VkQueue, std::weak_ptr<SharedQueue>> known;
    const std::lock_guard lock(mutex);
    std::erase_if(known, [](const auto& entry) { return entry.second.expired(); });
    std::shared_ptr<SharedQueue> shared = known[queue->queue].lock();
    if (!shared) known[queue->queue] = shared = std::make_shared<SharedQueue>();
    const std::lock_guard joining(shared->mutex_);
    shared->users_.insert(queue);
    return shared;
  }

  void add_if_same(const Queue& queue) {
    const std::lock_guard lock(mutex_);
    if (queue && queue->queue == (*users_.begin())->queue) users_.insert(queue);
  }

  // The same for both sides, so that they are seen to be on one device.
  std::shared_ptr<vulkan::Device> device() {
    const std::lock_guard lock(mutex_);
    if (auto borrowed = device_.lock()) return borrowed;
    const GstVulkanQueue& queue = **users_.begin();
    const GstVulkanDevice& owner = *queue.device;
    auto borrowed = vulkan::borrow_device(
        {owner.instance->instance, owner.physical_device->device, owner.device, queue.family, queue.index,
         [self = shared_from_this()](const std::function<void()>& submit) { self->run(submit); }});
    device_ = borrowed;
    return borrowed;
  }

 private:
  void run(const std::function<void()>& submit) {
    const std::lock_guard lock(mutex_);
    std::vector<std::unique_ptr<GstVulkanQueue, void (*)(GstVulkanQueue*)>> locked;
    locked.reserve(users_.size());
    for (const Queue& user : users_) {
      gst_vulkan_queue_submit_lock(user.get());
      locked.emplace_back(user.get(), gst_vulkan_queue_submit_unlock);
    }
    submit();
  }

  std::mutex mutex_;
  std::set<Queue> users_;
  std::weak_ptr<vulkan::Device> device_;
};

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
  VulkanImporter(GstPad* pad, GstPad* src) : pad_(pad), src_(src) {}

  std::shared_ptr<Resident> capture(GstBuffer* buffer, const GstVideoInfo& info) override {
    const std::vector<GstVulkanImageMemory*> images = images_of(buffer, info);
    choose_queue(*images[0]);
    const std::shared_ptr<vulkan::Device> device = shared_->device();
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

  std::string remark() const override { return remark_; }

 private:
  // An image belongs to one queue family, and is copied there. Without semaphores, only sharing upstream's
  // queue keeps the work in order.
  void choose_queue(const GstVulkanImageMemory& image) {
    const Queue owner = hold(image.barrier.parent.queue);
    const auto suits = [&](const Queue& queue) {
      return queue && queue->device == image.device && (!owner || owner->family == queue->family);
    };
    if (!suits(queue_)) {
      const Queue upstream = queue_of_peer(pad_);
      const Queue chosen = suits(upstream) ? upstream : owner;
      if (!suits(chosen) || !can(*chosen, VK_QUEUE_COMPUTE_BIT)) {
        throw DeviceError(std::string("Vulkan failed: ") +
                          (suits(chosen) ? "the queue that owns the images cannot compute"
                                         : "upstream does not share its queue") +
                          ". Put vulkandownload before this element.");
      }
      queue_ = chosen;
      shared_ = SharedQueue::of(queue_);
      shared_->add_if_same(queue_of_peer(src_));
    }
    shared_->add_if_same(owner);
    // A decoder keeps its own queue, and that queue's lock, to itself, so nobody can release the image there.
    if (!owner && (image.usage & VK_IMAGE_USAGE_VIDEO_DECODE_DST_BIT_KHR) != 0 &&
        !can(*queue_, VK_QUEUE_VIDEO_DECODE_BIT_KHR)) {
      remark_ =
          "The Vulkan decoder does not hand its images over to another queue family. They are read as "
          "vulkandownload reads them, which relies on the driver keeping their contents.";
    }
  }

  struct Slot {
    Owned<GstBuffer> source;  // until it is copied
    std::shared_ptr<ResidentFrame> copy;
  };
  GstPad* pad_;
  GstPad* src_;
  Queue queue_;
  std::shared_ptr<SharedQueue> shared_;
  std::string remark_;
  std::vector<Slot> slots_;
};

}  // namespace

// The images' structure changes from version to version, so GStreamer must be the one that this was built
// for.
std::string vulkan_image_caps() {
  guint major = 0, minor = 0, micro = 0, nano = 0;
  gst_version(&major, &minor, &micro, &nano);
  if (minor != GST_VERSION_MINOR) return "";
  return "; " GST_VIDEO_CAPS_MAKE_WITH_FEATURES(GST_CAPS_FEATURE_MEMORY_VULKAN_IMAGE, "{ NV12, RGBA, BGRA }");
}

std::unique_ptr<Importer> make_importer(GstPad* pad) {
  // The element keeps both pads for as long as it lives.
  const Owned<GstElement> element(gst_pad_get_parent_element(pad));
  return std::make_unique<VulkanImporter>(pad, own(gst_element_get_static_pad(element.get(), "src")).get());
}

}  // namespace vq
