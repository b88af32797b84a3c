// Turns what the elements and the readers say into results, and prints the warnings as they come.
#pragma once

#include "tools/gst-vq/compare/pass.h"
#include "tools/gst-vq/compare/progress.h"
#include "tools/gst-vq/input/findings.h"

namespace tool {

// `index` is among the files of the pass; beyond them, a message is about no file.
class Recorder {
 public:
  Recorder(const Options& options, const Pass& pass, std::set<std::string>& printed, Results& results,
           const Progress& progress)
      : options_(options), pass_(pass), printed_(printed), results_(results), progress_(progress) {}

  // An element's message may set the file's `redo`, after which reading it on is of no use.
  void add_message(GstMessage* message, size_t index);
  void add_findings(const std::string& name, const Findings& findings, bool of_reference, size_t index);
  // Records it, and prints it if it is `warned`.
  void add(const Finding& finding, size_t index);
  // "FILE: ", or nothing.
  std::string subject(size_t index) const;

 private:
  void warn(const std::string& text, size_t index);
  void add_warning(GstMessage* message, size_t index);
  void add_alarm(const Json& alarm, size_t index);
  void add_fields(const GstStructure* fields, size_t index);
  void add_pair(const Json& pair, size_t index);
  void add_setup(Json setup, size_t index);
  void give_up(size_t index, Result::Redo why, const Crops& crops, const Finding& if_it_cannot);

  const Options& options_;
  const Pass& pass_;
  std::set<std::string>& printed_;
  Results& results_;
  const Progress& progress_;
};

}  // namespace tool
