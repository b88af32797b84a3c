#include "tests/support/pictures.h"

#include <sys/mman.h>
#include <unistd.h>

#include <cstring>
#include <fstream>

#include "kernels/render/renderer.h"

namespace vq::test {

TestPicture::TestPicture(const Format& format, const Planes& values, int step, int shift)
    : picture{format, {}} {
  const auto page = static_cast<size_t>(sysconf(_SC_PAGESIZE));
  const ptrdiff_t bytes = format.bytes();
  for (int p = 0; p < format.planes(); ++p) {
    codes.push_back(
        each([&](double v) { return std::clamp<double>(std::round(v), 0, format.peak()); }, values[p]));
    const Size size = format.plane_size(p);
    const ptrdiff_t stride = ((size.width * step + 2) | 1) * bytes;
    const size_t used = stride * (size.height - 1) + ((size.width - 1) * step + 1) * bytes;
    const size_t mapped = (used / page + 2) * page;
    auto* base = static_cast<uint8_t*>(
        mmap(nullptr, mapped, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0));
    memory_.emplace_back(base, [mapped](void* memory) { munmap(memory, mapped); });
    std::memset(base, 0xA5, mapped);
    mprotect(base + mapped - page, page, PROT_NONE);
    uint8_t* data = base + mapped - page - used;
    picture.planes[p] = {data, stride, format.bytes(), step, shift};
    for (int y = 0; y < size.height; ++y) {
      for (int x = 0; x < size.width; ++x) {
        const auto sample = static_cast<uint16_t>(static_cast<int>(codes[p](x, y)) << shift);
        std::memcpy(data + y * stride + bytes * x * step, &sample, bytes);
      }
    }
  }
}

Format yuv(Size size, int depth, int sub_x, int sub_y) {
  return {.size = size,
          .depth = depth,
          .sub_x = sub_x,
          .sub_y = sub_y,
          .site_y = 0.5F * static_cast<float>(sub_y)};
}

Format rgb(Size size, int depth) {
  Format format = canvas_format(size, Family::rgb);
  format.depth = depth;
  return format;
}

Format grey(Size size, int depth) {
  Format format = rgb(size, depth);
  format.family = Family::grey;
  return format;
}

Planes photograph(Size size, int left, int top) {
  static Size whole;
  static const std::string pixels = [] {
    const char* path = "/usr/share/libjxl-testdata/jxl/flower/flower.pnm";
    std::ifstream file(path, std::ios::binary);
    std::string word;
    if (!(file >> word >> whole.width >> whole.height >> word))
      throw Error(std::string(path) + " is missing: install libjxl-testdata");
    std::string data(static_cast<size_t>(3 * whole.area()), 0);
    file.ignore().read(data.data(), std::ssize(data));
    return data;
  }();
  Planes planes;
  for (int c = 0; c < 3; ++c) {
    planes.emplace_back(size, [&](int x, int y) {
      return static_cast<uint8_t>(
          pixels[3 * ((top + y) % whole.height * whole.width + (left + x) % whole.width) + c]);
    });
  }
  return planes;
}

Planes content(const Format& format) {
  Planes planes;
  for (int p = 0; p < format.planes(); ++p) {
    const double contrast = format.family == Family::yuv && p > 0 ? 0.4 : 1;
    planes.push_back(each([&](double v) { return (128 + (v - 128) * contrast) * format.peak() / 255; },
                          photograph(format.plane_size(p))[(p + 1) % 3]));
  }
  return planes;
}

Planes noisy(const Planes& planes, double amplitude, unsigned seed) {
  std::minstd_rand random(seed);
  Planes result;
  for (const Plain& plane : planes) {
    result.push_back(each(
        [&](double v) { return v + amplitude * (static_cast<double>(random() % 2001) / 1000 - 1); }, plane));
  }
  return result;
}

}  // namespace vq::test
