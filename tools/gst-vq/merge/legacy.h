// Findings for results that were stored without any. This migration is the one place that reads their texts.
#pragma once

#include "tools/gst-vq/results/results.h"

namespace tool {

// For a whole result, which has its warnings, faults and events, and its remarks if it stored any.
void migrate_findings(Result& result);
// For a shard's part, which has its warnings and faults. The findings on timing come when it is joined.
void migrate_part_findings(Result& result, const std::vector<std::string>& notes);

}  // namespace tool
