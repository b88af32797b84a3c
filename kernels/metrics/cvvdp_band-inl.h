// One band of ColorVideoVDP's pyramid, row by row: contrast, sensitivity, masking, and the sums of the
// errors.
#if defined(VQ_METRICS_CVVDP_BAND_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef VQ_METRICS_CVVDP_BAND_INL_H
#undef VQ_METRICS_CVVDP_BAND_INL_H
#else
#define VQ_METRICS_CVVDP_BAND_INL_H
#endif

#include "kernels/metrics/cvvdp.h"
#include "kernels/picture/row_ring.h"
#include "kernels/simd/filter-inl.h"
#include "kernels/simd/math-inl.h"

HWY_BEFORE_NAMESPACE();
namespace vq::HWY_NAMESPACE {

// The loops take up to four vectors at a time, and so run that far past a row's end.
inline constexpr int kCvvdpMargin = 5 * kMaxLanes;

template <size_t Count>
std::array<RowRing, Count> cvvdp_rings(Size size, int capacity, int margin = kCvvdpMargin) {
  std::array<RowRing, Count> rings;
  for (RowRing& ring : rings) ring = RowRing(size.width, size.height, capacity, margin);
  return rings;
}

// Of a level that is taken in strips, in its own samples. The others around them are there for the filters.
struct CvvdpColumns {
  int left = 0;  // in the whole level, where the strip's rows begin
  int width = 0;
  int begin = 0;  // in those rows, the columns that the strip measures
  int end = 0;
  CvvdpColumns halved() const { return {left / 2, divide_up(width, 2), begin / 2, divide_up(end, 2)}; }
};

// A level of the Gaussian pyramid: the rows that the next level's filter reaches from a batch of new ones.
struct CvvdpLevel {
  CvvdpLevel(Size most, int batch)
      : height(most.height), planes(cvvdp_rings<kCvvdpPlanes>(most, 4 + batch)) {}
  int height;
  CvvdpColumns columns;
  std::array<RowRing, kCvvdpPlanes> planes;
  int ready = 0;
};

// What the bands of every pair in a run have in common.
struct CvvdpCommon {
  explicit CvvdpCommon(const FeatureTask& task)
      : vision(*task.vision), rows(cvvdp_rings<kCvvdpChannels>({task.format.size.width, 1}, 1)) {
    for (int layer = 0; layer + 1 < std::ssize(task.layers); ++layer) {
      const std::vector<float> own = cvvdp_sensitivity_lines(task, layer);
      lines.emplace_back(own.begin(), own.end());
    }
  }
  const VisionModel& vision;
  std::vector<AlignedVector<float>> lines;   // for each band
  std::array<RowRing, kCvvdpChannels> rows;  // scratch
  // Their errors change sign several times in each octave, and so cancel out of the sums.
  Log2<4> log2;
  Exp2<3> exp2;
};

class CvvdpBand {
 public:
  // `size` is that of the widest strip.
  CvvdpBand(CvvdpCommon& common, int layer, Size size)
      : common_(&common),
        lines_(common.lines[layer].data()),
        size_(size),
        taps_(cvvdp_mask_taps(size)),
        maskers_(cvvdp_rings<kCvvdpChannels>(size, kBatch + 2 * kRadius)),
        differences_(cvvdp_rings<kCvvdpChannels>(size, kBatch + kRadius)) {}

  // For the next strip. `map` may be null.
  void restart(const CvvdpColumns& columns, Map* map) {
    columns_ = columns;
    size_.width = columns.width;
    map_ = map;
    taken_ = pooled_ = 0;
    sums_ = {};
  }
  const LayerSums& sums() const { return sums_; }

  // Takes in every row whose background the coarser level now has.
  void advance(const CvvdpLevel& fine, const CvvdpLevel& coarse) {
    const int end = coarse.ready == coarse.height ? size_.height : 2 * (coarse.ready - 1);
    while (taken_ < end) {
      for (int x = 0; x < size_.width; x += kStretch) take_stretch(fine, coarse, x);
      spread_along();
      ++taken_;
      for (; pooled_ < size_.height && std::min(pooled_ + kBatch + kRadius, size_.height) <= taken_;
           pooled_ += kBatch)
        pool_batch();
    }
  }

 private:
  using Channels = Pack<kCvvdpChannels>;
  static constexpr int kRadius = kCvvdpMaskRadius;
  static constexpr int kBatch = 4;      // rows that are filtered down together
  static constexpr int kStretch = 288;  // columns whose intermediate values stay in the first cache
  template <size_t Count>
  struct alignas(kAlignment) Samples : std::array<float, Count> {};
  using Stretch = Samples<kStretch>;

  // Reflects an index into [0, count), without repeating the edge sample.
  static int reflect(int index, int count) {
    return std::clamp(std::min(std::abs(index), 2 * count - 2 - index), 0, count - 1);
  }
  template <class Function>
  static HWY_INLINE Channels by_channel(Function function) {
    return make_pack<kCvvdpChannels>(function);
  }
  static HWY_INLINE Channels splat_each(const VisionModel::ByChannel& values) {
    return by_channel([&](int c) VQ_LAMBDA { return splat(static_cast<float>(values[c])); });
  }

  // The coarser level, at this one's row and columns.
  HWY_NOINLINE void expand(const CvvdpLevel& coarse, int first, int count,
                           std::array<Stretch, kCvvdpPlanes>& to) const {
    const V centre = splat(2 * kCvvdpPyramidTaps[0]);
    const V between = splat(2 * kCvvdpPyramidTaps[1]);
    const V outer = splat(2 * kCvvdpPyramidTaps[2]);
    std::array<Samples<kStretch / 2 + kMaxLanes>, kCvvdpPlanes> down;
    for (int p = 0; p < kCvvdpPlanes; ++p) {
      const auto window = coarse.planes[p].mirrored_window<3>(taken_ / 2 - 1);
      const float* above = window[0] + first / 2 - 1;
      const float* middle = window[1] + first / 2 - 1;
      const float* below = window[2] + first / 2 - 1;
      const int end = round_up(divide_up(count, 2), N) + 2;
      if (taken_ % 2 == 0) {
        for (int i = 0; i < end; i += N)
          store(fma(load(above + i) + load(below + i), outer, load(middle + i) * centre), &down[p][i]);
      } else {
        for (int i = 0; i < end; i += N) store((load(middle + i) + load(below + i)) * between, &down[p][i]);
      }
    }
    for (int p = 0; p < kCvvdpPlanes; ++p) {
      for (int i = 0; 2 * i < count; i += N) {
        const V own = load(&down[p][i + 1]);
        const V right = load(&down[p][i + 2]);
        hn::StoreInterleaved2(fma(load(&down[p][i]) + right, outer, own * centre), (own + right) * between,
                              kFloats, &to[p][2 * i]);
      }
    }
  }

  // Gives each pixel its four sensitivities, side by side. One load for all channels beats a gather for each.
  HWY_NOINLINE void look_up(const Stretch& luminances, int count, float* to) const {
    const float brightest = std::bit_cast<float>(((kCvvdpFirstLine + kCvvdpLines) << kCvvdpLineShift) - 1);
    Stretch backgrounds;
    alignas(kAlignment) std::array<int32_t, kStretch> entries;
    for (int i = 0; i < count; i += N) {
      const V background = clamp(load(&luminances[i]), splat(kCvvdpLeastBackground), splat(brightest));
      const VI line =
          hn::ShiftRight<kCvvdpLineShift>(hn::BitCast(kInts, background)) - hn::Set(kInts, kCvvdpFirstLine);
      static_assert(kCvvdpLineFloats == 1 << 3);
      store(background, &backgrounds[i]);
      hn::Store(hn::ShiftLeft<3>(line), kInts, &entries[i]);
    }
    const hn::FixedTag<float, kCvvdpChannels> four;
    const float* lines = lines_;
    for (int x = 0; x < count; x += N) {
      VQ_UNROLL
      for (int lane = 0; lane < N; ++lane) {
        const ptrdiff_t i = x + lane;
        const float* line = lines + entries[i];
        hn::Store(hn::MulAdd(hn::Load(four, line + kCvvdpChannels), hn::Set(four, backgrounds[i]),
                             hn::Load(four, line)),
                  four, to + kCvvdpChannels * i);
      }
    }
  }

  // The two sides' contrasts, in units of the threshold: their difference is kept, and the lesser masks it.
  HWY_NOINLINE void take_stretch(const CvvdpLevel& fine, const CvvdpLevel& coarse, int first) {
    const int count = std::min(kStretch, size_.width - first);
    std::array<Stretch, kCvvdpPlanes> smooth;
    expand(coarse, first, count, smooth);
    Samples<kCvvdpChannels * kStretch> interleaved;
    look_up(smooth[0], count, interleaved.data());

    std::array<const float*, kCvvdpPlanes> sharp{};
    for (int p = 0; p < kCvvdpPlanes; ++p) sharp[p] = fine.planes[p].row(taken_) + first;
    std::array<float*, kCvvdpChannels> differences{};
    std::array<float*, kCvvdpChannels> maskers{};
    for (int c = 0; c < kCvvdpChannels; ++c) {
      differences[c] = differences_[c].row(taken_) + first;
      maskers[c] = common_->rows[c].row(0) + first;
    }
    for (int i = 0; i < count; i += N) {
      Channels gains;
      hn::LoadInterleaved4(kFloats, &interleaved[kCvvdpChannels * i], gains.v[0], gains.v[1], gains.v[2],
                           gains.v[3]);
      const auto adaptation = [&](int p) VQ_LAMBDA {
        return splat(1) / at_least(load(&smooth[p][i]), splat(kCvvdpLeastBackground));
      };
      const std::array adapted = {adaptation(0), adaptation(kCvvdpChannels)};
      const auto contrast = [&](int side, int c) VQ_LAMBDA {
        const int p = kCvvdpChannels * side + c;
        return at_most((load(sharp[p] + i) - load(&smooth[p][i])) * adapted[side], splat(kCvvdpMostContrast));
      };
      VQ_UNROLL
      for (int c = 0; c < kCvvdpChannels; ++c) {
        const V a = contrast(0, c);
        const V b = contrast(1, c);
        store(fma(hn::Abs(a - b), gains.v[c], splat(kCvvdpEpsilon)), differences[c] + i);
        store(at_most(hn::Abs(a), hn::Abs(b)) * gains.v[c], maskers[c] + i);
      }
    }
  }

  HWY_NOINLINE void spread_along() {
    const Taps<kRadius> taps = splat_taps<kRadius>(taps_.data());
    const int width = size_.width;
    for (int c = 0; c < kCvvdpChannels; ++c) {
      float* from = common_->rows[c].row(0);
      for (int i = 1; i <= kRadius; ++i) {
        from[-i] = from[reflect(-i, width)];
        from[width - 1 + i] = from[reflect(width - 1 + i, width)];
      }
      float* to = maskers_[c].row(taken_);
      for (int x = 0; x < width; x += 2 * N) {
        const auto sums = filter_along<kRadius, 2>(taps, from + x);
        store(sums[0], to + x);
        store(sums[1], to + x + N);
      }
    }
  }

  static constexpr int kPooled = 256;  // columns
  using Row = std::array<Samples<kPooled>, kCvvdpChannels>;
  using Windows = std::array<std::array<const float*, kBatch + 2 * kRadius>, kCvvdpChannels>;

  HWY_NOINLINE void spread_down(const Windows& windows, int first, int count,
                                std::array<Row, kBatch>& to) const {
    Taps<kRadius> taps;
    for (int k = 0; k <= kRadius; ++k)
      taps[k] = splat(taps_[k] * static_cast<float>(common_->vision.masker_gain));
    for (int c = 0; c < kCvvdpChannels; ++c) {
      for (int i = 0; i < round_up(count, 4 * N); i += N) {
        std::array<V, kBatch> sums;
        VQ_UNROLL
        for (int r = 0; r < kBatch + 2 * kRadius; ++r)
          spread<kRadius>(taps, r, load(windows[c][r] + first + i), sums);
        VQ_UNROLL
        for (int r = 0; r < kBatch; ++r) store(sums[r] + splat(kCvvdpEpsilon), &to[r][c][i]);
      }
    }
  }

  // In two loops, each short enough for the processor to overlap its rounds.
  HWY_NOINLINE void raise(const float* from, int count, double power, float* to) const {
    const auto log2 = common_->log2;
    for (int i = 0; i < count; i += 4 * N) store(log2(load_pack<4>(from + i)), to + i);
    const auto exp2 = common_->exp2;
    const V factor = splat(static_cast<float>(power));
    transform_row(to, count, [&](const Pack<4>& octaves) VQ_LAMBDA { return exp2(octaves, factor); });
  }

  // Both are raised to their powers. `map` may be null.
  HWY_NOINLINE void mask(const Row& differences, const Row& maskers, int count, float* map,
                         Channels& totals) const {
    const VisionModel& vision = common_->vision;
    const V saturation = splat(static_cast<float>(1 / vision.ceiling));
    std::array<Channels, kCvvdpChannels> masking;
    for (int c = 0; c < kCvvdpChannels; ++c) masking[c] = splat_each(vision.masking[c]);
    const Channels weights = splat_each(vision.channel_weights);
    Channels sums = totals;
    for (int i = 0; i < count; i += N) {
      const Channels raised = by_channel([&](int c) VQ_LAMBDA { return load(&differences[c][i]); });
      Channels divisors = fma(raised, saturation, splat(1));
      VQ_UNROLL
      for (int c = 0; c < kCvvdpChannels; ++c) divisors = fma(load(&maskers[c][i]), masking[c], divisors);
      Channels errors = raised / divisors;
      if (i + N > count) errors = zip([&](V error) VQ_LAMBDA { return before(count, i, error); }, errors);
      sums = fma(errors, errors, sums);
      if (map != nullptr) store(hn::Sqrt(hn::Sqrt(sum_of(square(square(errors * weights))))), map + i);
    }
    totals = sums;
  }

  HWY_NOINLINE void pool_batch() {
    Windows windows;
    for (int c = 0; c < kCvvdpChannels; ++c) {
      for (int r = 0; r < kBatch + 2 * kRadius; ++r)
        windows[c][r] = maskers_[c].row(reflect(pooled_ - kRadius + r, size_.height));
    }
    const VisionModel& vision = common_->vision;
    Channels sums = splat_each({});
    for (int first = columns_.begin; first < columns_.end; first += kPooled) {
      const int count = std::min(kPooled, columns_.end - first);
      std::array<Row, kBatch> maskers;
      spread_down(windows, first, count, maskers);
      for (int r = 0, y = pooled_; r < kBatch && y < size_.height; ++r, ++y) {
        Row differences;
        for (int c = 0; c < kCvvdpChannels; ++c) {
          raise(maskers[r][c].data(), count, vision.masker_powers[c], maskers[r][c].data());
          raise(differences_[c].row(y) + first, count, vision.difference_power, differences[c].data());
        }
        mask(differences, maskers[r], count, map_ != nullptr ? map_->row(y) + columns_.left + first : nullptr,
             sums);
      }
    }
    for (int c = 0; c < kCvvdpChannels; ++c) sums_[c] += total(sums.v[c]);
  }

  CvvdpCommon* common_;
  const float* lines_;
  Size size_;  // of the strip
  CvvdpColumns columns_;
  std::array<float, kRadius + 1> taps_;
  std::array<RowRing, kCvvdpChannels> maskers_;      // filtered along their rows
  std::array<RowRing, kCvvdpChannels> differences_;  // with kCvvdpEpsilon
  Map* map_ = nullptr;
  int taken_ = 0;  // rows
  int pooled_ = 0;
  LayerSums sums_{};
};

}  // namespace vq::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
