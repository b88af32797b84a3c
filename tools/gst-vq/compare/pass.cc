#include "tools/gst-vq/compare/pass.h"

#include "lib/score/memo_shelf.h"
#include "tools/gst-vq/compare/branch.h"
#include "tools/gst-vq/compare/preparation.h"
#include "tools/gst-vq/compare/recorder.h"
#include "tools/gst-vq/compare/shot_watch.h"
#include "tools/gst-vq/results/bitrates.h"
#include "tools/gst-vq/results/scenes.h"
#include "tools/gst-vq/shortage.h"
#include "tools/gst-vq/verbose.h"

namespace tool {
namespace {

using Purpose = Pass::Purpose;

// Of each pair's distorted frame, which under timeline=reference may have several pairs.
std::vector<uint32_t> bytes_by_pair(const Frames& pairs, const std::vector<uint32_t>& by_frame) {
  std::vector<uint32_t> bytes(pairs.size());
  for (size_t row = 0, frame = 0; row < pairs.size() && frame < by_frame.size(); ++row) {
    if (pairs.at("still-on-screen", row) != 1) bytes[row] = by_frame[frame++];
  }
  return bytes;
}

class PassRun {
 public:
  // `sources` are the reference and the files of the pass.
  PassRun(const Options& options, const Pass& pass, const std::vector<std::shared_ptr<Source>>& sources,
          std::set<std::string>& printed)
      : options_(options),
        pass_(pass),
        reference_(sources[0]),
        sources_(sources.begin() + 1, sources.end()),
        progress_(pass.purpose == Purpose::survey ? "Aligning: " : "", !options.files_before),
        recorder_(options, pass, printed, results_, progress_) {
    configs_ = prepare_pass(options, pass, reference_, sources_, recorder_, results_);
    shots_ = std::make_shared<ShotWatch>(configs_[0], av_q2d(reference_->reader().facts().rate));
  }

  ~PassRun() {
    // After an interrupt nothing is stopped, so the threads go on using the sources and the branches.
    static std::vector<std::shared_ptr<void>> abandoned;
    static std::mutex mutex;
    if (!interrupted()) {
      stop();
      return;
    }
    const std::lock_guard lock(mutex);
    abandoned.insert(abandoned.end(), sources_.begin(), sources_.end());
    abandoned.insert(abandoned.end(), branches_.begin(), branches_.end());
    abandoned.push_back(reference_);
  }
  PassRun(const PassRun&) = delete;
  PassRun& operator=(const PassRun&) = delete;

  Results run() {
    const gint64 began = g_get_monotonic_time();
    // The distorted frames that were read by then need their partners. A pipe's writer is interrupted too.
    if (!reference_->is_pipe()) reference_->reader().location().outlast_interrupt();
    if (all_failed(results_)) return std::move(results_);
    start();
    while (!interrupted() && !all_failed(results_) && handle_events()) show_progress();
    results_.partial = interrupted();
    if (!results_.partial) finish_shots();
    results_.partial ? wind_down() : stop();
    const std::optional<GstClockTime> range_end = options_.stop();
    for (size_t i = 0; i < sources_.size(); ++i) {
      Result& result = results_.files[i];
      result.fills_range = range_end && sources_[i]->position() + GST_MSECOND >= *range_end;
      result.seconds = static_cast<double>(g_get_monotonic_time() - began) / G_USEC_PER_SEC;
      result.bitrate = bitrate(sources_[i]->coded_bytes(), sources_[i]->time_shown());
      recorder_.add_findings(reference_->name(), reference_->findings(), true, i);
      Findings own = sources_[i]->findings();
      if (result.stream)
        std::erase_if(own.remarks, [](const Finding& remark) { return remark.code == Code::stream; });
      recorder_.add_findings(result.name(), own, false, i);
      result.cuts = shots_->cuts();
      if (!result.part && result.error.empty() && result.redo == Result::Redo::no &&
          pass_.purpose != Purpose::survey) {
        explain(result, !result.ranged);
        if (const std::optional<Finding> finding = check_bandwidth(result)) recorder_.add(*finding, i);
      }
      result.shown = {};
      if (!result.part) continue;
      result.part->ended = sources_[i]->exhausted() && !results_.partial;
      result.part->bytes = bytes_by_pair(result.part->pairs, sources_[i]->bytes_by_frame());
    }
    return std::move(results_);
  }

 private:
  // How far a branch has got.
  enum class Stage { comparing, closing_heatmap, over };

  // No branch can run if one cannot start.
  void start() {
    const auto readable_files = std::ranges::count_if(results_.files, &std::string::empty, &Result::error);
    const auto shelf = readable_files > 1
                           ? std::make_shared<vq::MemoShelf>(readable_files, configs_[0].max_memory / 2)
                           : nullptr;
    for (size_t i = 0; i < sources_.size(); ++i) {
      configs_[i].shelf = shelf;
      const std::string heatmap =
          pass_.purpose != Purpose::survey ? options_.numbered(options_.heatmap, pass_.files[i].index) : "";
      const bool readable = results_.files[i].error.empty();
      stages_.push_back(readable ? Stage::comparing : Stage::over);
      branches_.push_back(
          readable ? recorder_.about(
                         i, [&] { return std::make_shared<Branch>(i, configs_[i], heatmap, mailbox_); })
                   : nullptr);
    }
    std::vector<std::shared_ptr<Branch>> running = branches_;
    std::erase(running, nullptr);
    reference_->play(
        [running, shots = shots_](vq::InputFrame frame) {
          shots->add(frame);
          const auto takes_it = [&](const auto& branch) {
            return branch->comparison().add(vq::kReference, frame);
          };
          return std::ranges::count_if(running, takes_it) > 0 || shots->needs_more();
        },
        [running, shots = shots_, source = reference_.get()] {
          if (source->exhausted()) shots->finish();
          for (const auto& branch : running) branch->comparison().end(vq::kReference);
        });
    for (size_t i = 0; i < sources_.size(); ++i) {
      const std::shared_ptr<Branch> branch = branches_[i];
      if (!branch) continue;
      sources_[i]->play(
          [branch](vq::InputFrame frame) {
            return branch->comparison().add(vq::kDistorted, std::move(frame));
          },
          [branch] { branch->end_distorted(); });
    }
  }

  // How far the reference has been read by now is a matter of chance. A pipe or a live feed is not waited
  // for.
  void finish_shots() {
    if (!reference_->reader().facts().repeatable || all_failed(results_)) return;
    shots_->need(paired_until_);
    for (const auto& branch : branches_) {
      if (branch) branch->interrupt();
    }
    if (shots_->needs_more()) reference_->join();
  }

  void stop() {
    for (const auto& branch : branches_) {
      if (branch) branch->interrupt();
    }
    reference_->stop();
    for (const auto& source : sources_) source->stop();
  }

  // The sources end their streams, but a slow metric or a silent input must not keep the program waiting.
  void wind_down() {
    const auto wait_for_end = [&](gint64 milliseconds) {
      const gint64 deadline = g_get_monotonic_time() + milliseconds * G_TIME_SPAN_MILLISECOND;
      bool more = true;
      while (more && g_get_monotonic_time() < deadline) more = handle_events();
      return !more;
    };
    if (wait_for_end(300)) return;
    reference_->cut_short();
    if (wait_for_end(100)) return;
    for (const auto& branch : branches_) {
      if (branch && branch->heatmap() != nullptr) branch->heatmap()->end_at_once();
    }
    if (!options_.heatmap.empty()) wait_for_end(150);
    std::vector<Json> summaries;
    summaries.reserve(branches_.size());
    for (const auto& branch : branches_)
      summaries.push_back(branch ? to_json(branch->comparison().stats()) : Json());
    wait_for_end(50);
    for (size_t i = 0; i < branches_.size(); ++i) {
      if (!branches_[i]) continue;
      results_.files[i].frames.keep_first(summaries[i]["scored"]);
      results_.files[i].summary = std::move(summaries[i]);
    }
  }

  // False at the end.
  bool handle_events() {
    std::vector<size_t> failed;
    for (size_t i = 0; i < branches_.size(); ++i) {
      if (branches_[i] && branches_[i]->comparison().failed()) failed.push_back(i);
    }
    for (const Event& event : mailbox_->take(std::chrono::milliseconds(25))) handle(event);
    // Those had said why by then, unless they could not.
    for (const size_t i : failed) fail(i, kOutOfMemory);
    return std::ranges::count(stages_, Stage::over) < std::ssize(stages_);
  }

  void handle(const Event& event) {
    const size_t index = event.file;
    Result& result = results_.files[index];
    if (const auto* closed = std::get_if<Event::HeatmapClosed>(&event.what)) {
      if (!closed->error.empty() && result.error.empty()) throw Failure(with_shortage(closed->error));
      if (stages_[index] == Stage::closing_heatmap) stages_[index] = Stage::over;
    }
    if (!result.error.empty()) return;
    if (const auto* record = std::get_if<vq::Record>(&event.what)) recorder_.add_result(*record, index);
    if (const auto* shown = std::get_if<Event::Shown>(&event.what)) {
      if (!result.part) result.shown.add(shown->row);
      if (const vq::Record::Value* partner = shown->row.find("reference-frame"))
        paired_until_ = std::max(paired_until_, std::get<uint64_t>(*partner) + 1);
    }
    if (const auto* notice = std::get_if<vq::Notice>(&event.what)) recorder_.add_notice(*notice, index);
    if (const auto* alert = std::get_if<Event::Alert>(&event.what)) {
      if (alert->severity == vq::Severity::error) fail(index, alert->notice.text);
      if (alert->severity == vq::Severity::warning) recorder_.add_warning(alert->notice, index);
    }
    if (std::holds_alternative<Event::Ended>(event.what)) close(index);
    if (result.redo != Result::Redo::no) sources_[index]->cut_short();
  }

  void fail(size_t index, const std::string& text) {
    if (!results_.files[index].error.empty()) return;
    results_.files[index].error = recorder_.subject(index) + text;
    sources_[index]->cut_short();
    close(index);
  }

  void close(size_t index) {
    if (stages_[index] != Stage::comparing) return;
    const HeatmapWriter* heatmap = branches_[index]->heatmap();
    stages_[index] = heatmap != nullptr ? Stage::closing_heatmap : Stage::over;
    if (heatmap != nullptr) heatmap->end();
  }

  void show_progress() {
    size_t frames = 0;
    double done = 1;
    const auto share = [&](const Source& source, GstClockTime start, std::optional<GstClockTime> stop) {
      const auto from_start = [&](GstClockTime time) {
        return static_cast<double>(time) - static_cast<double>(start);
      };
      const double length = from_start(
          std::min(source.reader().facts().duration.value_or(0), stop.value_or(GST_CLOCK_TIME_NONE)));
      return length > 0 ? std::clamp(from_start(source.position()) / length, 0.0, 1.0) : 0;
    };
    for (size_t i = 0; i < sources_.size(); ++i) {
      const Result& result = results_.files[i];
      frames += (result.part ? result.part->pairs : result.frames).size();
      const Stretch stretch = pass_.stretch.value_or(Stretch());
      if (result.redo == Result::Redo::no && result.error.empty()) {
        done = std::min(done, share(*sources_[i], std::max(options_.start, stretch.from),
                                    std::min(options_.stop().value_or(GST_CLOCK_TIME_NONE), stretch.until)));
      }
    }
    // A survey reads the reference first.
    progress_.show(
        frames, pass_.purpose == Purpose::survey ? (share(*reference_, 0, std::nullopt) + done) / 2 : done);
  }

  const Options& options_;
  const Pass& pass_;
  std::shared_ptr<Source> reference_;
  std::vector<std::shared_ptr<Source>> sources_;
  std::shared_ptr<ShotWatch> shots_;
  uint64_t paired_until_ = 0;  // the number after that of the last reference frame that has a partner
  // These have an entry for each file. One that cannot be read has no branch.
  std::vector<vq::Config> configs_;
  std::vector<std::shared_ptr<Branch>> branches_;
  std::vector<Stage> stages_;
  const std::shared_ptr<Mailbox> mailbox_ = std::make_shared<Mailbox>();
  Results results_;
  Progress progress_;
  Recorder recorder_;
};

}  // namespace

Results run_pass(const Options& options, const Pass& pass, std::set<std::string>& printed) {
  log_about("")(vq::LogCategory::flow, vq::LogLevel::info, [&] {
    constexpr std::array kPurposes = {"a pass to score ", "a pass to survey ",
                                      "a pass to score by the survey "};
    return kPurposes[static_cast<size_t>(pass.purpose)] + counted(pass.files.size(), "file");
  });
  std::vector<Input> inputs = {options.reference};
  for (const Pass::File& file : pass.files) inputs.push_back(options.distorted[file.index]);
  const std::vector<Opened> opened = open_together(inputs);
  Pass readable = {pass.purpose, {}, pass.stretch};
  std::vector<std::shared_ptr<Source>> sources = {opened[0].source};
  for (size_t i = 0; i < pass.files.size(); ++i) {
    if (!opened[i + 1].source) continue;
    readable.files.push_back(pass.files[i]);
    sources.push_back(opened[i + 1].source);
  }
  Results results = readable.files.empty() ? Results() : PassRun(options, readable, sources, printed).run();
  for (size_t i = 0; i < pass.files.size(); ++i) {
    if (const auto& [source, error] = opened[i + 1]; !source)
      results.files.insert(results.files.begin() + static_cast<ptrdiff_t>(i),
                           {.path = inputs[i + 1].name, .error = error});
    Result& result = results.files[i];
    result.index = pass.files[i].index;
    if (inputs[i + 1].is_one_of_all) result.stream = inputs[i + 1].reading.stream;
    if (result.error.starts_with(result.path + ": "))
      result.error.replace(0, result.path.size(), result.name());
    if (!result.error.empty()) result.redo = Result::Redo::no;
  }
  return results;
}

}  // namespace tool
