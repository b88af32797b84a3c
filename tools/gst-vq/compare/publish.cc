#include "tools/gst-vq/compare/publish.h"

#include <iostream>

#include "tools/gst-vq/compare/output.h"
#include "tools/gst-vq/compare/vmaf_log.h"
#include "tools/gst-vq/compare/whole_file.h"

namespace tool {

int publish(const Options& options, const Gate& gate, const Results& results) {
  const bool taken =
      options.json == "-" || options.csv == "-" || options.report == "-" || options.vmaf_log == "-";
  write_table(taken ? std::cerr : std::cout, results);
  std::string log_fault;
  for (size_t i = 0; i < results.files.size(); ++i) {
    const std::string fault = write_whole_file(options.numbered(options.vmaf_log, i), [&](std::ostream& out) {
      write_vmaf_log(out, options.vmaf_log, results.files[i]);
    });
    if (log_fault.empty()) log_fault = fault;
  }
  // The first writes nothing: it flushes the table.
  for (const std::string& fault :
       {write_whole_file("-", [](std::ostream&) {}), log_fault,
        write_whole_file(options.json, [&](std::ostream& out) { write_json(out, results); }),
        write_whole_file(options.csv, [&](std::ostream& out) { write_csv(out, results); }),
        write_whole_file(options.report, [&](std::ostream& out) { write_report(out, results); })}) {
    if (!fault.empty()) throw Failure(fault);
  }
  for (const Result& result : results.files) {
    if (!result.faults.empty()) throw Failure(result.faults[0]);
  }
  if (interrupted() || results.partial) return 2;
  for (const Result& result : results.files) {
    // A stretch may lie inside an insert, or between two frames.
    if (result.frames.size() == 0 && !results.shard)
      throw Failure(result.path + ": no frame could be scored");
  }
  const std::vector<std::string> breaches = gate.breaches(results);
  for (const std::string& line : gate.blind_spots(results))
    std::cerr << "gst-vq: warning: " << printable(line) << '\n';
  for (const std::string& line : breaches) std::cerr << "gst-vq: " << printable(line) << '\n';
  return breaches.empty() ? 0 : 1;
}

}  // namespace tool
