#include "tools/gst-vq/compare/publish.h"

#include <iostream>

#include "tools/gst-vq/compare/output.h"
#include "tools/gst-vq/compare/vmaf_log.h"
#include "tools/gst-vq/compare/whole_file.h"

namespace tool {
namespace {

// Plain files come first, since a pipe whose reader has stopped would hold them up. Throws Failure.
void write_outputs(const Options& options, const Results& results) {
  using Output = std::pair<std::string, std::function<void(std::ostream&)>>;
  std::vector<Output> outputs;
  outputs.reserve(results.files.size());
  for (const Result& result : results.files) {
    outputs.emplace_back(options.numbered(options.vmaf_log, result.index),
                         [&](std::ostream& out) { write_vmaf_log(out, options.vmaf_log, result); });
  }
  outputs.emplace_back(options.json, [&](std::ostream& out) { write_json(out, results); });
  outputs.emplace_back(options.csv, [&](std::ostream& out) { write_csv(out, results); });
  const bool taken = options.report == "-" || std::ranges::count(outputs, "-", &Output::first) > 0;
  const auto streams =
      std::ranges::stable_partition(outputs, [](const Output& output) { return !is_pipe(output.first); });
  outputs.insert(streams.begin(),
                 {"-", [&](std::ostream& out) { write_table(taken ? std::cerr : out, results); }});
  // It reads the videos again, which takes a while.
  outputs.emplace_back(options.report, [&](std::ostream& out) { write_report(out, results); });
  std::vector<std::string> faults;
  for (const auto& [path, write] : outputs) {
    if (std::string fault = write_whole_file(path, write); !fault.empty()) faults.push_back(std::move(fault));
  }
  if (!faults.empty()) throw Failure(faults[0]);
}

}  // namespace

int publish(const Options& options, const Gate& gate, const Results& results) {
  write_outputs(options, results);
  std::vector<std::string> errors;
  for (const auto& [path, error] : results.failed) add_once(errors, error);
  const bool partial = interrupted() || results.partial;
  for (const Result& result : results.files) {
    if (!result.faults.empty()) {
      add_once(errors, result.faults[0].text);
    } else if (result.frames.size() == 0 && !results.shard && !partial) {
      // A shard's stretch may lie inside an insert, or between two frames.
      errors.push_back(result.path + ": no frame could be scored");
    }
  }
  for (const std::string& line : errors) std::cerr << "gst-vq: " << printable(line) << '\n';
  if (partial) return 2;

  const auto [breaches, warnings] = gate.judge(results);
  for (const std::string& line : warnings) std::cerr << "gst-vq: warning: " << printable(line) << '\n';
  for (const std::string& line : breaches) std::cerr << "gst-vq: " << printable(line) << '\n';
  return !errors.empty() ? 2 : breaches.empty() ? 0 : 1;
}

}  // namespace tool
