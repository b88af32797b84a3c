// bench-vulkan REFERENCE DISTORTED
// Prints the device, and then what a 1080p frame of each metric costs on it. VQ_DEVICE chooses the device.
#include <cstdio>
#include <cstdlib>

#include "kernels/vulkan/backend.h"
#include "lib/config/model_store.h"
#include "tests/bench/clip.h"

int main(int count, char** arguments) try {
  using namespace vq;
  if (count != 3) return 2;
  const bench::Clip reference(arguments[1], {1920, 1080}, 8);
  const bench::Clip distorted(arguments[2], {1920, 1080}, 8);
  const char* wanted = std::getenv("VQ_DEVICE");
  const auto scorer = vulkan::make_scorer(vulkan::open_device(wanted != nullptr ? wanted : ""));
  std::printf("%s\n", scorer->name({}).c_str());
  for (const MetricInfo& metric : metric_table()) {
    Settings settings = {{metric.id}};
    complete_models(settings);
    std::vector<double> times;
    for (size_t frame = 0; frame < 5; ++frame) {
      scorer->score({reference[frame], distorted[frame]}, settings);
      times.push_back(scorer->costs.milliseconds);
    }
    const vulkan::Costs& costs = scorer->costs;
    std::printf("%s %zu %.1f %zu %zu %.2f\n", metric.name, costs.dispatches,
                static_cast<double>(costs.memory) / 1e6, costs.bytes_up, costs.bytes_down,
                bench::percentile(times, 50));
  }
} catch (const std::exception& error) {
  std::fprintf(stderr, "%s\n", error.what());
  return 1;
}
