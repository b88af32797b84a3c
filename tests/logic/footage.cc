#include "tests/logic/footage.h"

namespace vq::test {
namespace {

constexpr Size kFrameSize = {128, 96};

// The photograph, seen from far enough to have detail everywhere.
const Plain& scenery() {
  static const Plain whole = photograph({2268, 1512}, 0, 0)[1];
  static const Plain plane({756, 504}, [](int x, int y) {
    return (whole.bilinear(3 * x + 0.5, 3 * y + 0.5) + whole.bilinear(3 * x + 1.5, 3 * y + 1.5)) / 2;
  });
  return plane;
}

int look_of(Content content, int frame) {
  return content == Content::doubled  ? frame / 2
         : content == Content::screen ? frame / 45
         : content == Content::black  ? 0
                                      : frame;
}

Plain picture_of(Content content, int frame) {
  const int look = look_of(content, frame);
  double left = 20 + 1.5 * look;
  double top = 200 + 60 * std::sin(look / 40.0);
  double gain = content == Content::black ? 0 : 1;
  if (content == Content::slow) left = 200 + 0.5 * look, top = 150;
  if (content == Content::screen) left = 300, top = 100 + 16 * look;
  if (content == Content::scenes) {
    const int scene = look / 50;
    left = 30 + scene * 170 % 500 + 1.2 * (look % 50);
    top = 10 + scene * 110 % 380;
    // Every second scene fades in.
    if (scene % 2 == 1) gain = std::min(1.0, (look % 50 + 3) / 15.0);
  }
  return {kFrameSize, [&](int x, int y) {
            const bool cursor =
                content == Content::screen && frame / 10 % 2 == 0 && x == 60 && std::abs(y - 40) < 2;
            return cursor ? 255 : 16 + 0.8 * gain * scenery().bilinear(left + x, top + y);
          }};
}

// A fingerprint cell has only 12 of these pixels, so noise weighs as three times as much would at 480x270.
Plain damaged(const Plain& picture, Damage damage, int frame) {
  const Plain grain = noisy({picture}, damage == Damage::noise ? 7 : 3, frame + 1)[0];
  const auto mean = [&](int x, int y) {
    return (grain.bilinear(4 * x + 0.5, 4 * y + 0.5) + grain.bilinear(4 * x + 2.5, 4 * y + 0.5) +
            grain.bilinear(4 * x + 0.5, 4 * y + 2.5) + grain.bilinear(4 * x + 2.5, 4 * y + 2.5)) /
           4;
  };
  if (damage == Damage::small_rung) return {{kFrameSize.width / 4, kFrameSize.height / 4}, mean};
  return {kFrameSize, [&](int x, int y) {
            switch (damage) {
              case Damage::compression: return std::round(mean(x / 4, y / 4) / 6) * 6;
              case Damage::level_shift: return (grain(x, y) - 16) * 255 / 219 + 8;
              case Damage::logo:
                return x > 100 && x < 122 && y > 6 && y < 20 ? 235.0 * (x / 3 % 2) : grain(x, y);
              default: return grain(x, y);
            }
          }};
}

}  // namespace

Footage::Footage(Content content, Damage damage, int frames) {
  Fingerprinter printer;
  const auto print = [&](const Plain& plane) {
    return std::make_shared<Fingerprint>(printer.take(TestPicture(grey(plane.size), {plane}).picture));
  };
  for (int frame = 0; frame < frames; ++frame) {
    const Plain picture = picture_of(content, frame);
    reference.push_back(print(picture));
    distorted.push_back(print(damaged(picture, damage, frame)));
    looks.push_back(look_of(content, frame));
  }
}

}  // namespace vq::test
