#include "tools/gst-vq/compare/run.h"

#include "tools/gst-vq/compare/pass.h"

namespace tool {

Results run_comparison(const Options& options) {
  std::set<std::string> printed;
  Pass pass = {Pass::Purpose::score};
  for (size_t i = 0; i < options.distorted.size(); ++i) pass.files.push_back({i});
  Results results = run_pass(options, pass, printed);
  std::erase_if(pass.files, [&](const Pass::File& file) { return !results.files[file.index].doubtful; });

  try {
    if (!pass.files.empty() && !interrupted()) {
      pass.purpose = Pass::Purpose::survey;
      const Results survey = run_pass(options, pass, printed);
      for (size_t i = 0; i < pass.files.size(); ++i) pass.files[i].plan = survey.files[i].plan;
    }
    if (!pass.files.empty() && !interrupted()) {
      pass.purpose = Pass::Purpose::replay;
      Results replay = run_pass(options, pass, printed);
      for (size_t i = 0; i < pass.files.size(); ++i)
        results.files[pass.files[i].index] = std::move(replay.files[i]);
    }
  } catch (const Failure&) {
    if (!interrupted()) throw;
  }
  results.partial = interrupted();
  return results;
}

}  // namespace tool
