#include "kernels/prepare/signal_memo.h"

#include "kernels/prepare/unpack.h"

namespace vq {

PicturePair SignalMemo::once(const PicturePair& pair, const Plan& plan, Preparer& preparer) {
  const std::lock_guard lock(mutex_);
  if (!made_) {
    const PicturePair made = preparer.for_signal(pair, plan);
    for (int side = 0; side < 2; ++side) {
      const Format& format = formats_[side] = made[side].format;
      copied_[side] = made[side].planes[0].data != pair[side].planes[0].data;
      if (!copied_[side]) continue;
      copies_[side].reset(format);
      for (int p = 0; p < format.planes(); ++p) {
        const Size size = format.plane_size(p);
        for (int y = 0; y < size.height; ++y) {
          unpack_row(plan.settings.simd, made[side].planes[p], y, size.width, 0, format.bytes(),
                     copies_[side].row(p, y));
        }
      }
    }
    made_ = true;
  }
  const auto picture = [&](int side) {
    return copied_[side] ? copies_[side].picture() : Picture{formats_[side], pair[side].planes};
  };
  return {picture(0), picture(1)};
}

}  // namespace vq
