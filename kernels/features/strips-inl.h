// Rows cut into as many strips as a vector has lanes, and laid side by side: vector j holds column j of every
// strip. A filter along the row then reads whole, aligned vectors, as one down a column does.
#if defined(VQ_FEATURES_STRIPS_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef VQ_FEATURES_STRIPS_INL_H
#undef VQ_FEATURES_STRIPS_INL_H
#else
#define VQ_FEATURES_STRIPS_INL_H
#endif

#include "kernels/features/rows-inl.h"

HWY_BEFORE_NAMESPACE();
namespace vq::HWY_NAMESPACE {

// A ring of such rows. Each lane holds both pictures' samples, as signed 256ths from mid-grey, with the
// reference in the lower half: floats would not stay in the L2 cache.
class StripRows {
 public:
  static constexpr int kMargin = kVifRadius;  // columns on either side, which the neighbouring strips lend

  // Of the margins, `reach` columns are kept up.
  StripRows(Size size, int columns, int reach, int capacity)
      : size_(size),
        columns_(columns),
        capacity_(capacity),
        stride_(((round_up(columns, kMargin) + 2 * kMargin) | 1) * N),
        memory_(static_cast<size_t>(stride_) * capacity) {
    for (int lane = 0; lane < N; ++lane) {
      for (int j = -reach; j < columns + reach; ++j) {
        const int x = lane * columns + j;
        if (lane * columns >= size.width || x >= size.width + reach) continue;
        const int from = reflect(x, size.width);
        const std::array copy = {j * N + lane, from % columns * N + from / columns};
        if (copy[0] != copy[1]) borrowed_.push_back(copy);
      }
    }
  }

  Size size() const { return size_; }
  int columns() const { return columns_; }
  int32_t* row(int y) {
    return memory_.data() + static_cast<ptrdiff_t>(y % capacity_) * stride_ + kMargin * N;
  }

  // Fills the margins of a row from its own samples, reflected at the picture's edges.
  void complete(int y) {
    int32_t* samples = row(y);
    for (const auto& [to, from] : borrowed_) samples[to] = samples[from];
  }

 private:
  Size size_;
  int columns_;
  int capacity_;
  int stride_;
  AlignedVector<int32_t> memory_;
  std::vector<std::array<int, 2>> borrowed_;
};

// Turns the luma of pictures into strips. It moves words of several samples, and takes them apart as vectors.
class StripReader {
 public:
  StripReader(Simd level, int columns)
      : rows_(level),
        columns_(columns),
        span_(columns + 2 * StripRows::kMargin),
        words_(static_cast<size_t>(span_) * N / 2) {
    padded_.fill(
        AlignedVector<uint8_t>(static_cast<size_t>(N * columns + 2 * StripRows::kMargin) * sizeof(uint16_t)));
  }

  void read(const PicturePair& pair, int y, int32_t* row) {
    int32_t* first = row - StripRows::kMargin * N;
    const VI middles = hn::Set(kInts, std::bit_cast<int32_t>(0x80008000U));
    const int lower = 16 - pair.reference.format.depth;
    const int upper = 32 - pair.distorted.format.depth;
    for_columns(pair.reference, y, [=](int j, VI value) VQ_LAMBDA {
      hn::StoreU(hn::ShiftLeftSame(value, lower) ^ middles, kInts, first + j * N);
    });
    for_columns(pair.distorted, y, [=](int j, VI value) VQ_LAMBDA {
      hn::StoreU(hn::ShiftLeftSame(value, upper) ^ load(first + j * N), kInts, first + j * N);
    });
  }

 private:
  template <class Visit>
  HWY_INLINE void for_columns(const Picture& picture, int y, Visit visit) {
    with_sample_type(picture.format.bytes(), [&]<class T>(const T*) VQ_LAMBDA {
      constexpr int kPerWord = sizeof(int32_t) / sizeof(T);
      constexpr int kBits = 8 * sizeof(T);
      transpose(rows_.row<T>(picture, 0, y), picture.format.size.width);
      const int32_t* words = words_.data();
      for (int j = 0, span = span_; j < span; j += kPerWord, words += N) {
        const VI word = load(words);
        VQ_UNROLL
        for (int i = 0; i < kPerWord; ++i) {
          const VI sample = hn::ShiftRightSame(word, i * kBits) & hn::Set(kInts, (1 << kBits) - 1);
          visit(j + i, sample);
        }
      }
    });
  }

  template <class T>
  void transpose(const T* from, int width) {
    static_assert(std::endian::native == std::endian::little);
    constexpr int kPerWord = sizeof(int32_t) / sizeof(T);
    T* padded = reinterpret_cast<T*>(padded_[sizeof(T) - 1].data()) + StripRows::kMargin;
    for (int x = 0; x < width; x += kAlignment / sizeof(T)) fetch_ahead(from + x, kFarAhead);
    std::copy_n(from, width, padded);
    for (int i = 1; i <= StripRows::kMargin; ++i) {
      padded[-i] = from[i];
      padded[width - 1 + i] = from[width - 1 - i];
    }
    const int count = span_ / kPerWord;
    const ptrdiff_t columns = columns_;
    const T* HWY_RESTRICT column = padded - StripRows::kMargin;
    int32_t* HWY_RESTRICT to = words_.data();
    for (int i = 0; i < count; ++i, column += kPerWord, to += N) {
      VQ_UNROLL
      for (int lane = 0; lane < N; ++lane) std::memcpy(to + lane, column + lane * columns, sizeof(int32_t));
    }
  }

  PlainRows rows_;
  int columns_;
  int span_;
  // For each size of sample, so that past the picture there are only zeros. What lies there moves the last
  // bits.
  std::array<AlignedVector<uint8_t>, 2> padded_;
  AlignedVector<int32_t> words_;
};

}  // namespace vq::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
