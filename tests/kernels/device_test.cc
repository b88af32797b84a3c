// What is particular to the Vulkan back end. Without a device, every test here fails.
#include <dlfcn.h>

#include <fstream>
#include <random>

#include "kernels/vulkan/backend.h"
#include "kernels/vulkan/pass_writer.h"
#include "shaders/psnr.spv.h"
#include "tests/kernels/agreement.h"
#include "tests/kernels/history.h"

namespace vq::test {
namespace {

std::shared_ptr<vulkan::Device> device;
std::shared_ptr<vulkan::DeviceScorer> scorer;

void write_history(vulkan::PassWriter& writer) {
  for (int layer = 0; layer < std::ssize(kHistoryOffsets); ++layer) {
    if (kHistoryOffsets[layer] < -writer.task().reach.distorted) continue;
    vulkan::Dispatch errors =
        writer.over(psnr_spirv, writer.task().format.size, writer.grid(layer), history_plane(layer));
    errors.pass.side = vulkan::side_at(kHistoryOffsets[layer]);
    const int first = writer.add_partials(errors, 1);
    writer.add_total({first, 4 * static_cast<int>(vulkan::count(errors.groups)), 1, shader::kPlainSum}, layer,
                     0);
    writer.map_if_wanted(errors, layer);
    writer.add(errors);
  }
}

// The layers are gone by the time that static objects are destroyed.
struct OpenDevice : testing::Environment {
  void SetUp() override {
    scorer = vulkan::make_scorer(device = vulkan::open_device(""));
    scorer->find_passes = [](const FeatureInfo& feature) {
      return &feature == &kHistoryFeature ? write_history : vulkan::passes_of(feature);
    };
  }
  void TearDown() override { scorer.reset(), device.reset(); }
};
const auto* const kEnvironment = testing::AddGlobalTestEnvironment(new OpenDevice);

// A fault that only synchronisation validation finds: two writes with no barrier between them.
void race() {
  const VkInstanceCreateInfo about = {VK_STRUCTURE_TYPE_INSTANCE_CREATE_INFO};
  VkInstance instance = nullptr;
  vkCreateInstance(&about, nullptr, &instance);
  uint32_t count = 1;
  VkPhysicalDevice physical = nullptr;
  vkEnumeratePhysicalDevices(instance, &count, &physical);
  const float priority = 0;
  const VkDeviceQueueCreateInfo queue = {
      VK_STRUCTURE_TYPE_DEVICE_QUEUE_CREATE_INFO, nullptr, 0, 0, 1, &priority};
  const VkDeviceCreateInfo wanted = {VK_STRUCTURE_TYPE_DEVICE_CREATE_INFO, nullptr, 0, 1, &queue};
  VkDevice own = nullptr;
  vkCreateDevice(physical, &wanted, nullptr, &own);
  const VkBufferCreateInfo small = {VK_STRUCTURE_TYPE_BUFFER_CREATE_INFO, nullptr, 0, 64,
                                    VK_BUFFER_USAGE_TRANSFER_DST_BIT};
  VkBuffer buffer = nullptr;
  vkCreateBuffer(own, &small, nullptr, &buffer);
  VkMemoryRequirements needs;
  vkGetBufferMemoryRequirements(own, buffer, &needs);
  const VkMemoryAllocateInfo room = {VK_STRUCTURE_TYPE_MEMORY_ALLOCATE_INFO, nullptr, needs.size,
                                     static_cast<uint32_t>(std::countr_zero(needs.memoryTypeBits))};
  VkDeviceMemory memory = nullptr;
  vkAllocateMemory(own, &room, nullptr, &memory);
  vkBindBufferMemory(own, buffer, memory, 0);
  const VkCommandPoolCreateInfo plain = {VK_STRUCTURE_TYPE_COMMAND_POOL_CREATE_INFO};
  VkCommandBufferAllocateInfo one = {VK_STRUCTURE_TYPE_COMMAND_BUFFER_ALLOCATE_INFO, nullptr, nullptr,
                                     VK_COMMAND_BUFFER_LEVEL_PRIMARY, 1};
  vkCreateCommandPool(own, &plain, nullptr, &one.commandPool);
  VkCommandBuffer commands = nullptr;
  vkAllocateCommandBuffers(own, &one, &commands);
  const VkCommandBufferBeginInfo begin = {VK_STRUCTURE_TYPE_COMMAND_BUFFER_BEGIN_INFO};
  vkBeginCommandBuffer(commands, &begin);
  vkCmdFillBuffer(commands, buffer, 0, 64, 1);
  std::cerr << "valid so far\n";
  vkCmdFillBuffer(commands, buffer, 0, 64, 2);
}

TEST(DeviceDeathTest, AValidationErrorEndsTheTest) {
  GTEST_FLAG_SET(death_test_style, "threadsafe");
  EXPECT_EXIT(race(), testing::KilledBySignal(SIGTRAP), "valid so far");
}

TEST(Device, MapsAndScoresMatchTheCpuAlsoForAScaledRungInOtherColours) {
  const TestPicture a(yuv({241, 181}, 10), content(yuv({241, 181}, 10)));
  const TestPicture same(yuv({241, 181}), noisy(content(yuv({241, 181})), 6), 2);
  const TestPicture rung(rgb({120, 90}), content(rgb({120, 90})), 4);
  for (const TestPicture* b : {&same, &rung}) {
    for (const MetricInfo& metric : metric_table()) {
      if (is_video(metric.feature.input)) continue;
      std::array<MapLayers, 2> maps;
      const Settings settings = {.metrics = {metric.id}, .vision = all_metrics().vision};
      const Scores expected =
          make_cpu_scorer()
              ->score({a.picture, b->picture}, settings, MapRequest{metric.id, maps.data()})
              .scores;
      const Scores actual =
          scorer->score({a.picture, b->picture}, settings, MapRequest{metric.id, &maps[1]}).scores;
      EXPECT_NEAR(actual[metric.id], expected[metric.id], 1e-4 * std::abs(expected[metric.id]))
          << metric.name;
      const Plain map = values_of(maps[0].layers.at(0));
      EXPECT_TRUE(close_to(map, values_of(maps[1].layers.at(0)), 0.005 * map.mean(), 0.005)) << metric.name;
    }
  }
}

// A lossless "encode" of the CPU's scaling leaves no error only if the device scales to the same code values.
TEST(Device, ScalesToTheCodeValuesOfTheCpu) {
  std::mt19937 random(1);
  const auto side = [&] {
    return random() % 4 == 0 ? 2 + static_cast<int>(random() % 14) : 16 + static_cast<int>(random() % 100);
  };
  int on_device = 0;
  for (int round = 0; round < 300; ++round) {
    const int depth = std::array{8, 8, 10, 12}[random() % 4];
    const Format small = round % 6 == 5 ? rgb({side(), side()}) : yuv({side(), side()}, depth);
    Format large = small;
    large.size = {round % 9 == 0 ? small.size.width : side(), side()};
    if (round % 6 != 5) large.depth = std::max(depth, std::array{8, 10}[random() % 2]);
    if (round % 9 != 0) large.site_x = 0.5F * static_cast<float>(large.sub_x * (random() % 2));
    const TestPicture b(small, noisy(content(small), 60));
    const Settings settings = {.metrics = {Metric::psnr}, .scaler = static_cast<Scaler>(round % 3)};
    Converter converter;
    const Picture a = converter.convert(b.picture, large, settings.scaler, best_level()).picture();
    MapLayers map;
    scorer->score({a, b.picture}, settings, MapRequest{Metric::psnr, &map});
    SCOPED_TRACE(to_string(small.size) + " at " + std::to_string(small.depth) + " to " +
                 to_string(large.size) + " at " + std::to_string(large.depth));
    EXPECT_EQ(values_of(map.layers.at(0)).mean(), 0);
    on_device += scorer->costs.dispatches >= 10 ? 1 : 0;
  }
  EXPECT_GT(on_device, 200);
}

TEST(Device, ScoresScaledPicturesLikeTheCpu) {
  const TestPicture a(yuv({241, 181}), content(yuv({241, 181})));
  const TestPicture b(yuv({160, 90}, 10), noisy(content(yuv({160, 90}, 10)), 6), 2);
  for (const Size size : {Size{}, Size{100, 60}}) {
    MetricSet metrics = {Metric::psnr, Metric::ssim, Metric::ssimulacra2};
    if (size.empty()) metrics.add(Metric::xpsnr);
    const Settings settings = {.metrics = metrics, .analysis_size = size};
    const Scores expected = make_cpu_scorer()->score({a.picture, b.picture}, settings).scores;
    const Scores actual = scorer->score({a.picture, b.picture}, settings).scores;
    for (int field = 0; field < std::ssize(fields()); ++field) {
      if (!expected.has(field)) continue;
      EXPECT_NEAR(actual[field], expected[field], 1e-4 * std::abs(expected[field])) << fields()[field].name;
    }
    // Each picture once, as it came, and the luma of XPSNR's neighbour.
    EXPECT_NEAR(scorer->costs.bytes_up, 153'000 + (size.empty() ? 241 * 181 : 0), 1000);
  }
}

TEST(Device, ButteraugliInBandsGivesTheSameBits) {
  const TestPicture a(yuv({41, 523}), content(yuv({41, 523})));
  const TestPicture b(yuv({41, 523}), noisy(a.codes, 6));
  const auto banded = vulkan::make_scorer(device);
  banded->binding_bytes = 150'000;
  std::array<MapLayers, 2> maps;
  const Settings settings = {{Metric::butteraugli}};
  EXPECT_TRUE(
      scorer->score({a.picture, b.picture}, settings, MapRequest{Metric::butteraugli, &maps[0]}).scores ==
      banded->score({a.picture, b.picture}, settings, MapRequest{Metric::butteraugli, &maps[1]}).scores);
  EXPECT_TRUE(close_to(values_of(maps[0].layers.at(0)), values_of(maps[1].layers.at(0)), 0));
  EXPECT_GT(banded->costs.dispatches, 4 * scorer->costs.dispatches);
  EXPECT_LT(banded->costs.memory, scorer->costs.memory * 2 / 3);
}

TEST(Device, FlightsHaveTheirOwnQueuesAndUploadOnAnother) {
  const char* driver = std::getenv("VQ_QUEUES_DRIVER");
  ASSERT_NE(driver, nullptr);
  const std::string manifest = testing::TempDir() + "vq-queues-" + std::to_string(getpid()) + ".json";
  std::ofstream(manifest)
      << R"({"file_format_version": "1.0.0", "ICD": {"api_version": "1.1.0", "library_path": ")" << driver
      << "\"}}";
  setenv("VK_ICD_FILENAMES", manifest.c_str(), 1);
  const auto posing = vulkan::open_device("");
  unsetenv("VK_ICD_FILENAMES");
  std::remove(manifest.c_str());

  const TestPicture a(yuv({96, 64}), content(yuv({96, 64})));
  const Settings settings = {{Metric::psnr, Metric::ssimulacra2}};
  for (int flight = 0; flight < 3; ++flight) {
    const auto own = vulkan::make_scorer(posing);
    for (const int noise : {3, 9}) {
      const TestPicture b(yuv({48, 32}), noisy(content(yuv({48, 32})), noise));
      EXPECT_TRUE(own->score({a.picture, b.picture}, settings).scores ==
                  scorer->score({a.picture, b.picture}, settings).scores);
    }
  }
  const auto submissions_to =
      reinterpret_cast<int (*)(int)>(dlsym(dlopen(driver, RTLD_NOW), "submissions_to"));
  for (int queue = 0; queue < 4; ++queue) EXPECT_EQ(submissions_to(queue), queue < 3 ? 2 : 6);
}

TEST(Device, AHundredRunsGiveTheSameBits) {
  for (const auto& [size, metrics] : {std::pair(Size{50, 40}, MetricSet::all()),
                                      {{177, 176}, {Metric::ms_ssim, Metric::vmaf_v1, Metric::cambi}}}) {
    Settings settings = all_metrics();
    settings.metrics = metrics;
    const TestPicture a(yuv(size), content(yuv(size)));
    const TestPicture b(yuv(size), noisy(a.codes, 6));
    const Scores first = vulkan::make_scorer(device)->score({a.picture, b.picture}, settings).scores;
    ASSERT_FALSE(first.empty());
    for (int run = 0; run < 100; ++run)
      ASSERT_TRUE(scorer->score({a.picture, b.picture}, settings).scores == first);
  }
}

// 31 pairs of 8 MB, where lavapipe binds 128 MB.
TEST(Device, ReadsAHistoryThatItCannotBindAtOnce) {
  const Format format = rgb({512, 288}, 16);
  const TestPicture a(format, content(format), 8);
  const std::array others = {TestPicture(format, noisy(a.codes, 900)),
                             TestPicture(format, noisy(a.codes, 6000, 2))};
  const Settings settings =
      Settings{.metrics = {Metric::cvvdp, Metric::psnr}, .vision = all_metrics().vision}.at_rate(120);
  Neighbours neighbours = {{30, 0, 30}};
  for (int at = -30; at < 0; ++at) {
    neighbours.pictures[at] = &a.picture;
    neighbours.distorted[at] = &others[at < -18 ? 1 : 0].picture;
  }
  const PicturePair pair = {a.picture, others[0].picture};
  const Scores expected = make_cpu_scorer()->score(pair, settings, {}, neighbours).scores;
  const Scores actual = scorer->score(pair, settings, {}, neighbours).scores;
  EXPECT_GT(scorer->costs.bytes_up, size_t{1} << 27);
  EXPECT_NEAR(actual[Metric::cvvdp], expected[Metric::cvvdp], 0.001);
  EXPECT_NEAR(actual[Metric::psnr], expected[Metric::psnr], 1e-4);
}

// On an eighth of a 1080p frame, since a software driver is slow, with an eighth of the memory.
TEST(Device, StaysWithinItsBudgets) {
  const Format format = yuv({480, 540});
  const TestPicture a(format, content(format));
  const TestPicture b(format, noisy(a.codes, 6));
  for (const auto& [metric, megabytes] : {std::pair(Metric::ssimulacra2, 64), {Metric::butteraugli, 200}}) {
    MapLayers map;
    scorer->score({a.picture, b.picture}, {{metric, Metric::psnr}}, MapRequest{metric, &map});
    EXPECT_LE(scorer->costs.memory, megabytes * 1'000'000 / 8);
    EXPECT_LE(scorer->costs.dispatches, 16);
    EXPECT_EQ(scorer->costs.bytes_up, 3 * 480 * 540);
  }
  scorer->score({a.picture, b.picture}, {{Metric::psnr}});
  EXPECT_EQ(scorer->costs.bytes_down, 24);
}

}  // namespace

std::vector<Engine> engines() { return {{scorer, best_level()}}; }

}  // namespace vq::test
