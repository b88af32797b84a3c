#include "tools/gst-vq/merge/stored.h"

#include <cmath>
#include <istream>

#include "tools/gst-vq/merge/legacy.h"
#include "tools/gst-vq/merge/text_stream.h"
#include "tools/gst-vq/metrics.h"
#include "tools/gst-vq/results/verdict.h"

namespace tool {
namespace {

Failure foreign(const std::string& why) {
  return Failure("it is not a result of gst-vq compare --json: " + why);
}

// The long lists of one distorted file, which are taken out of the document as they are parsed.
struct Lists {
  std::map<std::string, Frames> tables = {{"frames", {}}, {"pairs", {}}, {"features", {}}, {"scenes", {}}};
  std::map<std::string, std::vector<Json>> messages = {{"alignment", {}}, {"setup", {}}, {"findings", {}}};
};

// JSON has one kind of number, and a program that the file has passed through may write 24 as 24.0 or 2.4e1.
// Scores stay as they are, so that they are written back with their points.
void restore_integer(const std::string& key, Json& value) {
  if (!value.is_number_float()) return;
  const double number = value;
  if (number != std::trunc(number) || std::abs(number) >= 0x1p63) return;
  for (const auto& metric : metric_table().items()) {
    if (key.starts_with(metric.key()) && !key.ends_with("-frame")) return;
  }
  value = number < 0 ? Json(static_cast<int64_t>(number)) : Json(static_cast<uint64_t>(number));
}

class Diverter {
 public:
  // False drops the value from the document.
  bool operator()(int depth, Json::parse_event_t event, Json& value) {
    using Event = Json::parse_event_t;
    constexpr int kDeepest = 8;
    constexpr size_t kMostObjects = 20'000;
    constexpr size_t kMostResults = 200'000;
    if (depth > kDeepest) throw foreign("it is nested too deeply");
    if (event == Event::key) last_key_ = value;
    if (event == Event::value) restore_integer(last_key_, value);
    if (event == Event::key && depth < kRow) keys_[depth] = value;
    const bool in_results = keys_[1] == "results";
    if (event == Event::object_start && depth == kFile && in_results) {
      if (lists.size() == kMostResults) throw foreign("it holds too much else");
      lists.emplace_back();
    }
    if (event != Event::object_end) return true;
    if (in_results && depth == kRow && !lists.empty() && take_row(value)) return false;
    if (in_results && depth == kFile && !lists.empty()) {
      for (auto& [name, table] : lists.back().tables) table.seal();
    }
    // A run on folders has a few for each of its files, and so have its lists of BD-rates and failures.
    const bool is_listed = depth == kFile && !in_results && !keys_[1].empty();
    if (in_results && depth == kFile) objects_ = 0;
    if (is_listed && keys_[1] != "failed" && keys_[1] != "unpaired" && keys_[1] != "shard") return false;
    if (!is_listed && ++objects_ > kMostObjects) throw foreign("it holds too much else");
    return true;
  }

  std::vector<Lists> lists;

 private:
  static constexpr int kFile = 2;
  static constexpr int kRow = 4;

  bool take_row(Json& row) {
    const std::string& name = keys_[kRow - 1];
    if (lists.back().messages.contains(name)) {
      lists.back().messages[name].push_back(std::move(row));
      return true;
    }
    if (!lists.back().tables.contains(name)) return false;
    Frames& table = lists.back().tables[name];
    if (name == "scenes") return table.add(row), true;
    const double before = table.size() > 0 ? table.at("frame", table.size() - 1) : -1;
    // Under timeline=reference a frame may have several rows.
    const double frame = row.at("frame");
    const bool follows =
        frame > before ||
        (frame == before &&
         (name == "features" || row.at("reference-frame") > table.at("reference-frame", table.size() - 1)));
    if (!follows) throw foreign("its " + name + " are out of order");
    table.add(row);
    return true;
  }

  std::array<std::string, kRow> keys_;  // by depth
  std::string last_key_;
  size_t objects_ = 0;
};

// Whatever the outputs will take for granted.
void require(const Json& object, const std::string& names, bool (Json::*is_right)() const noexcept) {
  for (const std::string& name : split(names, " ")) {
    if (!object.contains(name) || !(object[name].*is_right)())
      throw foreign("it has no valid \"" + name + '"');
  }
}

void check_summary(const Json& summary) {
  require(summary, "frames scored skipped unmatched missing repeated", &Json::is_number_unsigned);
  require(summary, "reference-continues", &Json::is_boolean);
  for (const auto& [name, value] : summary.items()) {
    const bool unknown_time = value.is_null() && (name == "start" || name == "end");
    if (!value.is_number() && !unknown_time && name != "final" && name != "backend" &&
        name != "reference-continues")
      throw foreign("it has no valid \"" + name + '"');
    if (!name.ends_with("-mean") || !metric_table().contains(name.substr(0, name.size() - 5))) continue;
    for (const char* statistic : {"min", "max", "p5", "p95", "worst-frame"})
      require(summary, name.substr(0, name.size() - 4) + statistic, &Json::is_number);
    require(summary, headline_of(name.substr(0, name.size() - 5)), &Json::is_number);
  }
}

void check_setup(const Json& setup) {
  require(setup, "frame", &Json::is_number_unsigned);
  require(setup, "scaler analysis-size", &Json::is_string);
  if (setup.contains("display")) require(setup, "display", &Json::is_string);
  for (const std::string side : kSides) {
    require(setup, side + "-size " + side + "-crop " + side + "-crop-from " + side + "-assumed",
            &Json::is_string);
    if (match(R"(^(\d{1,5}:){3}\d{1,5}$)", setup[side + "-crop"]).empty())
      throw foreign("it has no valid crop");
  }
}

GstClockTime time_in(const Json& value) {
  const double time = value.get<double>();
  if (!(time >= 0 && time < 0x1p62)) throw foreign("it has a time out of range");
  return static_cast<GstClockTime>(time);
}

Timing timing_in(const Json& value) {
  return {static_cast<double>(time_in(value.at("length"))), value.at("rate"), value.value("assumed", false)};
}

std::vector<Finding> findings_in(const Json& list) {
  std::vector<Finding> findings;
  for (const Json& fields : list.get_ref<const Json::array_t&>()) findings.push_back(finding_from(fields));
  return findings;
}

// Each begins with the name of the file that it is about.
std::vector<Finding> faults_in(const Json& texts, const Result& result) {
  std::vector<Finding> faults;
  for (const std::string& text : texts.get<std::vector<std::string>>()) {
    const bool of_reference = text.starts_with(result.reference + ": ");
    faults.push_back(
        {.code = of_reference ? Code::bad_reference : Code::damaged, .text = text, .warned = true});
  }
  return faults;
}

void read_part_findings(const Json& stretch, Result& result) {
  stretch.at("warnings").get_to(result.warnings);
  if (stretch.contains("findings")) {
    result.findings = findings_in(stretch["findings"]);
    result.faults = findings_in(stretch.at("fault-findings"));
    return;
  }
  result.faults = faults_in(stretch.at("faults"), result);
  migrate_part_findings(result, stretch.at("notes"));
}

void read_findings(const Json& file, const Json& findings, Result& result) {
  if (file.contains("remarks")) result.stored_remarks = file["remarks"].get<std::vector<std::string>>();
  if (!file.contains("findings")) return migrate_findings(result);
  result.stored_findings = findings_in(findings);
  for (Finding& finding : *result.stored_findings)
    finding.warned = std::ranges::count(result.warnings, finding.text) > 0;
  for (const std::string& name : file.value("not-sought", std::vector<std::string>())) {
    if (const std::optional<Code> code = vq::code_named(name)) result.not_sought.push_back(*code);
  }
}

void read_part(const Json& stretch, Lists& lists, Result& result) {
  const Frames& pairs = lists.tables["pairs"];
  if (stretch.at("pairs") != pairs.size() || stretch.at("features") != lists.tables["features"].size())
    throw Failure("it is partial: some of its pairs are gone");
  for (size_t row = 0; row < pairs.size(); ++row) {
    const bool follows =
        row == 0 || (pairs.at("frame", row) ==
                         pairs.at("frame", row - 1) + (pairs.at("still-on-screen", row) == 1 ? 0 : 1) &&
                     pairs.at("stream-time", row) >= pairs.at("stream-time", row - 1));
    if (!follows) throw foreign("its pairs are out of order");
  }
  result.part = {.from = time_in(stretch.at("from")),
                 .until = stretch.at("until").is_null() ? GST_CLOCK_TIME_NONE : time_in(stretch["until"]),
                 .pairs = pairs,
                 .align = stretch.at("align"),
                 .ended = stretch.at("ended"),
                 .bytes = stretch.at("bytes"),
                 .concealed = stretch.at("concealed"),
                 .folder = stretch.at("folder")};
  if (match("^(time|index|content|auto)$", result.part->align).empty())
    throw foreign("it has no valid \"align\"");
  if (result.part->bytes.size() != pairs.size()) throw foreign("it has no valid \"bytes\"");
  result.summary = {{"backend", stretch.at("backend").get<std::string>()},
                    {"reference-continues", stretch.at("reference-continues")}};
  result.timing = timing_in(stretch.at("distorted"));
  result.reference_timing = timing_in(stretch.at("reference"));
  result.features = lists.tables["features"];
  result.frames = {};
  result.events.clear();
  stretch.at("fills-range").get_to(result.fills_range);
  stretch.at("seconds").get_to(result.seconds);
  stretch.at("setup").get_to(result.setups);
  result.declared.segment = stretch.value("target-duration", 0.0);
  result.declared.sound = stretch.value("sound-bitrate", 0.0);
  result.declared.buffer = stretch.value("min-buffer-time", 0.0);
  if (!stretch.contains("cuts")) return;
  Cuts& cuts = result.cuts.emplace();
  for (const Json& cut : stretch["cuts"]) cuts.times[time_in(cut.at(0))] = time_in(cut.at(1));
  if (!stretch.at("reference-frames").is_null()) cuts.end = time_in(stretch["reference-frames"]);
}

// Each of these is absent from what earlier releases stored.
void read_ladder_fields(const Json& file, Lists& lists, const Results& results, Result& result) {
  const auto count = [&](const char* name) {
    return file.value(name, Json()).is_null() ? 0 : time_in(file[name]);
  };
  result.peak_bitrate = static_cast<double>(count("peak-bitrate"));
  result.declared.bandwidth = static_cast<double>(count("declared-bandwidth"));
  result.image_bytes = count("bytes");
  if (file.contains("stream"))
    result.stream = static_cast<int>(std::min<uint64_t>(count("stream"), G_MAXINT));
  if (file.contains("scenes")) result.scenes = lists.tables["scenes"];
  result.reference = results.reference;
  if (results.folders.empty()) return;
  file.at("reference").get_to(result.reference);
  file.at("title").get_to(result.title);
  file.at("folder").get_to(result.folder);
  if (std::ranges::count(results.folders, result.folder) == 0) throw foreign("it has no valid \"folder\"");
}

Result read_file(const Json& file, Lists& lists, const Results& results) {
  using Lines = std::vector<std::string>;
  require(file, "frames", &Json::is_array);
  Result result = {.path = file.at("distorted"),
                   .bitrate = file.at("bitrate").is_null() ? 0 : file["bitrate"].get<double>(),
                   .summary = file.at("summary"),
                   .frames = lists.tables["frames"],
                   .events = std::move(lists.messages["alignment"]),
                   .warnings = file.value("warnings", Lines()),
                   .setups = std::move(lists.messages["setup"]),
                   .series = file.value("series", ""),
                   .stored = true};
  read_ladder_fields(file, lists, results, result);
  result.faults = faults_in(file.value("faults", Json::array()), result);
  check_summary(result.summary);
  if (result.summary["scored"] != result.frames.size()) {
    throw Failure("it is partial: it lists " + std::to_string(result.frames.size()) + " of the " +
                  dump(result.summary["scored"]) + " frames that it has scored");
  }
  for (const Json& event : result.events) {
    require(event, "frame count", &Json::is_number_unsigned);
    require(event, "event", &Json::is_string);
    require(event, "ongoing", &Json::is_boolean);
  }
  if (file.contains("origin") || results.shard) {
    const Json& origin = file.at("origin");
    result.origin = {origin.at("version"),
                     {origin.at("reference"), origin.at("distorted")},
                     origin.at("settings"),
                     origin.value("digests", Settings())};
  }
  // A shard of folders has whole titles.
  const bool is_part = results.shard && results.folders.empty();
  if (is_part) read_part(file.at("stretch"), lists, result);
  for (const Json& setup : result.setups) check_setup(setup);
  is_part ? read_part_findings(file["stretch"], result)
          : read_findings(file, lists.messages["findings"], result);
  return result;
}

Results read_document(const std::string& path) {
  TextStream text(path);
  std::istream in(&text);
  Diverter diverter;
  Json document;
  try {
    document = Json::parse(in, std::ref(diverter));
  } catch (const Json::parse_error&) {
    if (in.eof()) throw Failure("it is partial: its JSON is cut short");
    throw;
  }
  require(document, "results", &Json::is_array);
  require(document, "version", &Json::is_number);
  if (document["version"] != 1)
    throw Failure("it has format version " + dump(document["version"]) + ", and this gst-vq reads version 1");
  const bool may_be_empty = document.contains("shard") && document.contains("folders");
  if ((document["results"].empty() && !may_be_empty) || document["results"].size() != diverter.lists.size())
    throw foreign("it has no results");
  Results results = {.reference = document.at("reference"), .partial = document.value("partial", false)};
  if (document.contains("shard")) {
    const double index = document["shard"].at("index");
    const double count = document["shard"].at("count");
    if (!(index >= 0 && index < std::floor(count) && count <= Shard::kMost))
      throw foreign("it has no valid \"shard\"");
    results.shard = {static_cast<int>(index), static_cast<int>(count)};
    if (results.partial)
      throw Failure("it is partial: shard " + results.shard->text() + " was interrupted; run it again");
  }
  for (const Json& file : document.value("failed", Json::array()))
    results.failed.emplace_back(file.at("distorted"), file.at("error"));
  results.folders = document.value("folders", std::vector<std::string>());
  for (const Json& file : document.value("unpaired", Json::array()))
    results.unpaired.push_back({file.at("file"), file.at("reason")});
  for (size_t i = 0; i < diverter.lists.size(); ++i)
    results.files.push_back(read_file(document["results"][i], diverter.lists[i], results));
  return results;
}

// Without the library's own prefix, and without what it last read, which may be anything.
std::string words_of(const Json::exception& error) {
  const std::string text = error.what();
  const size_t begin = text.find("] ") + 2;
  return text.substr(begin, text.find("; last read") - begin);
}

}  // namespace

Results read_results(const std::string& path) try {
  return read_document(path);
} catch (const Json::exception& error) {
  throw Failure(path + ": " + foreign(words_of(error)).what());
} catch (const Failure& failure) {
  throw Failure(path + ": " + failure.what());
}

}  // namespace tool
