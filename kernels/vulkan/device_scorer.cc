// The Vulkan back end: decides what goes up for a pair, and what the device makes of it.
#include "kernels/prepare/renditions.h"
#include "kernels/vulkan/flight.h"

namespace vq::vulkan {
namespace {

class FlightScorer final : public DeviceScorer {
 public:
  explicit FlightScorer(std::shared_ptr<Device> device) : device_(std::move(device)) {}
  std::string name(const Settings& /*settings*/) const override { return "vulkan/" + device_->name(); }

 private:
  using Resident = std::array<DeviceFrame*, 2>;

  void reset() override {
    flight_.reset();
    zeros_.clear();
  }

  static int sample_planes(const Plan& plan) {
    const bool all =
        plan.needs_planes || plan.needs_light || plan.needs_chroma || plan.compared.family == Family::rgb;
    return all ? plan.compared.planes() : 1;
  }

  void add_prepared(const PicturePair& pair, const Neighbours& neighbours, const Plan& plan,
                    const Resident& in_place) {
    PicturePair samples;
    if (plan.needs_samples()) {
      samples = preparer_.for_samples(pair, plan);
      for (int side = 0; side < 2; ++side)
        upload_.add(side, samples[side], plan.compared.depth, sample_planes(plan), in_place[side]);
    }
    if (plan.needs_light) {
      const PicturePair light = preparer_.for_light(pair, plan);
      for (int side = 0; side < 2; ++side)
        upload_.add(shader::kLightSide + side, light[side], light[side].format.depth,
                    light[side].format.planes(), in_place[side]);
    }
    renditions_.start(pair, neighbours, plan, plan.needs_samples() ? &samples : nullptr);
    for (const FeatureTask& task : plan.tasks) {
      if (is_video(task.feature->input)) add_rendition(task, plan);
    }
    add_neighbours(plan);
    // The sequence's first pair stands in for those before it.
    for (int age = 0; plan.needs_signal && age <= plan.earlier_signals; ++age)
      upload_.add_signals(renditions_.signal_at(-std::min(age, neighbours.present.distorted)));
  }

  // The pictures go up as they came.
  void add_unscaled(const PicturePair& pair, const Neighbours& neighbours, const Plan& plan,
                    const Resident& in_place) {
    const bool by_area = plan.settings.by_area();
    const int planes = sample_planes(plan);
    std::vector<Upload::Scaling> scalings;
    const auto add = [&](int to_side, int side, const Format& format) {
      Picture picture = pair[side];
      if (picture.format.size == format.size) {
        picture.format.colour = format.colour;
        return upload_.add(to_side, picture, format.depth, planes, in_place[side]);
      }
      upload_.add(shader::kUnscaledSide + side, picture, picture.format.depth, planes, in_place[side]);
      scalings.push_back({shader::kUnscaledSide + side, to_side, picture.format, format, planes,
                          by_area ? std::nullopt : std::optional(plan.settings.scaler)});
    };
    const bool compares = std::ranges::any_of(plan.tasks, [](const FeatureTask& task) {
      return is_video(task.feature->input) && task.rendition == Rendition::compared;
    });
    for (int side = 0; side < 2; ++side) {
      if (plan.needs_samples()) add(side, side, plan.compared);
      if (compares) add(side_of(Rendition::compared) + side, side, plan.compared);
      if (plan.needs_light) add(shader::kLightSide + side, side, light_format(pair[side].format, plan));
    }
    // Of this pair, the neighbours take only the reference's format, which needs no scaling.
    renditions_.start(pair, neighbours, plan, &pair);
    for (const FeatureTask& task : plan.tasks) {
      if (task.rendition != Rendition::compared) add_rendition(task, plan);
    }
    add_neighbours(plan);
    for (const Upload::Scaling& scaling : scalings) upload_.add_scaled(scaling);
  }

  void add_rendition(const FeatureTask& task, const Plan& plan) {
    const PicturePair& pair = renditions_.pair(task.rendition);
    const bool both = task.rendition == Rendition::compared || task.rendition == Rendition::deep;
    const int planes = both && plan.needs_chroma ? task.format.planes() : 1;
    for (int side = both ? 0 : 1; side < 2; ++side)
      upload_.add(side_of(task.rendition) + side, pair[side], task.format.depth, planes, nullptr);
  }

  // Where the sequence has no frame, the shaders read zeros, laid out like the pair's own frame.
  void add_neighbours(const Plan& plan) {
    const Neighbours& neighbours = renditions_.neighbours();
    for (int offset = -plan.reach.before; offset <= plan.reach.after; ++offset) {
      if (offset == 0) continue;
      const bool present = neighbours.has(offset);
      if (offset > 0 || offset < -plan.reach.distorted) {
        const Picture& luma = renditions_.reference_at(present ? offset : 0);
        upload_.add(side_at(offset), present ? luma : blank(luma), plan.compared.depth, 1, nullptr);
        continue;
      }
      const PicturePair& pair = renditions_.pair_at(present ? offset : 0);
      const int planes = plan.needs_chroma ? plan.compared.planes() : 1;
      const std::array there = {present, neighbours.has_distorted(offset)};
      for (int side = 0; side < 2; ++side) {
        upload_.add(side_at(offset) + side, there[side] ? pair[side] : blank(pair[side]), plan.compared.depth,
                    planes, nullptr);
      }
    }
  }

  Picture blank(Picture picture) {
    for (Plane& plane : picture.planes) {
      const size_t bytes = static_cast<size_t>(picture.format.size.width) * plane.step * plane.bytes;
      plane.data = zeros_.try_emplace(bytes, bytes).first->second.data();
      plane.stride = 0;
    }
    return picture;
  }

  void measure(const PicturePair& pair, const Neighbours& neighbours, const Plan& plan,
               const std::optional<MapRequest>& map, const Help& /*help*/, Results& results) override {
    const bool scales = scales_on_device(plan);
    const bool stays = scales ? !plan.needs_video : Preparer::works_in_place(plan);
    Resident in_place = resident;
    for (DeviceFrame*& frame : in_place) {
      if (frame != nullptr && (frame->device != device_ || !stays)) std::exchange(frame, nullptr)->download();
    }
    upload_.restart();
    scales ? add_unscaled(pair, neighbours, plan, in_place) : add_prepared(pair, neighbours, plan, in_place);

    const std::optional<Metric> mapped = map ? std::optional(map->metric) : std::nullopt;
    device_->guarded([&] {
      if (!flight_ || !flight_->serves(upload_, mapped))
        flight_.emplace(*device_, queue_, plan, upload_, mapped, binding_bytes, find_passes);
      costs = flight_->run(upload_, results, map ? map->into : nullptr);
    });
  }

  std::shared_ptr<Device> device_;
  Queue& queue_ = device_->next_queue();
  Preparer preparer_;
  Renditions renditions_;
  std::map<size_t, std::vector<uint8_t>> zeros_;  // rows, by their length in bytes
  Upload upload_;
  std::optional<Flight> flight_;
};

}  // namespace

std::unique_ptr<DeviceScorer> make_scorer(std::shared_ptr<Device> device) {
  return std::make_unique<FlightScorer>(std::move(device));
}

}  // namespace vq::vulkan
