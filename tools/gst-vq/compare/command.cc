#include <fstream>
#include <functional>
#include <iostream>

#include "tools/gst-vq/commands.h"
#include "tools/gst-vq/compare/gate.h"
#include "tools/gst-vq/compare/output.h"
#include "tools/gst-vq/compare/run.h"
#include "tools/gst-vq/compare/vmaf_log.h"

namespace tool {
namespace {

// Returns what went wrong, so that one full disk does not cost the other outputs.
std::string write_to(const std::string& path, const std::function<void(std::ostream&)>& write) {
  if (path.empty()) return "";
  std::ofstream file;
  if (path != "-") file.open(path, std::ios::binary);
  std::ostream& out = path == "-" ? std::cout : file;
  write(out);
  return out.flush() ? "" : (path == "-" ? "standard output" : path) + ": cannot write: " + g_strerror(errno);
}

}  // namespace

int compare(char** arguments) {
  const Options options = parse_options(arguments);
  const Gate gate(options);
  catch_interrupts();
  const Results results = run_comparison(options);

  const bool taken =
      options.json == "-" || options.csv == "-" || options.report == "-" || options.vmaf_log == "-";
  write_table(taken ? std::cerr : std::cout, results);
  std::string log_fault;
  for (size_t i = 0; i < results.files.size(); ++i) {
    const std::string fault = write_to(options.numbered(options.vmaf_log, i), [&](std::ostream& out) {
      write_vmaf_log(out, options.vmaf_log, results.files[i]);
    });
    if (log_fault.empty()) log_fault = fault;
  }
  // The first writes nothing: it flushes the table.
  for (const std::string& fault :
       {write_to("-", [](std::ostream&) {}), log_fault,
        write_to(options.json, [&](std::ostream& out) { write_json(out, results); }),
        write_to(options.csv, [&](std::ostream& out) { write_csv(out, results); }),
        write_to(options.report, [&](std::ostream& out) { write_report(out, results, options); })}) {
    if (!fault.empty()) throw Failure(fault);
  }
  for (const Result& result : results.files) {
    if (!result.faults.empty()) throw Failure(result.faults[0]);
  }
  if (interrupted()) return 2;
  for (const Result& result : results.files) {
    if (result.frames.size() == 0) throw Failure(result.path + ": no frame could be scored");
  }
  const std::vector<std::string> breaches = gate.breaches(results);
  for (const std::string& line : gate.blind_spots(results))
    std::cerr << "gst-vq: warning: " << printable(line) << '\n';
  for (const std::string& line : breaches) std::cerr << "gst-vq: " << printable(line) << '\n';
  return breaches.empty() ? 0 : 1;
}

}  // namespace tool
