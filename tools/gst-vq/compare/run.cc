#include "tools/gst-vq/compare/run.h"

#include <iostream>

#include "tools/gst-vq/verbose.h"

namespace tool {
namespace {

using Redo = Result::Redo;

// The files that share a decoding of the reference.
class Batch {
 public:
  Batch(const Options& options, std::vector<Pass::File> files, const std::optional<Stretch>& stretch,
        std::set<std::string>& printed)
      : options_(options), files_(std::move(files)), stretch_(stretch), printed_(printed) {}

  Results run() {
    results_ = run_pass(options_, {Pass::Purpose::score, files_, stretch_}, printed_);
    try {
      while (!interrupted() && redo_some()) {
      }
    } catch (const Failure&) {
      if (!interrupted()) throw;
    }
    return std::move(results_);
  }

 private:
  // Takes the files with the cheapest reason, since its remedy may do away with the others. False if there is
  // none.
  bool redo_some() {
    for (const Redo reason : {Redo::widen, Redo::reframe, Redo::survey}) {
      std::vector<size_t> due;
      for (size_t i = 0; i < files_.size(); ++i) {
        if (results_.files[i].redo == reason) due.push_back(i);
      }
      if (due.empty()) continue;
      for (const size_t i : due) prepare(i, reason);
      if (reason == Redo::survey) survey(due);
      score_again(due);
      return true;
    }
    return false;
  }

  void prepare(size_t i, Redo reason) {
    const char* why = reason == Redo::widen    ? "the margins of its stretch were too narrow"
                      : reason == Redo::survey ? "its pairing is in doubt"
                                               : "its crop was found late";
    log_about(results_.files[i].path)(vq::LogCategory::flow, vq::LogLevel::info,
                                      [&] { return std::string("it is read again, since ") + why; });
    if (reason == Redo::reframe) files_[i].crops = results_.files[i].crops;
    if (reason != Redo::reframe && files_[i].margins == Margins::near) files_[i].margins = Margins::wide;
    if (reason == Redo::survey) files_[i].surveyed = true;
  }

  void survey(const std::vector<size_t>& due) {
    if (!stretch_) return rerun(due, Pass::Purpose::survey);
    const bool entire = stretch_->from == 0 && stretch_->until == GST_CLOCK_TIME_NONE;
    // Each may need another part of the reference.
    for (const size_t i : due) {
      if (entire) files_[i].margins = Margins::whole_reference;
      rerun({i}, Pass::Purpose::survey);
      if (const auto& found = results_.files[i].survey; entire || !found || !found->doubtful) continue;
      files_[i].margins = Margins::whole_reference;
      rerun({i}, Pass::Purpose::survey);
    }
  }

  void score_again(const std::vector<size_t>& due) {
    for (const Pass::Purpose purpose : {Pass::Purpose::score, Pass::Purpose::replay}) {
      std::vector<size_t> together;
      for (const size_t i : due) {
        if (!results_.files[i].error.empty() || files_[i].surveyed != (purpose == Pass::Purpose::replay))
          continue;
        stretch_ ? rerun({i}, purpose) : together.push_back(i);
      }
      rerun(together, purpose);
    }
  }

  void rerun(const std::vector<size_t>& due, Pass::Purpose purpose) {
    if (due.empty() || interrupted()) return;
    const bool surveys = purpose == Pass::Purpose::survey;
    Pass pass = {purpose, {}, stretch_};
    for (const size_t i : due) {
      pass.files.push_back(files_[i]);
      // A survey's crops are rough, and scoring finds its own.
      if (surveys) pass.files.back().crops = results_.files[i].crops;
    }
    Results again = run_pass(options_, pass, printed_);
    for (size_t n = 0; n < due.size(); ++n) {
      Result& result = results_.files[due[n]];
      if (!surveys || !again.files[n].error.empty()) {
        result = std::move(again.files[n]);
      } else if (again.files[n].survey) {
        result.survey = again.files[n].survey;
        files_[due[n]].plan = result.survey->plan;
      }
    }
  }

  const Options& options_;
  std::vector<Pass::File> files_;
  const std::optional<Stretch>& stretch_;
  std::set<std::string>& printed_;
  Results results_;
};

// A bad file cannot: it is named now, and not after hours.
bool can_wait(const Input& input) try {
  return open_repeatable(input.name, input.reading) != nullptr;
} catch (const Failure& failure) {
  if (!interrupted())
    std::cerr << "gst-vq: warning: " << printable(failure.what()) << "; going on without it\n";
  return false;
}

// Each file costs a decoder and the frames that it holds, so only a few are read at once. Pipes must all be
// read together, since they may have one writer, and a reference that cannot be read again leaves no choice.
// The renditions of one manifest stay together.
std::vector<std::vector<Pass::File>> divide(const Options& options, size_t most, const Crops& crops) {
  constexpr size_t kMostRenditions = 32;
  const size_t count = options.distorted.size();
  const bool divisible = count > most && open_repeatable(options.reference.name, options.reference.reading);
  std::vector<std::vector<Pass::File>> batches(1);
  std::vector<size_t> files;
  std::vector<std::vector<Pass::File>> manifests;
  for (size_t i = 0; i < count; ++i) {
    const Input& input = options.distorted[i];
    if (divisible && most > 1 && input.is_one_of_all) {
      const bool follows = i > 0 && options.distorted[i - 1].name == input.name &&
                           options.distorted[i - 1].reading.stream < input.reading.stream;
      if (!follows || manifests.back().size() == kMostRenditions) manifests.emplace_back();
      manifests.back().push_back({.index = i, .crops = crops});
      continue;
    }
    const bool waits = divisible && can_wait(input);
    waits ? files.push_back(i) : batches[0].push_back({.index = i, .crops = crops});
  }
  const size_t needed = (files.size() + most - 1) / most;
  batches.resize(1 + needed);
  for (size_t n = 0; n < files.size(); ++n)
    batches[1 + n * needed / files.size()].push_back({.index = files[n], .crops = crops});
  std::ranges::move(manifests, std::back_inserter(batches));
  std::erase_if(batches, [](const auto& batch) { return batch.empty(); });
  return batches;
}

}  // namespace

Results run_comparison(const Options& options, const std::optional<Stretch>& stretch, const Crops& crops) {
  constexpr size_t kMostAtOnce = 6;
  std::set<std::string> printed;
  Results all = {.reference = options.reference.name};
  std::map<size_t, Result> done;
  for (const auto& files : divide(options, stretch && options.align() == "index" ? 1 : kMostAtOnce, crops)) {
    Results batch;
    try {
      batch = Batch(options, files, stretch, printed).run();
    } catch (const Failure&) {
      if (!interrupted() || done.empty()) throw;
      break;
    }
    for (Result& result : batch.files) done[result.index] = std::move(result);
    if (interrupted()) break;
  }
  for (auto& [index, result] : done) {
    if (!result.error.empty()) all.failed.emplace_back(result.name(), result.error);
    if (result.error.empty()) all.files.push_back(std::move(result));
  }
  all.partial = interrupted();
  return all;
}

void demand_a_result(const Results& results) {
  if (!results.files.empty()) return;
  for (size_t i = 0; i + 1 < results.failed.size(); ++i)
    std::cerr << "gst-vq: " << printable(results.failed[i].second) << '\n';
  throw Failure(results.failed.empty() ? "interrupted before the first frame" : results.failed.back().second);
}

}  // namespace tool
