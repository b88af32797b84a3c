// The gate's verdict as JUnit XML: a suite for each file, with a case for each rule.
#include <span>

#include "tools/gst-vq/output/output.h"
#include "tools/gst-vq/results/verdict.h"

namespace tool {
namespace {

struct Suite {
  std::string file;
  std::vector<Gate::Reading> cases;
};

// XML has no way to write control characters, U+FFFE or U+FFFF.
std::string xml_text(const std::string& text) {
  std::string plain = printable(text);
  for (const std::string_view barred : {"\xEF\xBF\xBE", "\xEF\xBF\xBF"}) {
    for (size_t at = 0; (at = plain.find(barred, at)) != std::string::npos;)
      plain.replace(at, barred.size(), "?");
  }
  g_autofree gchar* escaped = g_markup_escape_text(plain.c_str(), -1);
  return escaped;
}

std::string counts_of(std::span<const Suite> suites) {
  std::array<size_t, 3> counts{};
  for (const Suite& suite : suites) {
    counts[0] += suite.cases.size();
    for (const Gate::Reading& each : suite.cases)
      counts[1] += each.met.empty() ? 0 : 1, counts[2] += each.unjudged.empty() ? 0 : 1;
  }
  return " tests=\"" + std::to_string(counts[0]) + "\" failures=\"" + std::to_string(counts[1]) +
         "\" errors=\"" + std::to_string(counts[2]) + '"';
}

}  // namespace

void write_junit(std::ostream& out, const Results& results, const Gate& gate,
                 const Gate::Judgement& judgement) {
  // Without rules, a file passes if it could be compared.
  const std::vector<std::string> rules =
      gate.rules().empty() ? std::vector<std::string>{"compared"} : gate.rules();
  std::vector<Suite> suites;
  const auto add_all = [&](const std::string& file, const std::string& error) {
    Suite& suite = suites.emplace_back(Suite{file});
    for (const std::string& rule : rules) suite.cases.push_back({"", error, rule});
  };
  for (size_t i = 0; i < results.files.size(); ++i) {
    const Result& result = results.files[i];
    const std::string error = results.partial ? "the comparison was interrupted" : error_in(results, result);
    add_all(result.name(), error);
    if (error.empty() && !judgement.readings[i].empty()) suites.back().cases = judgement.readings[i];
  }
  for (const auto& [path, error] : results.failed) add_all(path, error);
  for (const Unpaired& file : results.unpaired) add_all(file.path, file.text());

  out << "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n<testsuites name=\"gst-vq\"" << counts_of(suites)
      << ">\n";
  for (const Suite& suite : suites) {
    const std::string file = xml_text(suite.file);
    out << "  <testsuite name=\"" << file << '"' << counts_of({&suite, 1}) << ">\n";
    for (const auto& [met, unjudged, rule] : suite.cases) {
      out << "    <testcase classname=\"" << file << "\" name=\"" << xml_text(rule) << '"';
      const std::string message = xml_text(met + unjudged);
      const char* tag = met.empty() ? "error" : "failure";
      if (message.empty()) out << "/>\n";
      if (!message.empty())
        out << ">\n      <" << tag << " message=\"" << message << "\">" << message << "</" << tag
            << ">\n    </testcase>\n";
    }
    out << "  </testsuite>\n";
  }
  out << "</testsuites>\n";
}

}  // namespace tool
