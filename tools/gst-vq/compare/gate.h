// The rules of --fail-if.
#pragma once

#include "tools/gst-vq/compare/options.h"
#include "tools/gst-vq/compare/results.h"

namespace tool {

class Gate {
 public:
  // Throws Failure for a rule that is malformed or could never be judged.
  explicit Gate(const Options& options);
  // A line for each rule that is met. Throws Failure if a summary lacks a rule's field.
  std::vector<std::string> breaches(const Results& results) const;
  // A line for each file with unmatched frames, if no rule watches for them.
  std::vector<std::string> blind_spots(const Results& results) const;

 private:
  struct Rule {
    std::string text;
    std::string field;
    std::string relation;
    double limit;
  };
  std::vector<Rule> rules_;
};

}  // namespace tool
