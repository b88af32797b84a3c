// Holds a back end to the plain formulas. The cases are written once, for the CPU and for Vulkan.
#pragma once

#include <gtest/gtest.h>

#include <functional>

#include "kernels/scorer.h"
#include "tests/kernels/all_metrics.h"
#include "tests/kernels/formulas.h"

namespace vq::test {

struct Engine {
  std::shared_ptr<Scorer> scorer;
  Simd level;
};
// Defined by each test program.
std::vector<Engine> engines();

// Fails on NaN too.
testing::AssertionResult close_to(const Plain& expected, const Plain& actual, double absolute,
                                  double relative = 0);
Plain values_of(const Map& map);
// The layers, weighted and summed on the finest grid.
Plain flattened(const Planes& planes, const std::vector<Layer>& layers);

// Checks the scores and every sample of the map.
void expect_plain_answer(Metric metric, const TestPicture& a, const TestPicture& b);

}  // namespace vq::test
