// Says how a pair is compared, and what would explain its damage.
#pragma once

#include "kernels/inspect/diagnosis.h"
#include "lib/media/interpretation.h"
#include "lib/report/outcome.h"

namespace vq {

// vq-setup, without its frame.
Record describe_setup(const std::array<const Video*, 2>& videos,
                      const std::array<Interpretation, 2>& meanings, const PairFraming& framing,
                      const Config& config);

// Without text if there is no fault.
Notice describe_fault(const Diagnosis& diagnosis, const std::array<Interpretation, 2>& meanings);

}  // namespace vq
