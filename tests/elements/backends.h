// Holding one back end's scores to another's.
#pragma once

#include "tests/elements/suite.h"

namespace vq::test {

inline void check_like_the_cpu(const Pipeline& actual, const Pipeline& expected) {
  for (const char* field : {"psnr", "ssim", "ssimulacra2"}) {
    const std::vector<double> scores = expected.column(field);
    CHECK(scores.size() >= 12 && actual.count("vq-frame") == scores.size());
    for (size_t i = 0; i < scores.size(); ++i)
      CHECK_NEAR(actual.column(field)[i], scores[i], 1e-4 * std::abs(scores[i]));
  }
}

inline const std::string kThree = "metrics=psnr+ssim+ssimulacra2 ";
inline std::string dimmed(const std::string& caps) {
  return bars(12, caps) + " ! videobalance contrast=0.95 ! " + caps;
}

}  // namespace vq::test
