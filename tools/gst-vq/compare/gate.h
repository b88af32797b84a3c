// The rules of --fail-if.
#pragma once

#include "tools/gst-vq/compare/options.h"
#include "tools/gst-vq/compare/results.h"

namespace tool {

class Gate {
 public:
  // Throws Failure for a rule that is malformed or could never be judged.
  explicit Gate(const Options& options);

  struct Judgement {
    std::vector<std::string> breaches;  // a line for each rule that a file meets
    std::vector<std::string> warnings;  // of what no rule has looked at
  };
  // It leaves out files that were not read to their end, or have no score: those are errors.
  // Throws Failure if a file would pass only because it lacks what a rule needs.
  Judgement judge(const Results& results) const;

 private:
  struct Rule {
    enum class Kind { level, code, summary, bitrate, stretch };
    std::string text;
    Kind kind = Kind::summary;
    std::string field;  // or the name of the level or the code
    std::string relation;
    double limit = 0;
    int64_t stretch = 0;  // in ns
    bool is_met_by(double value) const;
  };
  // What a rule finds in a file. At most one of the two has text.
  struct Reading {
    std::string met;
    std::string unjudged;
  };

  static Rule parse(const std::string& text, const std::vector<std::string>& metrics);
  static Reading read(const Rule& rule, const Result& result, const std::vector<Finding>& findings);
  static Reading read_findings(const Rule& rule, const Result& result, const std::vector<Finding>& findings);
  static Reading read_stretches(const Rule& rule, const Result& result);
  std::vector<std::string> blind_spots(const Result& result, const std::vector<Finding>& findings,
                                       bool passes) const;

  std::vector<Rule> rules_;
};

}  // namespace tool
