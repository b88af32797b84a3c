// Turns what the engine and the readers say into results, and prints the warnings as they come.
#pragma once

#include "lib/engine/host.h"
#include "tools/gst-vq/compare/pass.h"
#include "tools/gst-vq/compare/progress.h"
#include "tools/gst-vq/input/findings.h"

namespace tool {

// `index` is among the files of the pass. For one thread only.
class Recorder {
 public:
  Recorder(const Options& options, const Pass& pass, std::set<std::string>& printed, Results& results,
           const Progress& progress)
      : options_(options), pass_(pass), printed_(printed), results_(results), progress_(progress) {}

  // These take what a vq::Observer gets, errors aside. A result may set the file's `redo`, after which
  // reading it on is of no use.
  void add_result(const vq::Record& record, size_t index);
  void add_notice(const vq::Notice& notice, size_t index);
  void add_warning(const vq::Notice& notice, size_t index);

  void add_findings(const std::string& name, const Findings& findings, bool of_reference, size_t index);
  // Records it, and prints it if it is `warned`.
  void add(const Finding& finding, size_t index);
  // "FILE: ".
  std::string subject(size_t index) const;
  // Returns what `step` does, and turns the engine's error into a Failure that names the file.
  template <class Step>
  std::invoke_result_t<Step> about(size_t index, const Step& step) const try {
    return step();
  } catch (const vq::Error& error) {
    throw Failure(subject(index) + error.what());
  }

 private:
  void warn(Code code, const std::string& text, size_t index);
  void add_alarm(const vq::Record& alarm, size_t index);
  void add_doubt(const vq::Record& doubt, size_t index);
  void add_pair(const vq::Record& pair, size_t index);
  void add_setup(Json setup, size_t index);
  void give_up(size_t index, Result::Redo why, const Crops& crops, const Finding& if_it_cannot);

  const Options& options_;
  const Pass& pass_;
  std::set<std::string>& printed_;
  Results& results_;
  const Progress& progress_;
};

}  // namespace tool
