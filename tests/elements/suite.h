// gst-check tests that register themselves, and the launch lines that they share.
#pragma once

#include <gst/check/gstcheck.h>
#undef fail  // also a member of the standard streams

#include <cmath>
#include <numeric>

#include "tests/support/pipeline.h"

namespace vq::test {

bool register_test(const char* file, const char* name, void (*body)(), int loops);
// The number of the current run of a test with loops.
int round_number();
void check(bool passed, const std::string& what, const char* file, int line);
void check_near(double actual, double expected, double tolerance, const char* what, const char* file,
                int line);

#define VQ_LOOP_TEST(name, loops)                                                \
  void name();                                                                   \
  const bool name##_is_registered = register_test(__FILE__, #name, name, loops); \
  void name()
#define VQ_TEST(name) VQ_LOOP_TEST(name, 1)

#define CHECK(...) check(static_cast<bool>(__VA_ARGS__), #__VA_ARGS__, __FILE__, __LINE__)
#define CHECK_NEAR(actual, expected, tolerance)                                                        \
  check_near(static_cast<double>(actual), static_cast<double>(expected), tolerance, #actual, __FILE__, \
             __LINE__)
#define CHECK_EQ(actual, expected) CHECK_NEAR(actual, expected, 0)
#define CHECK_SAYS(text, words) \
  check((text).find(words) != std::string::npos, '"' + (text) + "\" lacks " #words, __FILE__, __LINE__)

inline constexpr const char* kAllMetrics =
    "psnr+ssim+ssim-fast+ssim-block+ms-ssim+psnr-hvs+ssimulacra2+butteraugli";

inline std::string caps_of(const std::string& format = "I420", int width = 96, int height = 64,
                           int rate = 25) {
  return "video/x-raw,format=" + format + ",width=" + std::to_string(width) +
         ",height=" + std::to_string(height) + ",framerate=" + std::to_string(rate) + "/1";
}

// Moving colour bars.
inline std::string bars(int frames, const std::string& caps = caps_of(), const std::string& more = "") {
  return "videotestsrc pattern=smpte75 horizontal-speed=2 num-buffers=" + std::to_string(frames) + " " +
         more + " ! " + caps;
}

inline std::string comparison(const std::string& properties, const std::string& reference,
                              const std::string& distorted) {
  return "vqcompare name=vq " + properties + " ! fakesink name=sink " + reference + " ! vq.reference " +
         distorted + " ! vq.distorted ";
}

inline std::vector<double> counting(int count, int first = 0) {
  std::vector<double> numbers(count);
  std::iota(numbers.begin(), numbers.end(), first);
  return numbers;
}

}  // namespace vq::test
