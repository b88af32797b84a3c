// How a pair's planes lie in the `frames` buffer.
#pragma once

#include "kernels/vulkan/backend.h"
#include "shaders/interface.h"

namespace vq::vulkan {

// The buffer holds the sides' descriptions, their curves and the totals' recipes, which stay from frame
// to frame, and then the samples. Components that share rows, as in NV12 or RGBA, go up together.
class Upload {
 public:
  static constexpr size_t kRecipeRoom = 16384;  // bytes

  // Rows of the host's, or all of a frame that is on the device already.
  struct Span {
    const uint8_t* data;
    ptrdiff_t stride;
    size_t row_bytes;
    size_t rows;
    size_t offset;
    const DeviceFrame* resident;
    size_t pitch() const { return (row_bytes + 3) / 4 * 4; }
  };

  // One side is made from another, on the device.
  struct Scaling {
    int from_side;
    int to_side;
    Format from;
    Format to;
    int planes;
    std::optional<Scaler> scaler;  // none: by area
  };

  // The pair's signals, and then those of each earlier pair, all laid out alike.
  struct Signals {
    size_t first_byte = 0;
    size_t pair_bytes = 0;  // 0 if there are none
  };

  void restart();
  // `side` counts as in the shaders. A neighbour shares no span, so that the layout is the same when frames
  // repeat.
  void add(int side, const Picture& picture, int depth, int planes, const DeviceFrame* resident);
  // After all other pictures: the next of the Signals.
  void add_signals(const PicturePair& pair);
  // After all that goes up: makes room for a side that the device writes.
  void add_scaled(const Scaling& scaling);

  // Changes whenever the recorded commands or the fixed part would.
  const std::vector<int64_t>& signature() const { return signature_; }
  const std::vector<Span>& spans() const { return spans_; }
  const std::vector<Scaling>& scalings() const { return scalings_; }
  const Signals& signals() const { return signals_; }
  const Format& format(int side) const { return formats_[side]; }
  size_t bytes() const { return end_; }
  // As far as the host writes.
  size_t staged_bytes() const;
  static size_t recipes_offset();
  static size_t fixed_bytes() { return recipes_offset() + kRecipeRoom; }

  // Both write to the start of the buffer's staging copy.
  void write_descriptions(uint8_t* buffer) const;
  void write_samples(uint8_t* buffer) const;

 private:
  // Both share the spans from `first_shared` on.
  const Span& span_for(const Picture& picture, int plane, int planes, const DeviceFrame* resident,
                       size_t first_shared);
  shader::Side lay_out(const Picture& picture, int depth, int planes, const DeviceFrame* resident,
                       size_t first_shared);

  std::array<shader::Side, shader::kSideCount> sides_{};
  std::array<Format, shader::kSideCount> formats_;
  std::vector<Span> spans_;
  std::vector<Scaling> scalings_;
  std::vector<int64_t> signature_;
  Signals signals_;
  size_t end_ = 0;
};

}  // namespace vq::vulkan
