// The results as a table, JSON, CSV and JUnit XML.
#pragma once

#include <ostream>

#include "tools/gst-vq/results/choice.h"
#include "tools/gst-vq/results/gate.h"

namespace tool {

inline constexpr size_t kMostEvents = 8;  // of one code, in the table and among the remarks

void write_table(std::ostream& out, const Results& results, const Choice& choice);
void write_json(std::ostream& out, const Results& results, const Choice& choice);
void write_csv(std::ostream& out, const Results& results, bool with_coding);
void write_junit(std::ostream& out, const Results& results, const Gate& gate,
                 const Gate::Judgement& judgement);

}  // namespace tool
