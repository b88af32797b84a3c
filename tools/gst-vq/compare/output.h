// The results as a table, JSON, CSV and a report.
#pragma once

#include <ostream>

#include "tools/gst-vq/compare/options.h"
#include "tools/gst-vq/compare/results.h"

namespace tool {

inline constexpr size_t kMostEvents = 8;  // of one code, in the table and among the remarks

void write_table(std::ostream& out, const Results& results);
void write_json(std::ostream& out, const Results& results);
void write_csv(std::ostream& out, const Results& results);
void write_report(std::ostream& out, const Results& results);

}  // namespace tool
