// One frame in flight: its buffers, and commands that are recorded once and submitted for each pair.
#pragma once

#include "kernels/vulkan/batch.h"
#include "kernels/vulkan/program.h"

namespace vq::vulkan {

class Flight {
 public:
  Flight(Device& device, Queue& queue, const Plan& plan, const Upload& upload, std::optional<Metric> mapped,
         size_t binding, PassFinder find_passes);

  // Frames without a map can do with a flight that has room for one.
  bool serves(const Upload& upload, std::optional<Metric> mapped) const {
    return upload.signature() == signature_ && (!mapped || mapped == mapped_);
  }
  Costs run(const Upload& upload, Results& results, MapLayers* map);

 private:
  enum Commands { kFixedPart, kSamples, kGather, kWithoutMap, kWithMap, kCommandCount };

  size_t bytes_down(bool with_map) const;
  void allocate(const Upload& upload);
  void bind();
  void record_uploads(const Upload& upload);
  void record(const vk::raii::CommandBuffer& commands, bool with_map);
  vk::CommandBuffer gather(const Upload& upload);
  Costs costs(const Upload& upload, bool with_map) const;

  Device& device_;
  std::optional<Metric> mapped_;
  std::vector<int64_t> signature_;
  Program program_;
  std::array<Buffer, Device::kStorageBuffers> storage_;  // frames, front, back, results
  Buffer staging_;                                       // the samples as in `frames`, and then the tables
  Buffer readback_;
  size_t frames_bound_ = 0;  // bytes
  vk::raii::DescriptorPool descriptors_ = nullptr;
  vk::raii::DescriptorSet set_ = nullptr;
  vk::raii::QueryPool clock_ = nullptr;
  vk::raii::Semaphore uploaded_ = nullptr;
  std::optional<Batch> transfers_;  // if the device has a queue for them
  Batch batch_;
  std::array<vk::CommandBuffer, kCommandCount> commands_;
  bool first_ = true;
};

}  // namespace vq::vulkan
