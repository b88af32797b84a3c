// All the findings of a result, in the order in which they are told.
#pragma once

#include "tools/gst-vq/results/results.h"

namespace tool {

// Defects come first, then warnings, then remarks, and within each level the earliest frame.
std::vector<Finding> findings_of(const Results& results, const Result& result);

// With at most `most` findings of each code. One more stands for the rest.
std::vector<Finding> abridged(const std::vector<Finding>& findings, size_t most);

// The texts of those that were not printed as warnings, abridged.
std::vector<std::string> remarks(const Results& results, const Result& result, size_t most);

// Why it can be neither passed nor failed: it was not read to its end, or has no score. Otherwise empty.
std::string error_in(const Results& results, const Result& result);

// Whether a defect makes its means those of only a part of the reference: it is cut short, lacks frames, or
// is cropped.
bool lacks_a_part(const Results& results, const Result& result);

// Whether its scores leave out reference frames that a lower rate does not show.
bool has_lower_rate(const Results& results, const Result& result);

// As they are in the results. A shard stores them `whole`, with what it takes to join them.
Json findings_as_json(const std::vector<Finding>& findings, bool whole = false);
// Takes that. Throws Failure or Json::exception if it is malformed.
Finding finding_from(const Json& fields);

}  // namespace tool
