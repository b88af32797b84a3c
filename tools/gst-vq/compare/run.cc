#include "tools/gst-vq/compare/run.h"

#include "tools/gst-vq/compare/pass.h"

namespace tool {

Results run_comparison(const Options& options) {
  using enum Pass::Purpose;
  std::set<std::string> printed;
  std::vector<Pass::File> files;
  files.reserve(options.distorted.size());
  for (size_t i = 0; i < options.distorted.size(); ++i) files.push_back({i});
  Results results = run_pass(options, {score, files}, printed);

  const auto redo = [&](Result::Redo reason, Pass::Purpose purpose) {
    Pass pass = {purpose};
    for (Pass::File& file : files) {
      const Result& result = results.files[file.index];
      if (result.redo != reason) continue;
      pass.files.push_back(file);
      // A survey's crops are rough, and scoring finds its own.
      if (reason == Result::Redo::reframe) file.crops = result.crops;
      if (purpose == survey || reason == Result::Redo::reframe) pass.files.back().crops = result.crops;
    }
    if (pass.files.empty() || interrupted()) return;
    Results again = run_pass(options, pass, printed);
    for (size_t i = 0; i < pass.files.size(); ++i) {
      const size_t index = pass.files[i].index;
      if (purpose == survey) {
        files[index].plan = again.files[i].plan;
      } else {
        results.files[index] = std::move(again.files[i]);
      }
    }
  };
  try {
    redo(Result::Redo::reframe, score);
    redo(Result::Redo::survey, survey);
    redo(Result::Redo::survey, replay);
    redo(Result::Redo::reframe, replay);
  } catch (const Failure&) {
    if (!interrupted()) throw;
  }
  results.partial = interrupted();
  return results;
}

}  // namespace tool
