// Pictures for the kernel tests.
#pragma once

#include <memory>
#include <random>

#include "tests/support/plain.h"

namespace vq::test {

// Code values, and the same in memory: at an odd stride, with each plane's last sample just before a
// page that cannot be read.
class TestPicture {
 public:
  // Values are rounded and clamped. Samples lie `step` apart, shifted left by `shift`.
  TestPicture(const Format& format, const Planes& values, int step = 1, int shift = 0);

  Picture picture;
  Planes codes;

 private:
  std::vector<std::shared_ptr<void>> memory_;
};

Format yuv(Size size, int depth = 8, int sub_x = 1, int sub_y = 1);
Format rgb(Size size, int depth = 8);
Format grey(Size size, int depth = 8);

// Part of a photograph of a flower, as 8-bit R, G and B.
Planes photograph(Size size, int left = 700, int top = 500);
// The photograph's channels stand in for the format's components.
Planes content(const Format& format);
Planes noisy(const Planes& planes, double amplitude, unsigned seed = 1);

}  // namespace vq::test
