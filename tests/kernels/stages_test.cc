// The stages inside the kernels, each by itself and at every level.
#include "kernels/spec/ssimulacra2.h"
#include "tests/kernels/agreement.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "tests/kernels/stages_test.cc"
#include <hwy/foreach_target.h>

#include "kernels/metrics/butteraugli_strip-inl.h"
#include "kernels/metrics/moments-inl.h"

HWY_BEFORE_NAMESPACE();
namespace vq::HWY_NAMESPACE {
namespace {

using test::Plain;
using Stages = std::map<std::string, Plain>;

void fill(RowRing& ring, const Plain& plane) {
  for (int y = 0; y < plane.size.height; ++y)
    std::copy_n(plane.values.begin() + ptrdiff_t{y} * plane.size.width, plane.size.width, ring.row(y));
}

RowRing ring_of(const Plain& plane, float outside = 0) {
  RowRing ring(plane.size.width, plane.size.height, plane.size.height, kStripMargin, outside);
  fill(ring, plane);
  return ring;
}

Plain plain_of(const RowRing& ring, Size size) {
  Plain plane;
  plane.size = size;
  for (int y = 0; y < size.height; ++y)
    plane.values.insert(plane.values.end(), ring.row(y), ring.row(y) + size.width);
  return plane;
}

template <int Radius>
Plain blurred(const Plain& plane, float sigma) {
  const Size size = plane.size;
  const RowRing from = ring_of(plane);
  RowRing to = from;
  RowRing scratch(size.width, kBatch, kBatch, kStripMargin);
  RowRing batch = scratch;
  for (int y = 0; y < size.height; y += kBatch) {
    Blur<Radius>(sigma, size, true)
        .run(from.window<Blur<Radius>::kRows>(y - Radius), y, 0, {0, round_up(size.width, N)}, scratch,
             batch);
    for (int r = 0; r < std::min(kBatch, size.height - y); ++r)
      std::copy_n(batch.row(r), size.width, to.row(y + r));
  }
  return plain_of(to, size);
}

Stages run_stages(const test::Planes& light, const test::Planes& bands) {
  const Size size = light[0].size;
  const std::array rgb = {ring_of(light[0]), ring_of(light[1]), ring_of(light[2])};
  const RowRing a = ring_of(bands[0]);
  const RowRing b = ring_of(bands[1]);
  const RowRing masking = ring_of(light[0], 1e30F);
  std::map<std::string, RowRing> out;
  const auto row = [&](const char* name, int y) { return out.try_emplace(name, a).first->second.row(y); };
  const Opsin opsin(80);
  for (int y = 0; y < size.height; ++y) {
    for (int x = 0; x < size.width; x += Wide::kLanes) {
      const WideTriple own = {load_wide(rgb[0].row(y) + x), load_wide(rgb[1].row(y) + x),
                              load_wide(rgb[2].row(y) + x)};
      const WideTriple xyb = opsin(own, {own[2], own[0], own[1]});
      const Wide first = load_wide(a.row(y) + x);
      const Wide second = load_wide(b.row(y) + x);
      const auto near = masking.window<7>(y - 3);
      for (int c = 0; c < 3; ++c) store(xyb[c], row(std::array{"x", "y", "b"}[c], y) + x);
      store(line_input<1>(first, second), row("medium input", y) + x);
      store(line_input<4>(first, second), row("ultra input", y) + x);
      store(activity(first, second), row("activity", y) + x);
      store(eroded({near[0], near[3], near[6]}, x), row("eroded", y) + x);
      store(distance(own[0], own[1], own[2]), row("distance", y) + x);
    }
    for (int x = 0; x < size.width; x += N) {
      store(line_energy<false>(a.window<9>(y - 4), x), row("sparse", y) + x);
      store(line_energy<true>(a.window<9>(y - 4), x), row("dense", y) + x);
    }
  }

  using Windows = GaussianWindows<kSsimulacra2Radius>;
  Windows windows(size, kSsimulacra2Taps);
  for (int y = 0, centre = 0; y < size.height; ++y) {
    std::copy_n(a.row(y), size.width, windows.sum().row(y));
    std::copy_n(b.row(y), size.width, windows.difference().row(y));
    for (; centre < size.height && windows.can_run(centre, y + 1); centre += Windows::kBatch) {
      windows.run(centre, size.height, [&](const Windows::Span& span) VQ_LAMBDA {
        for (int x = span.begin; x < span.end; x += N) {
          store(span.at(x).s, row("mean", span.y) + x);
          store(span.at(x).dd, row("mean square", span.y) + x);
        }
      });
    }
  }

  Stages stages = {{"low", blurred<kLowRadius>(bands[0], kLowSigma)},
                   {"high", blurred<kHighRadius>(bands[0], kHighSigma)}};
  for (const auto& [name, ring] : out) stages[name] = plain_of(ring, size);
  return stages;
}

}  // namespace
}  // namespace vq::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace vq {
namespace {

TEST(Stages, MatchTheFormulas) {
  using test::each;
  using test::Edge;
  const Size size = {187, 43};
  const test::Planes light = test::linear_light({test::rgb(size), test::photograph(size)});
  const test::Planes bands = test::noisy(test::Planes(2, each([](double) { return 0; }, light[0])), 8);
  const test::Planes xyb = test::opsin(light, {light[2], light[0], light[1]}, 80);
  const std::vector<double> taps(kSsimulacra2Taps, kSsimulacra2Taps + 5);
  const std::map<std::string, test::Plain> expected = {
      {"x", xyb[0]},
      {"y", xyb[1]},
      {"b", xyb[2]},
      {"low", filtered(bands[0], test::gaussian(kLowSigma, 16), Edge::rescale)},
      {"high", filtered(bands[0], test::gaussian(kHighSigma, 3), Edge::rescale)},
      {"medium input",
       each([](double a, double b) { return test::line_input(1, a, b); }, bands[0], bands[1])},
      {"ultra input", each([](double a, double b) { return test::line_input(4, a, b); }, bands[0], bands[1])},
      {"sparse", test::line_energy(bands[0], false)},
      {"dense", test::line_energy(bands[0], true)},
      {"activity", each(test::activity, bands[0], bands[1])},
      {"eroded", test::eroded(light[0])},
      {"distance", each(test::masked_distance, light[0], light[1], light[2])},
      {"mean", filtered(bands[0], taps, Edge::zero)},
      {"mean square", filtered(each(std::multiplies(), bands[1], bands[1]), taps, Edge::zero)}};
  for (const Simd level : available_levels()) {
    const auto actual = VQ_FOR_LEVEL(level, run_stages)(light, bands);
    for (const auto& [stage, plane] : expected) {
      // X is a small difference of cone responses near 100.
      EXPECT_TRUE(test::close_to(plane, actual.at(stage), stage == "x" ? 5e-4 : 1e-5, 1e-5))
          << stage << " on " << name(level);
    }
  }
}

}  // namespace
}  // namespace vq
#endif
