#include "kernels/inspect/luma_sums.h"

#include <algorithm>
#include <cmath>

#include "kernels/inspect/luma_rows.h"

namespace vq {

LumaSums::LumaSums(const Picture& picture, int finest)
    : format_(picture.format),
      cells_{std::min(format_.size.width, finest), std::min(format_.size.height, finest)},
      sums_(static_cast<size_t>(cells_.width + 1) * (cells_.height + 1)) {
  LumaRows rows;
  rows.reset(format_.size, cells_);
  const double gain = std::ldexp(1.0, 8 - format_.depth);  // alpha may have 2 bits
  for (int y = 0; y < cells_.height; ++y) {
    const float* means = rows.row(picture, y);
    const double* above = &sums_[static_cast<size_t>(y) * (cells_.width + 1) + 1];
    double* row = &sums_[static_cast<size_t>(y + 1) * (cells_.width + 1) + 1];
    double left = 0;
    for (int x = 0; x < cells_.width; ++x) row[x] = above[x] + (left += gain * means[x]);
  }
}

void LumaSums::sample(const Rect& region, Size grid, std::vector<float>& means) const {
  const double across = static_cast<double>(cells_.width) / format_.size.width;
  const double down = static_cast<double>(cells_.height) / format_.size.height;
  const double width = across * region.size.width / grid.width;
  const double height = down * region.size.height / grid.height;
  struct Column {
    int cell;
    double share;
    double sum = 0;  // of all that lies above and to the left, on the last line
  };
  std::vector<Column> columns(grid.width + 1);
  for (int x = 0; x <= grid.width; ++x) {
    const double at = across * region.x + width * x;
    const int cell = std::min(static_cast<int>(at), cells_.width - 1);
    columns[x] = {cell, at - cell};
  }
  means.resize(static_cast<size_t>(grid.width) * grid.height);
  const double gain = 1 / (width * height);
  for (int y = 0; y <= grid.height; ++y) {
    const double at = down * region.y + height * y;
    const int line = std::min(static_cast<int>(at), cells_.height - 1);
    const double* upper = &sums_[static_cast<size_t>(line) * (cells_.width + 1)];
    const double* lower = upper + cells_.width + 1;
    double before = 0;
    for (int x = 0; x <= grid.width; ++x) {
      auto& [cell, share, last] = columns[x];
      const double top = upper[cell] + share * (upper[cell + 1] - upper[cell]);
      const double sum = top + (at - line) * (lower[cell] + share * (lower[cell + 1] - lower[cell]) - top);
      if (x > 0 && y > 0)
        means[(y - 1) * grid.width + x - 1] = static_cast<float>(gain * (sum - last - before));
      before = sum - last;
      last = sum;
    }
  }
}

}  // namespace vq
