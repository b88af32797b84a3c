// One frame in flight: its buffers, and commands that are recorded once and submitted for each pair.
#include <cstring>

#include "kernels/prepare/renditions.h"
#include "kernels/vulkan/batch.h"
#include "kernels/vulkan/program.h"
#include "kernels/vulkan/upload.h"

namespace vq::vulkan {
namespace {

class Flight {
 public:
  Flight(Device& device, const Plan& plan, const Upload& upload, std::optional<Metric> mapped)
      : device_(device),
        mapped_(mapped),
        signature_(upload.signature()),
        program_(plan, mapped, Upload::recipes_offset() / sizeof(float)),
        batch_(device, kCommandCount) {
    allocate(upload);
    bind();
    upload.write_descriptions(staging_.mapped);
    for (size_t i = 0; i < program_.totals.size(); ++i) {
      std::memcpy(staging_.mapped + Upload::recipes_offset() + i * sizeof(shader::ivec4),
                  &program_.totals[i].recipe, sizeof(shader::ivec4));
    }
    if (device.timestamp_bits() > 0)
      clock_ =
          vk::raii::QueryPool(device.handle(), vk::QueryPoolCreateInfo({}, vk::QueryType::eTimestamp, 2));
    timestamp_mask_ = ~uint64_t{0} >> (64 - std::max(device.timestamp_bits(), 1U));
    commands_[kFixedPart] = batch_.record(kFixedPart, [&](const auto& into) {
      into.copyBuffer(*staging_.handle, *storage_[0].handle, vk::BufferCopy(0, 0, Upload::fixed_bytes()));
    });
    for (const Commands which : {kWithoutMap, kWithMap}) {
      commands_[which] =
          batch_.record(which, [&](const auto& into) { record(into, upload, which == kWithMap); });
    }
  }

  // Frames without a map can do with a flight that has room for one.
  bool serves(const Upload& upload, std::optional<Metric> mapped) const {
    return upload.signature() == signature_ && (!mapped || mapped == mapped_);
  }

  Costs run(const Upload& upload, Results& results, MapLayers* map) {
    upload.write_samples(staging_.mapped);
    std::array<vk::CommandBuffer, 3> work;
    uint32_t count = 0;
    if (std::exchange(first_, false)) work[count++] = commands_[kFixedPart];
    if (std::ranges::any_of(upload.spans(), &Upload::Span::resident)) work[count++] = gather(upload);
    work[count++] = commands_[map != nullptr ? kWithMap : kWithoutMap];
    batch_.submit(vk::SubmitInfo().setCommandBufferCount(count).setPCommandBuffers(work.data()));
    batch_.wait();
    program_.read(reinterpret_cast<const float*>(readback_.mapped), results, map);

    Costs costs = {program_.dispatches.size(), staging_.bytes + readback_.bytes, 0,
                   bytes_down(map != nullptr)};
    for (const Buffer& buffer : storage_) costs.memory += buffer.bytes;
    for (const Upload::Span& span : upload.spans())
      costs.bytes_up += span.resident != nullptr ? 0 : span.pitch() * span.rows;
    if (*clock_) {
      const auto ticks =
          clock_
              .getResult<std::array<uint64_t, 2>>(
                  0, 2, sizeof(uint64_t), vk::QueryResultFlagBits::e64 | vk::QueryResultFlagBits::eWait)
              .second;
      costs.milliseconds = 1e-6 * device_.limits().timestampPeriod *
                           static_cast<double>((ticks[1] - ticks[0]) & timestamp_mask_);
    }
    return costs;
  }

 private:
  enum Commands { kFixedPart, kGather, kWithoutMap, kWithMap, kCommandCount };

  size_t bytes_down(bool with_map) const {
    return sizeof(float) * (2 * program_.totals.size() + program_.cells + (with_map ? program_.map_size : 0));
  }

  void allocate(const Upload& upload) {
    const std::array sizes = {upload.bytes(), sizeof(float) * program_.front, sizeof(float) * program_.back,
                              sizeof(float) * program_.partials + bytes_down(true)};
    // The shaders' offsets are signed.
    const size_t limit = std::min<size_t>(device_.limits().maxStorageBufferRange, INT32_MAX);
    if (const size_t largest = std::ranges::max(sizes); largest > limit) {
      throw device_.failure("there is too little memory: these pictures need a buffer of " +
                            std::to_string(largest >> 20) + " MB, and \"" + device_.name() +
                            "\" binds at most " + std::to_string(limit >> 20) + " MB; lower analysis-size");
    }
    for (size_t i = 0; i < sizes.size(); ++i) storage_[i] = device_.allocate(sizes[i], Device::Use::device);
    staging_ = device_.allocate(
        std::ranges::all_of(upload.spans(), &Upload::Span::resident) ? Upload::fixed_bytes() : upload.bytes(),
        Device::Use::upload);
    readback_ = device_.allocate(bytes_down(true), Device::Use::download);
  }

  void bind() {
    using enum vk::DescriptorType;
    const std::array<vk::DescriptorPoolSize, 2> kinds = {
        {{eStorageBuffer, Device::kStorageBuffers}, {eUniformBuffer, 1}}};
    descriptors_ = vk::raii::DescriptorPool(
        device_.handle(),
        vk::DescriptorPoolCreateInfo(vk::DescriptorPoolCreateFlagBits::eFreeDescriptorSet, 1, kinds));
    const vk::DescriptorSetLayout layout = device_.set_layout();
    set_ = std::move(
        vk::raii::DescriptorSets(device_.handle(), vk::DescriptorSetAllocateInfo(*descriptors_, layout))
            .front());
    for (uint32_t i = 0; i <= Device::kStorageBuffers; ++i) {
      const bool sides = i == Device::kStorageBuffers;
      const vk::DescriptorBufferInfo buffer(
          *storage_[sides ? 0 : i].handle, 0,
          sides ? shader::kSideCount * sizeof(shader::Side) : VK_WHOLE_SIZE);
      device_.handle().updateDescriptorSets(
          vk::WriteDescriptorSet(*set_, i, 0, sides ? eUniformBuffer : eStorageBuffer, {}, buffer), {});
    }
  }

  // Frames that are on the device lie in another buffer each time, so these copies alone are recorded anew.
  vk::CommandBuffer gather(const Upload& upload) {
    return batch_.record(kGather, [&](const vk::raii::CommandBuffer& commands) {
      for (const Upload::Span& span : upload.spans()) {
        if (span.resident != nullptr)
          commands.copyBuffer(vk::Buffer(span.resident->buffer), *storage_[0].handle,
                              vk::BufferCopy(0, span.offset, span.row_bytes));
      }
    });
  }

  void record(const vk::raii::CommandBuffer& commands, const Upload& upload, bool with_map) {
    if (*clock_) {
      commands.resetQueryPool(*clock_, 0, 2);
      commands.writeTimestamp(vk::PipelineStageFlagBits::eBottomOfPipe, *clock_, 0);
    }
    for (const Upload::Span& span : upload.spans()) {
      if (span.resident == nullptr)
        commands.copyBuffer(*staging_.handle, *storage_[0].handle,
                            vk::BufferCopy(span.offset, span.offset, span.pitch() * span.rows));
    }
    commands.bindDescriptorSets(vk::PipelineBindPoint::eCompute, device_.layout(), 0, *set_, {});
    for (Program::Dispatch dispatch : program_.dispatches) {
      if (!with_map) dispatch.pass.map = shader::kNowhere;
      barrier(commands);
      commands.bindPipeline(vk::PipelineBindPoint::eCompute, device_.pipeline(dispatch.code));
      commands.pushConstants<shader::Pass>(device_.layout(), vk::ShaderStageFlagBits::eCompute, 0,
                                           dispatch.pass);
      commands.dispatch(dispatch.groups.width, dispatch.groups.height, 1);
    }
    barrier(commands);
    commands.copyBuffer(*storage_.back().handle, *readback_.handle,
                        vk::BufferCopy(sizeof(float) * program_.partials, 0, bytes_down(with_map)));
    if (*clock_) commands.writeTimestamp(vk::PipelineStageFlagBits::eBottomOfPipe, *clock_, 1);
  }

  Device& device_;
  std::optional<Metric> mapped_;
  std::vector<int64_t> signature_;
  Program program_;
  std::array<Buffer, Device::kStorageBuffers> storage_;  // frames, front, back, results
  Buffer staging_;
  Buffer readback_;
  vk::raii::DescriptorPool descriptors_ = nullptr;
  vk::raii::DescriptorSet set_ = nullptr;
  vk::raii::QueryPool clock_ = nullptr;
  uint64_t timestamp_mask_ = 0;
  Batch batch_;
  std::array<vk::CommandBuffer, kCommandCount> commands_;
  bool first_ = true;
};

class FlightScorer final : public DeviceScorer {
 public:
  explicit FlightScorer(std::shared_ptr<Device> device) : device_(std::move(device)) {}
  std::string name(const Settings& /*settings*/) const override { return "vulkan/" + device_->name(); }

 private:
  void reset() override { flight_.reset(); }

  void add_renditions(const Plan& plan) {
    for (const FeatureTask& task : plan.features.tasks) {
      const PicturePair& pair = renditions_.pair(task.rendition);
      const bool both = task.rendition == Rendition::compared || task.rendition == Rendition::deep;
      const int planes = both && plan.features.needs_chroma ? task.format.planes() : 1;
      for (int side = both ? 0 : 1; side < 2; ++side)
        upload_.add(side_of(task.rendition) + side, pair[side], task.format.depth, planes, nullptr);
    }
    const Reach reach = plan.features.reach();
    for (int offset = -reach.before; offset <= reach.after; ++offset) {
      if (offset == 0) continue;
      Picture picture = renditions_.reference_at(renditions_.neighbours().has(offset) ? offset : 0);
      // Where the sequence has no frame, the shaders read zeros.
      if (!renditions_.neighbours().has(offset)) {
        Plane& luma = picture.planes[0];
        zeros_.resize(static_cast<size_t>(picture.format.size.width) * luma.step * luma.bytes);
        std::tie(luma.data, luma.stride) = std::tuple(zeros_.data(), 0);
      }
      upload_.add(side_at(offset), picture, plan.compared.depth, 1, nullptr);
    }
  }

  void measure(const PicturePair& pair, const Neighbours& neighbours, const Plan& plan,
               const std::optional<MapRequest>& map, Results& results) override {
    std::array<DeviceFrame*, 2> in_place = resident;
    for (DeviceFrame*& frame : in_place) {
      if (frame != nullptr && (frame->device != device_ || !Preparer::works_in_place(plan)))
        std::exchange(frame, nullptr)->download();
    }
    upload_.restart();
    PicturePair samples;
    if (plan.needs_samples()) {
      samples = preparer_.for_samples(pair, plan);
      const int planes = plan.needs_planes || plan.needs_light || plan.compared.family == Family::rgb
                             ? plan.compared.planes()
                             : 1;
      for (int side = 0; side < 2; ++side)
        upload_.add(side, samples[side], plan.compared.depth, planes, in_place[side]);
    }
    if (plan.needs_light) {
      const PicturePair light = preparer_.for_light(pair, plan);
      for (int side = 0; side < 2; ++side)
        upload_.add(shader::kLightSide + side, light[side], light[side].format.depth,
                    light[side].format.planes(), in_place[side]);
    }
    renditions_.start(pair, neighbours, plan, plan.needs_samples() ? &samples : nullptr);
    add_renditions(plan);

    const std::optional<Metric> mapped = map ? std::optional(map->metric) : std::nullopt;
    device_->guarded([&] {
      if (!flight_ || !flight_->serves(upload_, mapped)) flight_.emplace(*device_, plan, upload_, mapped);
      costs = flight_->run(upload_, results, map ? map->into : nullptr);
    });
  }

  std::shared_ptr<Device> device_;
  Preparer preparer_;
  Renditions renditions_;
  std::vector<uint8_t> zeros_;
  Upload upload_;
  std::optional<Flight> flight_;
};

}  // namespace

std::unique_ptr<DeviceScorer> make_scorer(std::shared_ptr<Device> device) {
  return std::make_unique<FlightScorer>(std::move(device));
}

}  // namespace vq::vulkan
