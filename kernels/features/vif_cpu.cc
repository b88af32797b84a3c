// VIF at four scales. It takes the moments of the reference a and of the difference d, since the noise of the
// channel, var d - cov(a, d)^2 / var a, then cancels no large terms.
#include "kernels/features/kernel.h"
#include "kernels/features/plain_rows.h"
#include "kernels/features/vif.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "kernels/features/vif_cpu.cc"
#include <hwy/foreach_target.h>

#include "kernels/features/strips-inl.h"
#include "kernels/simd/math-inl.h"

HWY_BEFORE_NAMESPACE();
namespace vq::HWY_NAMESPACE {
namespace {

constexpr int kTile = 8;                 // rows and columns that are filtered together
constexpr float kStoredUnit = 0x1p-24F;  // of a sample in the upper half of a lane
enum Moment { kA, kD, kAa, kAd, kDd, kMoments };
constexpr int kGroup = 4;  // outputs whose inputs the registers can hold

// Column means of a tile: by row, moment, column and lane.
constexpr int kMomentFloats = kTile * N;
constexpr int kRowFloats = kMoments * kMomentFloats;
constexpr int kTileFloats = kTile * kRowFloats;

// A sum of logarithms, taken as the logarithm of a product.
struct LogSum {
  static HWY_INLINE LogSum none() { return {splat(1), hn::Zero(kInts)}; }
  // A float holds the product of kTile factors.
  HWY_INLINE void carry() {
    exponents = exponents + hn::ShiftRight<kMantissaBits>(hn::BitCast(kInts, product)) - hn::Set(kInts, 127);
    product = mantissa(Pack<1>{product}).v[0];
  }
  double sum() const {
    std::array<float, N> lanes;
    store(product, lanes.data());
    double all = 1;
    for (const float lane : lanes) all *= lane;
    return std::log2(all) + hn::GetLane(hn::SumOfLanes(kInts, exponents));
  }

  V product;
  VI exponents;
};

struct Totals {
  LogSum reference;
  LogSum noise;
  std::array<LogSum, kMaxVariants> kept;
  V flat_pixels;
  V flat_variance;
};

// Each is 1 + a variance over that of the eye's noise, or 1 where the pixel is flat or not counted.
struct Channel {
  HWY_INLINE Channel(const V* const means, hn::Mask<Floats> counted) {
    const V half = splat(1 / kVifNoise);
    const V variance = fnma(means[kA * kTile], means[kA * kTile], means[kAa * kTile]);
    const V covariance = fnma(means[kA * kTile], means[kD * kTile], means[kAd * kTile]);
    const V error = fnma(means[kD * kTile], means[kD * kTile], means[kDd * kTile]);
    const auto varied = hn::And(counted, variance >= splat(kVifNoise));
    const V slope = covariance / at_least(variance, splat(kVifNoise));
    flat = hn::AndNot(varied, counted);
    distorted_variance = at_least(fma(covariance, splat(2), variance + error), zero());
    signal = hn::IfThenElseZero(varied, variance * half);
    gain = at_least(slope + splat(1), zero());
    noise = fma(at_least(fnma(slope, covariance, error), zero()), half, splat(1));
  }
  HWY_INLINE V with_signal(V gain_limit) const {
    return fma(square(at_most(gain, gain_limit)), signal, noise);
  }

  hn::Mask<Floats> flat;
  V distorted_variance, signal, gain, noise;
};

HWY_INLINE V rounded(V mean) {
  const V large = splat(0x1.8p23F / kVifMeanSteps);
  return (mean + large) - large;
}

class AnyScale {
 public:
  virtual ~AnyScale() = default;
  virtual StripRows& input() = 0;
  // It measures its `own` rows, and makes the `wanted` ones of the next scale. Returns the rows of input that
  // this takes.
  virtual RowSpan start(Map* map, int mapped_variant, Sums* bands, RowSpan own, RowSpan wanted) = 0;
  // Row y of the input has been written.
  virtual void take(int y) = 0;
};

template <int Radius>
class Scale final : public AnyScale {
 public:
  Scale(const FeatureTask& task, Size size, int columns, AnyScale* next)
      : input_(size, columns, Radius, kTile + 2 * Radius + 1),
        next_(next),
        variants_(static_cast<int>(task.variants.size())),
        tiles_(static_cast<size_t>(kTiles) * kTileFloats),
        halved_(static_cast<size_t>(columns + 2 * kTile) * kHalvedFloats) {
    for (int v = 0; v < variants_; ++v) gain_limits_[v] = static_cast<float>(task.variants[v][kVifGainLimit]);
    for (int lane = 0; lane < N; ++lane)
      ends_[lane] = static_cast<float>(std::min(columns, size.width - lane * columns));
  }

  StripRows& input() override { return input_; }
  RowSpan start(Map* map, int mapped_variant, Sums* bands, RowSpan own, RowSpan wanted) override {
    map_ = map;
    mapped_variant_ = mapped_variant;
    bands_ = bands;
    own_ = own;
    const int height = input_.size().height;
    top_ = (next_ != nullptr ? std::min(own.top, 2 * wanted.top) : own.top) / kTile * kTile;
    bottom_ = std::min(round_up(std::max(own.bottom, 2 * wanted.bottom), kTile), height);
    return RowSpan{top_, bottom_}.widened(Radius, height);
  }
  void take(int y) override {
    const int height = input_.size().height;
    for (; top_ < bottom_ && y + 1 >= std::min(top_ + kTile + Radius, height); top_ += kTile) {
      Window window;
      for (int i = 0; i < kSpan; ++i) window[i] = input_.row(reflect(top_ + i - Radius, height));
      own_.has(top_) ? run_rows(window) : pass_rows(window);
      if constexpr (Radius > 1) {
        for (int r = 0; r < kTile && (top_ + r) / 2 < height / 2; r += 2) halve(r);
      }
    }
  }

 private:
  static constexpr int kIndex = std::countr_zero(unsigned{kVifRadius / Radius});
  static constexpr int kSpan = kTile + 2 * Radius;
  static constexpr int kReach = std::max(Radius / 2, 1);  // of the filter that makes the next scale
  static constexpr int kHalvedFloats = kTile * N;         // of a column: both pictures in every other row
  static constexpr int kTiles = divide_up(kSpan, kTile);
  using Window = std::array<const int32_t*, kSpan>;

  float* tile(int index) { return tiles_.data() + index % kTiles * kTileFloats; }

  // For the next scale alone.
  void pass_rows(const Window& window) {
    for (int x = 0; x < input_.columns() + 2 * Radius; ++x)
      filter_down(window, (x - Radius) * N, nullptr, halved_.data() + x * kHalvedFloats);
  }

  void run_rows(const Window& window) {
    const int rows = std::min(kTile, input_.size().height - top_);
    const int columns = input_.columns();
    Totals totals = {LogSum::none(), LogSum::none(), {LogSum::none(), LogSum::none()}, zero(), zero()};
    // Tile t begins at column t * kTile - Radius.
    for (int t = 0, filtered = 0; t * kTile < columns; ++t) {
      for (; filtered < std::min(t * kTile + kSpan, columns + 2 * Radius); ++filtered)
        filter_down(window, (filtered - Radius) * N, tile(filtered / kTile) + filtered % kTile * N,
                    halved_.data() + filtered * kHalvedFloats);
      for (int r = 0; r < rows; ++r) {
        std::array<const float*, kTiles> parts;
        for (int i = 0; i < kTiles; ++i) parts[i] = tile(t + i) + r * kRowFloats;
        std::array<V, kMoments * kTile> means;
        filter_along(parts, means.data());
        variants_ == 1 ? add<1>(means.data(), t * kTile, totals) : add<2>(means.data(), t * kTile, totals);
        if (map_ != nullptr) draw(means.data(), t * kTile, map_->row(top_ + r));
      }
    }
    const double flat_pixels = total(totals.flat_pixels);
    LayerSums& sums = bands_[(top_ << kIndex) / kBandRows][kIndex];
    sums[0] += totals.reference.sum() + flat_pixels;
    for (int v = 0; v < variants_; ++v) {
      sums[1 + v] += totals.kept[v].sum() - totals.noise.sum() + flat_pixels -
                     kVifFlatCost * total(totals.flat_variance);
    }
  }

  static constexpr std::array<float, Radius + 1> taps_times(float gain) {
    std::array<float, Radius + 1> taps{};
    for (int k = 0; k <= Radius; ++k) taps[k] = kVifTaps[kIndex * (kVifRadius + 1) + k] * kVifTapUnit * gain;
    return taps;
  }
  static constexpr std::array<std::array<float, Radius + 1>, 3> kTaps = {
      taps_times(1), taps_times(kStoredUnit), taps_times(kStoredUnit* kStoredUnit)};

  template <class Sample>
  static HWY_INLINE V halving(float gain, Sample sample) {
    const Taps<kReach> taps = gaussian_taps<kReach>(gain);
    V sum = sample(0) * taps[0];
    VQ_UNROLL
    for (int k = 1; k <= kReach; ++k) sum = fma(sample(-k) + sample(k), taps[k], sum);
    return sum;
  }

  // One column's moments, unless `to` is null, and its part in the next scale.
  static HWY_NOINLINE void filter_down(const Window& rows, int at, float* to, float* halved) {
    std::array<std::array<V, kSpan>, kMoments> column;
    VQ_UNROLL
    for (int y = 0; y < kSpan; ++y) {
      const VI both = load(rows[y] + at);
      __builtin_prefetch(rows[y] + at + kMaxLanes);
      const V a = column[kA][y] = hn::ConvertTo(kFloats, hn::ShiftLeft<16>(both));
      const V d = column[kD][y] = hn::ConvertTo(kFloats, both & hn::Set(kInts, -65536)) - a;
      column[kAa][y] = a * a, column[kAd][y] = a * d, column[kDd][y] = d * d;
    }
    // Unrolled, these loops would outgrow the cache of decoded instructions.
#pragma GCC unroll 1
    for (int moment = 0; moment < kMoments && to != nullptr; ++moment) {
#pragma GCC unroll 1
      for (int first = 0; first < kTile; first += kGroup) {
        const V* from = &column[moment][first];
        const auto means = filter_folded<Radius, kGroup>(kTaps[moment < kAa ? 1 : 2].data(),
                                                         [&](int y) VQ_LAMBDA { return held(from[y]); });
        VQ_UNROLL
        for (int r = 0; r < kGroup; ++r)
          store(means[r], to + (first + r) * kRowFloats + moment * kMomentFloats);
      }
    }
    for (int r = 0; r < kTile && to != nullptr; ++r) round_means(to + r * kRowFloats);
    if constexpr (Radius > 1) {
#pragma GCC unroll 1
      for (int r = 0; r < kTile; r += 2) {
        const V a = halving(kStoredUnit, [&](int k) VQ_LAMBDA { return column[kA][Radius + r + k]; });
        const V d = halving(kStoredUnit, [&](int k) VQ_LAMBDA { return column[kD][Radius + r + k]; });
        store(rounded(a), halved + r * N);
        store(rounded(a + d), halved + (r + 1) * N);
      }
    }
  }

  // Rounds the means of both pictures as libvmaf does. Its samples are not centred, so the error counts as it
  // would there.
  static HWY_INLINE void round_means(float* means) {
    const auto at = [&](int moment) VQ_LAMBDA { return means + moment * kMomentFloats; };
    const V a = load(at(kA));
    const V d = load(at(kD));
    const V new_a = rounded(a);
    const V new_d = rounded(a + d) - new_a;
    store(new_a, at(kA));
    store(new_d, at(kD));
    store(fnma(new_a - a, splat(2 * kMidGrey), load(at(kAa))), at(kAa));
    store(fnma(new_d - d, splat(kMidGrey), load(at(kAd))), at(kAd));
  }

  static HWY_NOINLINE void filter_along(const std::array<const float*, kTiles>& parts,
                                        V* HWY_RESTRICT means) {
    for (int moment = 0; moment < kMoments; ++moment) {
      VQ_UNROLL
      for (int first = 0; first < kTile; first += kGroup) {
        const auto line = filter_folded<Radius, kGroup>(kTaps[0].data(), [&](int x) VQ_LAMBDA {
          return held(load(parts[(first + x) / kTile] + moment * kMomentFloats + (first + x) % kTile * N));
        });
        VQ_UNROLL
        for (int x = 0; x < kGroup; ++x) means[moment * kTile + first + x] = line[x];
        asm volatile("" ::: "memory");  // or GCC keeps one group's inputs for the next, on the stack
      }
    }
  }

  template <int Variants>
  HWY_INLINE void add(const V* means, int first, Totals& all) const {
    Totals totals = all;
    V left = load(ends_.data()) - splat(static_cast<float>(first));
    for (int x = 0; x < kTile; ++x, left = left - splat(1)) {
      const Channel channel(means + x, left > zero());
      totals.reference.product = fma(totals.reference.product, channel.signal, totals.reference.product);
      totals.noise.product = totals.noise.product * channel.noise;
      VQ_UNROLL
      for (int v = 0; v < Variants; ++v)
        totals.kept[v].product = totals.kept[v].product * channel.with_signal(splat(gain_limits_[v]));
      totals.flat_pixels = totals.flat_pixels + hn::IfThenElseZero(channel.flat, splat(1));
      totals.flat_variance =
          totals.flat_variance + hn::IfThenElseZero(channel.flat, channel.distorted_variance);
    }
    totals.reference.carry();
    totals.noise.carry();
    VQ_UNROLL
    for (int v = 0; v < Variants; ++v) totals.kept[v].carry();
    all = totals;
  }

  // The information that is lost at each pixel.
  HWY_NOINLINE void draw(const V* means, int first, float* row) const {
    for (int x = first; x < first + kTile; ++x) {
      const Channel channel(means + x - first, hn::FirstN(kFloats, N));
      const V ratio = fma(channel.signal, channel.noise, channel.noise) /
                      channel.with_signal(splat(gain_limits_[mapped_variant_]));
      const V lost = log2_(Pack<1>{hn::Max(ratio, splat(1))}).v[0];
      std::array<float, N> lanes;
      store(hn::IfThenElseZero(ratio > splat(1.0001F), lost) +
                hn::IfThenElseZero(channel.flat, channel.distorted_variance * splat(kVifFlatCost)),
            lanes.data());
      for (int lane = 0; lane < N && static_cast<float>(x) < ends_[lane]; ++lane)
        row[lane * input_.columns() + x] = lanes[lane];
    }
  }

  // Makes a row of the next scale.
  HWY_NOINLINE void halve(int r) {
    const int y = (top_ + r) / 2;
    int32_t* to = next_->input().row(y);
    const float* from = halved_.data() + Radius * kHalvedFloats + r * N;
    for (int j = 0, columns = input_.columns() / 2; j < columns; ++j, from += 2 * kHalvedFloats) {
      const auto side = [&](int i) VQ_LAMBDA {
        return hn::NearestInt(
            halving(kVifMeanSteps, [&](int k) VQ_LAMBDA { return load(from + k * kHalvedFloats + i * N); }));
      };
      hn::StoreU((side(0) & hn::Set(kInts, 0xFFFF)) | hn::ShiftLeft<16>(side(1)), kInts, to + j * N);
    }
    next_->input().complete(y);
    next_->take(y);
  }

  StripRows input_;
  AnyScale* next_;
  int variants_;
  std::array<float, kMaxVariants> gain_limits_{};
  std::array<float, N> ends_{};  // the columns of each strip that lie in the picture
  AlignedVector<float> tiles_;
  AlignedVector<float> halved_;
  Log2<6> log2_;
  Map* map_ = nullptr;
  int mapped_variant_ = 0;
  Sums* bands_ = nullptr;
  RowSpan own_;
  int top_ = 0;  // of the next tile
  int bottom_ = 0;
};

class Vif final : public Kernel {
 public:
  Vif(Simd level, const FeatureTask& task)
      : rendition_(task.rendition),
        columns_(round_up(divide_up(task.format.size.width, N), 1 << (kVifScales - 1))),
        reader_(level, columns_) {
    add_scale<3>(task);
  }

  void finish(Renditions& pictures) override {
    const PicturePair& pair = pictures.pair(rendition_);
    StripRows& input = scales_[0]->input();
    const int height = input.size().height;
    RowSpan wanted;
    for (int s = kVifScales - 1; s >= 0; --s)
      wanted = scales_[s]->start(map_of(s), mapped_variant(), share_.bands, own_rows(s, height >> s, height),
                                 wanted);
    for (int y = wanted.top; y < wanted.bottom; ++y) {
      reader_.read(pair, y, input.row(y));
      scales_[0]->take(y);
    }
  }

 private:
  template <int Index>
  void add_scale(const FeatureTask& task, AnyScale* next = nullptr) {
    scales_[Index] = std::make_unique<Scale<(kVifRadius >> Index)>>(task, task.layers[Index].grid.size,
                                                                    columns_ >> Index, next);
    if constexpr (Index > 0) add_scale<Index - 1>(task, scales_[Index].get());
  }

  Rendition rendition_;
  int columns_;
  StripReader reader_;
  std::array<std::unique_ptr<AnyScale>, kVifScales> scales_;
};

std::unique_ptr<Kernel> create(const FeatureTask& task) { return std::make_unique<Vif>(task.level, task); }

}  // namespace
}  // namespace vq::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace vq {

std::unique_ptr<Kernel> make_vif(const FeatureTask& task) { return VQ_FOR_LEVEL(task.level, create)(task); }

}  // namespace vq
#endif
