// What the benchmark programs share: a clip in memory, and clocks.
#pragma once

#include <algorithm>
#include <ctime>
#include <fstream>
#include <string>
#include <vector>

#include "kernels/render/renderer.h"

namespace vq::bench {

// Raw planar 4:2:0 frames.
struct Clip {
  Clip(const std::string& path, Size size, int depth) : format(canvas_format(size, Family::yuv)) {
    format.depth = depth;
    const auto bytes = static_cast<size_t>(size.area() * 1.5) * format.bytes();
    std::ifstream file(path, std::ios::binary);
    for (AlignedVector<uint8_t> frame(bytes);
         file.read(reinterpret_cast<char*>(frame.data()), std::ssize(frame));) {
      frames.push_back(frame);
    }
    if (frames.empty()) throw Error("no frames in " + path);
  }

  Picture operator[](size_t index) const {
    Picture picture = {format, {}};
    const uint8_t* at = frames[index % frames.size()].data();
    for (int p = 0; p < 3; ++p) {
      picture.planes[p] = {at, ptrdiff_t{format.plane_size(p).width} * format.bytes(), format.bytes()};
      at += picture.planes[p].stride * format.plane_size(p).height;
    }
    return picture;
  }

  Format format;
  std::vector<AlignedVector<uint8_t>> frames;
};

inline double milliseconds(clockid_t clock) {
  timespec now{};
  clock_gettime(clock, &now);
  return 1e3 * static_cast<double>(now.tv_sec) + 1e-6 * static_cast<double>(now.tv_nsec);
}

inline double percentile(std::vector<double> values, double percent) {
  std::ranges::sort(values);
  return values.at(static_cast<size_t>(percent / 100 * static_cast<double>(values.size() - 1)));
}

}  // namespace vq::bench
