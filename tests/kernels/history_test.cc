// What a descriptor can ask for, on every engine: a history of both sides that goes by the frame rate.
#include "tests/kernels/history.h"

#include <deque>

#include "kernels/features/kernel.h"
#include "kernels/prepare/renditions.h"
#include "kernels/spec/psnr.h"
#include "tests/kernels/agreement.h"

namespace vq::test {
namespace {

constexpr int kHistoryLayers = kHistoryOffsets.size();

int code_at(const Picture& picture, int plane, int x, int y) {
  return picture.planes[plane].row(y)[x * picture.planes[plane].step];
}

class HistoryKernel final : public Kernel {
 public:
  explicit HistoryKernel(const FeatureTask& task) : task_(task) {}

  void finish(Renditions& pictures) override {
    for (int layer = 0; layer < kHistoryLayers; ++layer) {
      const int offset = kHistoryOffsets[layer];
      const bool read = offset >= -task_.reach.distorted && pictures.neighbours().has_distorted(offset);
      const int plane = history_plane(layer);
      for (int y = 0; y < task_.format.size.height; ++y) {
        for (int x = 0; x < task_.format.size.width; ++x) {
          const PicturePair& pair = pictures.pair_at(read ? offset : 0);
          const int apart =
              read ? code_at(pair.reference, plane, x, y) - code_at(pair.distorted, plane, x, y) : 0;
          sums_[layer][0] += apart * apart;
          if (float* row = map_row(layer, y / kPsnrCell))
            row[x / kPsnrCell] = static_cast<float>(apart * apart) / (255 * 255);
        }
      }
    }
  }

 private:
  const FeatureTask& task_;
};

int quarter_second(double rate) { return std::clamp(static_cast<int>(rate / 4), 1, 30); }

FeatureValues history_values(const FeatureTask& task, const FeatureSums& measured, int /*variant*/,
                             const FeatureOptions& /*options*/, Reach /*present*/) {
  double all = 0;
  for (int layer = 0; layer < kHistoryLayers; ++layer) all += (layer + 1) * measured.sums.at(layer)[0];
  return {all / task.format.size.area()};
}

constexpr std::array<FeatureOutput, 1> kHistoryOutputs = {{{"history", "", FeatureOutput::Ideal::zero}}};

Settings history_settings(Simd level) {
  static const auto model = std::make_shared<const VmafModel>(
      VmafModel{.inputs = {{&kHistoryFeature, 0, {}, "", 1e-5}}, .gamma = 1, .vectors = {100, 0}});
  return {.metrics = {Metric::vmaf}, .simd = level, .models = {model}, .names_features = true};
}

// Flat pictures. No two frames, sides or planes are alike, and neither are their differences.
struct History {
  static int difference(int offset, int plane) { return 1 - offset + 31 * plane; }

  explicit History(Size distorted_size) {
    for (int offset = 0; offset >= -30; --offset) {
      for (const int side : {0, 1}) {
        const Format format = yuv(side == 0 ? Size{64, 48} : distorted_size, 8, 0, 0);
        Planes planes;
        for (int p = 0; p < 3; ++p)
          planes.emplace_back(format.size,
                              [&](int, int) { return 20 - 3 * offset + side * difference(offset, p); });
        (side == 0 ? neighbours.pictures : neighbours.distorted)[offset] =
            &pictures.emplace_back(format, planes).picture;
      }
    }
  }

  std::deque<TestPicture> pictures;
  Neighbours neighbours;
};

TEST(History, ThirtyEarlierPairsReachTwelveLayers) {
  for (const Size distorted_size : {Size{64, 48}, Size{32, 24}}) {
    History history(distorted_size);
    const PicturePair pair = {history.pictures[0].picture, history.pictures[1].picture};
    for (const auto& [scorer, level] : engines()) {
      // At the start of a sequence, in its middle, and at a lower rate.
      for (const auto& [rate, present] : {std::pair(120, 0), {120, 7}, {120, 30}, {24, 30}}) {
        const Settings settings = history_settings(level).at_rate(rate);
        SCOPED_TRACE(scorer->name(settings) + " at " + std::to_string(rate) + " with " +
                     std::to_string(present));
        history.neighbours.present = {present, 0, present};
        std::array<double, kHistoryLayers> errors{};
        double expected = 0;
        for (int layer = 0; layer < kHistoryLayers; ++layer) {
          if (-kHistoryOffsets[layer] > std::min(present, rate / 4)) continue;
          errors[layer] = std::pow(History::difference(kHistoryOffsets[layer], history_plane(layer)), 2);
          expected += (layer + 1) * errors[layer];
        }
        MapLayers map;
        const Measurement result =
            scorer->score(pair, settings, MapRequest{Metric::vmaf, &map}, history.neighbours);
        EXPECT_EQ(result.features.at(0).second, expected);
        ASSERT_EQ(map.layers.size(), 12);
        EXPECT_NEAR(values_of(map.layers.back()).mean(), errors.back() / (255 * 255), 1e-6);
        EXPECT_NEAR(values_of(map.layers.front()).mean(), 100 - result.scores[Metric::vmaf], 1e-3);
      }
    }
  }
}

TEST(History, OnlyARateThatMattersChangesTheSettings) {
  const Settings plain = {{Metric::psnr, Metric::cambi}};
  EXPECT_TRUE(plain.at_rate(60) == plain);

  const Settings weighted = {{Metric::psnr, Metric::xpsnr}};
  EXPECT_TRUE(weighted.at_rate(31.9) == weighted);
  EXPECT_FALSE(weighted.at_rate(32) == weighted);
  EXPECT_TRUE(weighted.at_rate(32) == weighted.at_rate(120));
  EXPECT_TRUE(weighted.at_rate(60).at_rate(0) == weighted);
  for (const double rate : {0, 25, 60}) EXPECT_EQ(weighted.at_rate(rate).reach(), (Reach{2, 0, 0}));

  Settings both = history_settings(best_level());
  both.metrics.add(Metric::xpsnr);
  EXPECT_TRUE(both.at_rate(60) == both.at_rate(63));
  EXPECT_EQ(both.at_rate(60).reach(), (Reach{15, 1, 15}));
  EXPECT_EQ(both.at_rate(120).reach(), (Reach{30, 1, 30}));
}

}  // namespace

const FeatureInfo kHistoryFeature = {
    .input = Input::video,
    .lay_out =
        [](FeatureTask& task) {
          const Size size = task.format.size;
          task.layers.assign(kHistoryLayers, {{{size.width / kPsnrCell, size.height / kPsnrCell}}});
        },
    .make_kernel = [](const FeatureTask& task) -> std::unique_ptr<Kernel> {
      return std::make_unique<HistoryKernel>(task);
    },
    .reach = [](const FeatureOptions& /*options*/,
                double rate) { return Reach{quarter_second(rate), 0, quarter_second(rate)}; },
    .least_alike_rate = [](double rate) { return rate < 8 ? 0 : 4.0 * quarter_second(rate); },
    .outputs = kHistoryOutputs,
    .values = history_values};

}  // namespace vq::test
