#include "kernels/vulkan/device.h"

#include <algorithm>

#include "shaders/interface.h"

namespace vq::vulkan {
namespace {

constexpr uint32_t kMostQueues = 3;  // one for each frame in flight

std::string lower_case(std::string text) {
  for (char& c : text) c = static_cast<char>(std::tolower(static_cast<unsigned char>(c)));
  return text;
}

std::optional<uint32_t> compute_family(const vk::raii::PhysicalDevice& device) {
  if (device.getProperties().apiVersion < VK_API_VERSION_1_1) return std::nullopt;
  const auto families = device.getQueueFamilyProperties();
  const auto best = std::ranges::max_element(families, {}, [](const vk::QueueFamilyProperties& family) {
    return family.queueFlags & vk::QueueFlagBits::eCompute ? std::min(family.queueCount, kMostQueues) : 0;
  });
  if (best == families.end() || !(best->queueFlags & vk::QueueFlagBits::eCompute)) return std::nullopt;
  return best - families.begin();
}

// A copy engine, which works beside the shaders.
std::optional<uint32_t> transfer_family(const vk::raii::PhysicalDevice& device) {
  using enum vk::QueueFlagBits;
  const auto families = device.getQueueFamilyProperties();
  for (uint32_t i = 0; i < families.size(); ++i) {
    if ((families[i].queueFlags | eSparseBinding | eProtected) == (eTransfer | eSparseBinding | eProtected))
      return i;
  }
  return std::nullopt;
}

int preference(vk::PhysicalDeviceType type) {
  using enum vk::PhysicalDeviceType;
  return type == eDiscreteGpu ? 4 : type == eIntegratedGpu ? 3 : type == eVirtualGpu ? 2 : 1;
}

std::string list_devices(const vk::raii::Instance& instance) {
  std::string list;
  int index = 0;
  for (const auto& device : vk::raii::PhysicalDevices(instance)) {
    list += (list.empty() ? "" : ", ") + std::to_string(index++) + " \"" +
            device.getProperties().deviceName.data() + '"';
    if (!compute_family(device)) list += " (lacks Vulkan 1.1 compute)";
  }
  return list.empty() ? "none" : list;
}

}  // namespace

Device::Device(const std::string& wanted) {
  guarded([&] {
    const vk::ApplicationInfo application("gst-vq", 0, nullptr, 0, VK_API_VERSION_1_1);
    instance_ = vk::raii::Instance(context_, vk::InstanceCreateInfo({}, &application));
    device_list_ = list_devices(instance_);
    choose(wanted);
    const uint32_t count = std::min(physical_.getQueueFamilyProperties()[family_].queueCount, kMostQueues);
    const std::array<float, kMostQueues> priorities{};
    std::vector queues = {vk::DeviceQueueCreateInfo({}, family_, count, priorities.data())};
    const std::optional<uint32_t> copying = transfer_family(physical_);
    if (copying) queues.emplace_back(vk::DeviceQueueCreateFlags(), *copying, 1, priorities.data());
    device_ = vk::raii::Device(physical_, vk::DeviceCreateInfo({}, queues));
    for (uint32_t i = 0; i < count; ++i) queues_.emplace_back(device_, family_, i);
    if (copying) transfer_queue_ = std::make_unique<Queue>(device_, *copying, 0);
    set_up();
  });
}

Device::Device(BorrowedDevice handles)
    : borrowed_queue_(std::move(handles.with_queue)), family_(handles.family) {
  instance_ = vk::raii::Instance(context_, handles.instance);
  physical_ = vk::raii::PhysicalDevice(instance_, handles.physical);
  device_ = vk::raii::Device(physical_, handles.device);
  try {
    guarded([&] {
      device_list_ = list_devices(instance_);
      queues_.emplace_back(device_, family_, handles.index);
      set_up();
    });
  } catch (...) {
    give_back();
    throw;
  }
}

Device::~Device() {
  if (borrowed_queue_) give_back();
}

void Device::give_back() {
  pipelines_.clear();
  layout_.clear();
  set_layout_.clear();
  static_cast<void>(device_.release());
  static_cast<void>(instance_.release());
}

void Device::choose(const std::string& wanted) {
  const bool by_index = !wanted.empty() && wanted.find_first_not_of("0123456789") == std::string::npos;
  int best = 0;
  int index = 0;
  for (auto& device : vk::raii::PhysicalDevices(instance_)) {
    const auto about = device.getProperties();
    const bool named =
        by_index ? wanted == std::to_string(index++)
                 : lower_case(about.deviceName.data()).find(lower_case(wanted)) != std::string::npos;
    const std::optional<uint32_t> family = compute_family(device);
    if (!named || !family || preference(about.deviceType) <= best) continue;
    best = preference(about.deviceType);
    family_ = *family;
    physical_ = std::move(device);
  }
  if (best == 0)
    throw failure(wanted.empty() ? "there is no device that can compute"
                                 : "there is no device \"" + wanted + '"');
}

void Device::set_up() {
  properties_ = physical_.getProperties();
  std::vector<vk::DescriptorSetLayoutBinding> bindings;
  for (uint32_t i = 0; i <= kStorageBuffers; ++i)
    bindings.emplace_back(i, descriptor_type(i), 1, vk::ShaderStageFlagBits::eCompute);
  set_layout_ = vk::raii::DescriptorSetLayout(device_, vk::DescriptorSetLayoutCreateInfo({}, bindings));
  const vk::PushConstantRange constants(vk::ShaderStageFlagBits::eCompute, 0, sizeof(shader::Pass));
  layout_ = vk::raii::PipelineLayout(device_, vk::PipelineLayoutCreateInfo({}, *set_layout_, constants));
}

vk::Pipeline Device::pipeline(std::span<const uint32_t> code) {
  const std::lock_guard lock(pipeline_mutex_);
  if (!pipelines_.contains(code.data())) {
    const vk::raii::ShaderModule compiled(device_,
                                          vk::ShaderModuleCreateInfo({}, code.size_bytes(), code.data()));
    const vk::PipelineShaderStageCreateInfo stage({}, vk::ShaderStageFlagBits::eCompute, *compiled, "main");
    pipelines_.emplace(code.data(), vk::raii::Pipeline(device_, nullptr,
                                                       vk::ComputePipelineCreateInfo({}, stage, *layout_)));
  }
  return *pipelines_.at(code.data());
}

Buffer Device::allocate(size_t bytes, Use use) const {
  using Usage = vk::BufferUsageFlagBits;
  using enum vk::MemoryPropertyFlagBits;
  Buffer buffer = {.bytes = std::max<size_t>(bytes, 16)};
  const bool local = use == Use::device || use == Use::uploaded;
  const vk::BufferUsageFlags bound =
      local ? Usage::eStorageBuffer | Usage::eUniformBuffer : vk::BufferUsageFlags();
  vk::BufferCreateInfo about({}, buffer.bytes, bound | Usage::eTransferSrc | Usage::eTransferDst);
  const std::array families = {family_, transfer_queue_ ? transfer_queue_->family : family_};
  if (use == Use::uploaded && transfer_queue_)
    about.setSharingMode(vk::SharingMode::eConcurrent).setQueueFamilyIndices(families);
  buffer.handle = vk::raii::Buffer(device_, about);
  const vk::MemoryRequirements needs = buffer.handle.getMemoryRequirements();
  const vk::PhysicalDeviceMemoryProperties memories = physical_.getMemoryProperties();
  const auto find_type = [&](vk::MemoryPropertyFlags flags) {
    uint32_t type = 0;
    while (type < memories.memoryTypeCount && ((needs.memoryTypeBits >> type & 1) == 0 ||
                                               (memories.memoryTypes[type].propertyFlags & flags) != flags))
      ++type;
    return type;
  };
  // Vulkan promises a type with the required flags. Reading uncached memory is slow.
  const vk::MemoryPropertyFlags required = local ? eDeviceLocal : eHostVisible | eHostCoherent;
  uint32_t type = find_type(use == Use::download ? required | eHostCached : required);
  if (type == memories.memoryTypeCount) type = find_type(required);
  buffer.memory = vk::raii::DeviceMemory(device_, vk::MemoryAllocateInfo(needs.size, type));
  buffer.handle.bindMemory(*buffer.memory, 0);
  if (!local) buffer.mapped = static_cast<uint8_t*>(buffer.memory.mapMemory(0, VK_WHOLE_SIZE));
  return buffer;
}

void Device::submit(Queue& queue, const vk::SubmitInfo& work, vk::Fence fence) {
  const std::lock_guard lock(queue.mutex);
  const auto send = [&] { queue.handle.submit(work, fence); };
  borrowed_queue_ ? borrowed_queue_(send) : send();
}

std::string Device::explain(const vk::SystemError& error) const {
  switch (static_cast<vk::Result>(error.code().value())) {
    case vk::Result::eErrorIncompatibleDriver: return "no driver is installed";
    case vk::Result::eErrorDeviceLost: return "the device \"" + name() + "\" was lost";
    case vk::Result::eErrorOutOfHostMemory:
    case vk::Result::eErrorOutOfDeviceMemory:
      return "there is too little memory on \"" + name() + "\"; lower threads or analysis-size";
    default: return error.what();
  }
}

DeviceError Device::failure(const std::string& cause) const {
  return DeviceError("Vulkan failed: " + cause + ". Devices: " + device_list_ + ".");
}

std::shared_ptr<Device> open_device(const std::string& wanted) {
  try {
    return std::make_shared<Device>(wanted);
  } catch (const DeviceError&) {
    throw;
  } catch (const std::runtime_error& error) {
    throw DeviceError(std::string("Vulkan failed: ") + error.what() + " Devices: none.");
  }
}

std::shared_ptr<Device> borrow_device(BorrowedDevice handles) {
  return std::make_shared<Device>(std::move(handles));
}

}  // namespace vq::vulkan
