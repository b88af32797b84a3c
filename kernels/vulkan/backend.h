// The Vulkan back end, as its users see it.
#pragma once

#include <vulkan/vulkan_core.h>

#include <functional>

#include "kernels/scorer.h"

namespace vq::vulkan {

class Device;

// `wanted` is an index or part of a name; if empty, a real GPU is preferred. Throws DeviceError.
std::shared_ptr<Device> open_device(const std::string& wanted);

// Somebody else's device, and a queue of it that can compute.
struct BorrowedDevice {
  VkInstance instance;
  VkPhysicalDevice physical;
  VkDevice device;
  uint32_t family;
  uint32_t index;
  // Runs a submission under the owner's lock. It keeps the handles alive.
  std::function<void(const std::function<void()>&)> with_queue;
};
std::shared_ptr<Device> borrow_device(BorrowedDevice handles);

// One plane of somebody else's image, and the work that has to finish before it is read.
struct ImagePlane {
  VkImage image;
  VkImageAspectFlags aspect;
  VkImageLayout layout;  // in which it is found and left
  Size size;
  int pixel_bytes;
  VkSemaphore timeline = VK_NULL_HANDLE;  // awaited at `value`, and signalled with the next
  uint64_t value = 0;
};

// A copy of an image that stays on its device. Pictures describe it by addresses in `mirror`, which
// holds the samples only after download(). Functions throw DeviceError.
class DeviceFrame {
 public:
  virtual ~DeviceFrame() = default;
  // Starts the copy. The image must live until copied() is true, or the frame is destroyed.
  virtual void capture(const std::vector<ImagePlane>& planes) = 0;
  virtual bool copied() const = 0;
  virtual void await_copy() = 0;
  virtual void download() = 0;

  std::shared_ptr<Device> device;
  VkBuffer buffer = VK_NULL_HANDLE;
  size_t bytes = 0;
  const uint8_t* mirror = nullptr;
  std::vector<Plane> planes;
};
std::unique_ptr<DeviceFrame> make_device_frame(std::shared_ptr<Device> device);

// Of the last frame.
struct Costs {
  size_t dispatches = 0;
  size_t memory = 0;  // all that is allocated for a frame in flight, staging included
  size_t bytes_up = 0;
  size_t bytes_down = 0;
  double milliseconds = 0;  // by timestamp queries; 0 if the queue has none
};

class PassWriter;
// Adds the dispatches of one task to a program.
using Passes = void (*)(PassWriter& writer);
// Those of a feature in the registry. Throws std::logic_error for any other.
Passes passes_of(const FeatureInfo& feature);
using PassFinder = Passes (*)(const FeatureInfo& feature);

// One frame in flight. Several may share a device, each on its own thread.
class DeviceScorer : public Scorer {
 public:
  // Where the next pairs' sides are, if they are on this device. They are downloaded only to be converted.
  std::array<DeviceFrame*, 2> resident{};
  // Butteraugli works in bands that fit. Every device can bind this much.
  size_t binding_bytes = size_t{1} << 27;
  // Another one lets a model read a feature that is not in the registry.
  PassFinder find_passes = passes_of;
  Costs costs;
};
std::unique_ptr<DeviceScorer> make_scorer(std::shared_ptr<Device> device);

}  // namespace vq::vulkan
