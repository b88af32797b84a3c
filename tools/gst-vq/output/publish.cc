#include "tools/gst-vq/output/publish.h"

#include <iostream>

#include "tools/gst-vq/output/output.h"
#include "tools/gst-vq/output/vmaf_log.h"
#include "tools/gst-vq/output/whole_file.h"
#include "tools/gst-vq/report/report.h"
#include "tools/gst-vq/results/verdict.h"

namespace tool {
namespace {

// Plain files come first, since a pipe whose reader has stopped would hold them up. Throws Failure.
void write_outputs(const Options& options, const Results& results, const Gate& gate,
                   const Gate::Judgement& judgement) {
  const Choice choice(results, options.targets);
  using Output = std::pair<std::string, std::function<void(std::ostream&)>>;
  std::vector<Output> outputs;
  outputs.reserve(results.files.size());
  for (const Result& result : results.files) {
    outputs.emplace_back(options.numbered(options.vmaf_log, result.index),
                         [&](std::ostream& out) { write_vmaf_log(out, options.vmaf_log, result); });
  }
  outputs.emplace_back(options.json, [&](std::ostream& out) { write_json(out, results, choice); });
  outputs.emplace_back(options.csv, [&](std::ostream& out) { write_csv(out, results, options.csv_coding); });
  outputs.emplace_back(options.junit, [&](std::ostream& out) { write_junit(out, results, gate, judgement); });
  const bool taken = options.report == "-" || std::ranges::count(outputs, "-", &Output::first) > 0;
  const auto streams =
      std::ranges::stable_partition(outputs, [](const Output& output) { return !is_pipe(output.first); });
  outputs.insert(streams.begin(),
                 {"-", [&](std::ostream& out) { write_table(taken ? std::cerr : out, results, choice); }});
  // It reads the videos again, which takes a while.
  outputs.emplace_back(options.report,
                       [&](std::ostream& out) { write_report(out, options, results, choice, judgement); });
  std::vector<std::string> faults;
  for (const auto& [path, write] : outputs) {
    if (std::string fault = write_whole_file(path, write); !fault.empty()) faults.push_back(std::move(fault));
  }
  if (!faults.empty()) throw Failure(faults[0]);
}

}  // namespace

int publish(const Options& options, const Gate& gate, const Results& results) {
  const Gate::Judgement judgement = gate.judge(results);
  write_outputs(options, results, gate, judgement);
  std::vector<std::string> errors;
  for (const auto& [path, error] : results.failed) add_once(errors, error);
  const bool partial = interrupted() || results.partial;
  for (const Result& result : results.files) {
    if (const std::string error = error_in(results, result); !error.empty()) add_once(errors, error);
  }
  if (!partial) errors.insert(errors.end(), judgement.errors.begin(), judgement.errors.end());
  for (const std::string& line : errors) std::cerr << "gst-vq: " << printable(line) << '\n';
  if (partial && !results.partial) std::cerr << "gst-vq: interrupted while the results were being written\n";
  if (partial) return 2;

  for (const std::string& line : judgement.warnings)
    std::cerr << "gst-vq: warning: " << printable(line) << '\n';
  for (const std::string& line : judgement.breaches) std::cerr << "gst-vq: " << printable(line) << '\n';
  return !errors.empty() ? 2 : judgement.breaches.empty() ? 0 : 1;
}

void publish_failure(const Options& options, const Gate& gate, const Results& results) {
  const std::string fault =
      write_whole_file(options.junit, [&](std::ostream& out) { write_junit(out, results, gate, {}); });
  if (!fault.empty()) std::cerr << "gst-vq: " << printable(fault) << '\n';
}

}  // namespace tool
