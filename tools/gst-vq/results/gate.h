// The rules of --fail-if.
#pragma once

#include "tools/gst-vq/options/options.h"
#include "tools/gst-vq/results/results.h"

namespace tool {

class Gate {
 public:
  // Throws Failure for a rule that is malformed or could never be judged.
  explicit Gate(const Options& options);

  // What a rule finds in a file. At most one of `met` and `unjudged` has text.
  struct Reading {
    std::string met;
    std::string unjudged;
    std::string rule;
  };
  struct Judgement {
    // For each file and rule. A file that was not read to its end, or has no score, has none: that is an
    // error.
    std::vector<std::vector<Reading>> readings;
    std::vector<std::string> breaches;  // a line for each rule that a file meets
    std::vector<std::string> warnings;  // of what no rule has looked at
    std::vector<std::string> errors;    // for each file that would pass only because it cannot be judged
  };
  Judgement judge(const Results& results) const;
  std::vector<std::string> rules() const;

 private:
  struct Rule {
    enum class Kind { level, code, summary, size, stretch };
    std::string text;
    Kind kind = Kind::summary;
    std::string field;  // or the name of the level or the code
    std::string relation;
    double limit = 0;
    int64_t stretch = 0;  // in ns
    bool is_met_by(double value) const;
  };

  static Rule parse(const std::string& text, const std::vector<std::string>& metrics);
  static Reading read(const Rule& rule, const Result& result, const std::vector<Finding>& findings);
  static Reading read_size(const Rule& rule, const Result& result);
  static Reading read_findings(const Rule& rule, const Result& result, const std::vector<Finding>& findings);
  static Reading read_stretches(const Rule& rule, const Result& result);
  std::vector<std::string> blind_spots(const Result& result, const std::vector<Finding>& findings,
                                       bool passes) const;

  std::vector<Rule> rules_;
};

}  // namespace tool
