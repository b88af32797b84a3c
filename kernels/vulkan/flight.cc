#include "kernels/vulkan/flight.h"

#include <cstring>

namespace vq::vulkan {
namespace {

// The shaders' offsets are signed.
size_t most_bound(const Device& device) {
  return std::min<size_t>(device.limits().maxStorageBufferRange, INT32_MAX);
}

}  // namespace

Flight::Flight(Device& device, Queue& queue, const Plan& plan, const Upload& upload,
               std::optional<Metric> mapped, size_t binding, PassFinder find_passes)
    : device_(device),
      mapped_(mapped),
      signature_(upload.signature()),
      program_(plan, mapped, upload, {binding, most_bound(device)}, find_passes),
      batch_(device, queue, kCommandCount) {
  allocate(upload);
  bind();
  if (Queue* copying = device.transfer_queue()) {
    transfers_.emplace(device, *copying, kCommandCount);
    uploaded_ = vk::raii::Semaphore(device.handle(), vk::SemaphoreCreateInfo());
  }
  if (device.timestamp_bits() > 0)
    clock_ = vk::raii::QueryPool(device.handle(), vk::QueryPoolCreateInfo({}, vk::QueryType::eTimestamp, 2));
  record_uploads(upload);
  for (const Commands which : {kWithoutMap, kWithMap})
    commands_[which] = batch_.record(which, [&](const auto& into) { record(into, which == kWithMap); });
}

Costs Flight::run(const Upload& upload, Results& results, MapLayers* map) {
  upload.write_samples(staging_.mapped);
  std::vector<vk::CommandBuffer> work;
  if (std::exchange(first_, false)) work.push_back(commands_[kFixedPart]);
  work.push_back(commands_[kSamples]);
  vk::SubmitInfo submission;
  const vk::PipelineStageFlags waiting = vk::PipelineStageFlagBits::eComputeShader;
  if (transfers_) {
    transfers_->wait();
    transfers_->submit(vk::SubmitInfo({}, {}, work, *uploaded_));
    work.clear();
    submission.setWaitSemaphores(*uploaded_).setWaitDstStageMask(waiting);
  }
  if (std::ranges::any_of(upload.spans(), &Upload::Span::resident)) work.push_back(gather(upload));
  work.push_back(commands_[map != nullptr ? kWithMap : kWithoutMap]);
  batch_.submit(submission.setCommandBuffers(work));
  batch_.wait();
  program_.read(reinterpret_cast<const float*>(readback_.mapped), results, map);
  return costs(upload, map != nullptr);
}

Costs Flight::costs(const Upload& upload, bool with_map) const {
  Costs costs = {program_.dispatches.size(), staging_.bytes + readback_.bytes, 0, bytes_down(with_map)};
  for (const Buffer& buffer : storage_) costs.memory += buffer.bytes;
  for (const Upload::Span& span : upload.spans())
    costs.bytes_up += span.resident != nullptr ? 0 : span.pitch() * span.rows;
  if (!*clock_) return costs;
  // A pair in older headers, and a vk::ResultValue in newer ones.
  const auto [status, ticks] = clock_.getResult<std::array<uint64_t, 2>>(
      0, 2, sizeof(uint64_t), vk::QueryResultFlagBits::e64 | vk::QueryResultFlagBits::eWait);
  const uint64_t mask = ~uint64_t{0} >> (64 - device_.timestamp_bits());
  costs.milliseconds =
      1e-6 * device_.limits().timestampPeriod * static_cast<double>((ticks[1] - ticks[0]) & mask);
  return costs;
}

size_t Flight::bytes_down(bool with_map) const {
  return sizeof(float) * (2 * program_.totals.size() + program_.cells + (with_map ? program_.map_size : 0));
}

void Flight::allocate(const Upload& upload) {
  const size_t tables = sizeof(uint32_t) * program_.tables.size();
  // Signals, and the tables after them, are bound piece by piece.
  const size_t frames = upload.bytes() + tables;
  const bool in_pieces = upload.signals().pair_bytes > 0 && frames <= INT32_MAX;
  std::array sizes = {in_pieces ? upload.signals().first_byte : frames, sizeof(float) * program_.front,
                      sizeof(float) * program_.back, sizeof(float) * program_.partials + bytes_down(true)};
  const size_t limit = most_bound(device_);
  if (const size_t largest = std::ranges::max(sizes); largest > limit) {
    throw device_.failure("there is too little memory: these pictures need a buffer of " +
                          std::to_string(largest >> 20) + " MB, and \"" + device_.name() +
                          "\" binds at most " + std::to_string(limit >> 20) + " MB; lower analysis-size");
  }
  frames_bound_ = std::min(frames, limit);
  sizes[0] =
      std::max(frames, std::ranges::max(program_.dispatches, {}, &Dispatch::window).window + frames_bound_);
  for (size_t i = 0; i < sizes.size(); ++i)
    storage_[i] = device_.allocate(sizes[i], i == 0 ? Device::Use::uploaded : Device::Use::device);
  staging_ = device_.allocate(upload.staged_bytes() + tables, Device::Use::upload);
  readback_ = device_.allocate(bytes_down(true), Device::Use::download);
}

void Flight::bind() {
  using enum vk::DescriptorType;
  const std::array<vk::DescriptorPoolSize, 3> kinds = {
      {{eStorageBufferDynamic, 1}, {eStorageBuffer, Device::kStorageBuffers - 1}, {eUniformBuffer, 1}}};
  descriptors_ = vk::raii::DescriptorPool(
      device_.handle(),
      vk::DescriptorPoolCreateInfo(vk::DescriptorPoolCreateFlagBits::eFreeDescriptorSet, 1, kinds));
  const vk::DescriptorSetLayout layout = device_.set_layout();
  set_ = std::move(
      vk::raii::DescriptorSets(device_.handle(), vk::DescriptorSetAllocateInfo(*descriptors_, layout))
          .front());
  for (uint32_t i = 0; i <= Device::kStorageBuffers; ++i) {
    const bool sides = i == Device::kStorageBuffers;
    const vk::DescriptorBufferInfo buffer(*storage_[sides ? 0 : i].handle, 0,
                                          sides    ? shader::kSideCount * sizeof(shader::Side)
                                          : i == 0 ? frames_bound_
                                                   : VK_WHOLE_SIZE);
    device_.handle().updateDescriptorSets(
        vk::WriteDescriptorSet(*set_, i, 0, Device::descriptor_type(i), {}, buffer), {});
  }
}

void Flight::record_uploads(const Upload& upload) {
  upload.write_descriptions(staging_.mapped);
  for (size_t i = 0; i < program_.totals.size(); ++i) {
    std::memcpy(staging_.mapped + Upload::recipes_offset() + i * sizeof(shader::ivec4),
                &program_.totals[i].recipe, sizeof(shader::ivec4));
  }
  std::ranges::copy(program_.tables, reinterpret_cast<uint32_t*>(staging_.mapped + upload.staged_bytes()));
  const auto copy = [&](const vk::raii::CommandBuffer& commands, size_t from, size_t to, size_t bytes) {
    if (bytes > 0)
      commands.copyBuffer(*staging_.handle, *storage_[0].handle, vk::BufferCopy(from, to, bytes));
  };
  Batch& batch = transfers_ ? *transfers_ : batch_;
  commands_[kFixedPart] = batch.record(kFixedPart, [&](const auto& into) {
    copy(into, 0, 0, Upload::fixed_bytes());
    copy(into, upload.staged_bytes(), upload.bytes(), sizeof(uint32_t) * program_.tables.size());
  });
  commands_[kSamples] = batch.record(kSamples, [&](const auto& into) {
    for (const Upload::Span& span : upload.spans()) {
      if (span.resident == nullptr) copy(into, span.offset, span.offset, span.pitch() * span.rows);
    }
  });
}

void Flight::record(const vk::raii::CommandBuffer& commands, bool with_map) {
  std::array<vk::Buffer, Device::kStorageBuffers> own;
  std::ranges::transform(storage_, own.begin(), [](const Buffer& buffer) { return *buffer.handle; });
  if (*clock_) {
    commands.resetQueryPool(*clock_, 0, 2);
    commands.writeTimestamp(vk::PipelineStageFlagBits::eComputeShader, *clock_, 0);
  }
  // After a transfer queue's upload, the semaphore is the barrier.
  if (!transfers_) barrier(commands, std::span(own).first(1));
  std::optional<uint32_t> window;
  for (Program::Dispatch dispatch : program_.dispatches) {
    if (window != dispatch.window) {
      window = static_cast<uint32_t>(dispatch.window);
      commands.bindDescriptorSets(vk::PipelineBindPoint::eCompute, device_.layout(), 0, *set_, *window);
    }
    if (!with_map) dispatch.pass.map = shader::kNowhere;
    commands.bindPipeline(vk::PipelineBindPoint::eCompute, device_.pipeline(dispatch.code));
    commands.pushConstants<shader::Pass>(device_.layout(), vk::ShaderStageFlagBits::eCompute, 0,
                                         dispatch.pass);
    commands.dispatch(dispatch.groups.width, dispatch.groups.height, 1);
    barrier(commands, own);
  }
  commands.copyBuffer(*storage_.back().handle, *readback_.handle,
                      vk::BufferCopy(sizeof(float) * program_.partials, 0, bytes_down(with_map)));
  show_host(commands, readback_);
  if (*clock_) commands.writeTimestamp(vk::PipelineStageFlagBits::eBottomOfPipe, *clock_, 1);
}

// Frames that are on the device lie in another buffer each time, so these copies alone are recorded anew.
vk::CommandBuffer Flight::gather(const Upload& upload) {
  return batch_.record(kGather, [&](const vk::raii::CommandBuffer& commands) {
    for (const Upload::Span& span : upload.spans()) {
      if (span.resident == nullptr) continue;
      const vk::Buffer frame(span.resident->buffer);
      barrier(commands, {&frame, 1});
      commands.copyBuffer(frame, *storage_[0].handle, vk::BufferCopy(0, span.offset, span.row_bytes));
    }
  });
}

}  // namespace vq::vulkan
