#include "lib/score/accelerator.h"

#include <mutex>
#include <semaphore>

#include "lib/score/resident_frame.h"

namespace vq {
namespace {

class VulkanAccelerator final : public Accelerator {
 public:
  explicit VulkanAccelerator(std::string wanted) : wanted_(std::move(wanted)) {}

  Result score(const PicturePair& pair, const Neighbours& neighbours,
               const std::array<const Video*, 2>& videos, const Settings& settings,
               const std::optional<MapRequest>& map, bool from_memory) override {
    std::array<vulkan::DeviceFrame*, 2> frames{};
    for (int side = 0; side < 2; ++side) {
      if (!videos[side]->resident) continue;
      if (from_memory) {
        videos[side]->resident->download();
      } else {
        frames[side] = static_cast<ResidentFrame&>(*videos[side]->resident).frame.get();
      }
    }
    flights_.acquire();
    const std::unique_ptr<Flights, void (*)(Flights*)> landing(&flights_,
                                                               [](Flights* flights) { flights->release(); });
    try {
      std::unique_ptr<vulkan::DeviceScorer> scorer = take(frames[1] != nullptr ? frames[1] : frames[0]);
      scorer->resident = frames;
      Result result = {scorer->score(pair, settings, map, neighbours), scorer->name(settings)};
      const std::lock_guard lock(mutex_);
      idle_.push_back(std::move(scorer));
      return result;
    } catch (const DeviceError& error) {
      const std::lock_guard lock(mutex_);
      if (fault_.empty()) fault_ = error.what();
      idle_.clear();
      throw DeviceError(fault_);
    }
  }

 private:
  using Flights = std::counting_semaphore<kFlights>;

  std::unique_ptr<vulkan::DeviceScorer> take(const vulkan::DeviceFrame* frame) {
    const std::lock_guard lock(mutex_);
    if (!fault_.empty()) throw DeviceError(fault_);
    if (!device_) device_ = frame != nullptr ? frame->device : vulkan::open_device(wanted_);
    if (idle_.empty()) return vulkan::make_scorer(device_);
    std::unique_ptr<vulkan::DeviceScorer> scorer = std::move(idle_.back());
    idle_.pop_back();
    return scorer;
  }

  const std::string wanted_;
  Flights flights_{kFlights};
  std::mutex mutex_;  // for what follows
  std::shared_ptr<vulkan::Device> device_;
  std::vector<std::unique_ptr<vulkan::DeviceScorer>> idle_;
  std::string fault_;
};

}  // namespace

std::unique_ptr<Accelerator> make_accelerator(const std::string& device) {
  return std::make_unique<VulkanAccelerator>(device);
}

}  // namespace vq
