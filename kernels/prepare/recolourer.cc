#include "kernels/prepare/recolourer.h"

#include <cmath>

#include "kernels/spec/constants.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "kernels/prepare/recolourer.cc"
#include <hwy/foreach_target.h>

#include "kernels/simd/vector-inl.h"

HWY_BEFORE_NAMESPACE();
namespace vq::HWY_NAMESPACE {
namespace {

void encode_row(const std::array<float*, 3>& light, const float* weights, const float* codes, int width,
                uint8_t* to) {
  for (int x = 0; x < width; x += N) {
    const V mixed = fma(load(light[0] + x), splat(weights[0]),
                        fma(load(light[1] + x), splat(weights[1]), load(light[2] + x) * splat(weights[2])));
    const V at = hn::Sqrt(hn::Sqrt(clamp(mixed, zero(), splat(1)))) * splat(kCurveSteps);
    const VI index = hn::ConvertTo(kInts, at);
    store_samples(lerp(hn::GatherIndex(kFloats, codes, index), hn::GatherIndex(kFloats, codes + 1, index),
                       at - hn::ConvertTo(kFloats, index)),
                  reinterpret_cast<uint16_t*>(to) + x);
  }
}

}  // namespace
}  // namespace vq::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace vq {
namespace {

// Linear up to a knee at 85 cd/m2, and logarithmic from there to white, so that each doubling of a highlight
// gets the same step.
double compressed(double nits) {
  constexpr double kNitsOfWhite = 340;
  constexpr double kKnee = 0.25;
  constexpr double kShoulder = 0.1403;
  const double light = nits / kNitsOfWhite;
  return light <= kKnee ? light : std::min(kKnee + kShoulder * std::log1p((light - kKnee) / kShoulder), 1.0);
}

}  // namespace

void Recolourer::set_up(const Setup& setup) {
  setup_.reset();
  linearizer_ = make_linearizer(setup.level, setup.from);
  for (RowRing& row : light_) row = RowRing(setup.from.size.width, 1, 1);
  const double brightest = to_linear(setup.from.colour.hdr() ? Transfer::pq : Transfer::linear, 1);
  const Matrix3 mix = from_bt709(setup.to.primaries);
  for (size_t i = 0; i < mix_.size(); ++i) mix_[i] = static_cast<float>(mix[i / 3][i % 3] / brightest);
  codes_.resize(kCurveSteps + 2);
  for (int i = 0; i < kCurveSteps + 2; ++i) {
    const double light = brightest * std::pow(std::min(1.0, static_cast<double>(i) / kCurveSteps), 4);
    codes_[i] = static_cast<float>(
        UINT16_MAX *
        to_signal(setup.to.transfer, setup.tone_maps ? compressed(light * kHdrUnitNits) : light));
  }
  output_.reset(
      {.size = setup.from.size,
       .family = Family::rgb,
       .depth = 16,
       .colour = {.full_range = true, .transfer = setup.to.transfer, .primaries = setup.to.primaries},
       .interlaced = setup.from.interlaced,
       .window = setup.from.window});
  setup_ = setup;
}

const Picture& Recolourer::run(const Picture& from, const Setup& setup) {
  if (setup != setup_) set_up(setup);
  const std::array light = {light_[0].row(0), light_[1].row(0), light_[2].row(0)};
  for (int y = 0; y < from.format.size.height; ++y) {
    linearizer_->convert(from, y, light);
    for (int c = 0; c < 3; ++c) {
      VQ_FOR_LEVEL(setup.level, encode_row)(light, &mix_[size_t{3} * c], codes_.data(),
                                            from.format.size.width, output_.row(c, y));
    }
  }
  return output_.picture();
}

const Picture& Recolourer::convert(const Picture& from, const Colour& to, Simd level) {
  return run(from, {from.format, to, false, level});
}

const Picture& Recolourer::tone_map(const Picture& from, Simd level) {
  return run(from, {from.format, {}, true, level});
}

}  // namespace vq
#endif
