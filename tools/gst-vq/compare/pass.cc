#include "tools/gst-vq/compare/pass.h"

#include <filesystem>
#include <future>

#include "tools/gst-vq/compare/branch.h"
#include "tools/gst-vq/compare/excerpts.h"
#include "tools/gst-vq/compare/recorder.h"
#include "tools/gst-vq/input/identity.h"
#include "tools/gst-vq/shortage.h"

namespace tool {
namespace {

using Purpose = Pass::Purpose;

constexpr size_t kUsualMemory = size_t{1} << 30;  // the element's max-memory

Timing timing_of(const Reader::Facts& facts) {
  return {static_cast<double>(facts.duration.value_or(0)), facts.still ? 0 : av_q2d(facts.rate),
          facts.rate_assumed};
}

// Side by side, since one program may be writing several of the pipes. A job stuck in FFmpeg is not waited
// for after an interrupt, so the jobs must own what they use.
template <class Job>
auto run_together(size_t count, const Job& job) {
  std::vector<std::future<decltype(job(0))>> futures;
  for (size_t i = 0; i < count; ++i) {
    std::packaged_task task([job, i] { return job(i); });
    futures.push_back(task.get_future());
    std::thread(std::move(task)).detach();
  }
  std::vector<decltype(job(0))> results;
  for (auto& future : futures) {
    while (future.wait_for(std::chrono::milliseconds(50)) == std::future_status::timeout && !interrupted()) {
    }
    if (interrupted()) throw Failure("interrupted before the first frame");
    results.push_back(future.get());
  }
  return results;
}

// What a job throws of a distorted file, or nothing. It costs only that file its result.
template <class Job>
std::string error_of(const Job& job) try {
  job();
  return "";
} catch (const Failure& failure) {
  return failure.what();
}

// Of each pair's distorted frame, which under timeline=reference may have several pairs.
std::vector<uint32_t> bytes_by_pair(const Frames& pairs, const std::vector<uint32_t>& by_frame) {
  std::vector<uint32_t> bytes(pairs.size());
  for (size_t row = 0, frame = 0; row < pairs.size() && frame < by_frame.size(); ++row) {
    if (pairs.at("still-on-screen", row) != 1) bytes[row] = by_frame[frame++];
  }
  return bytes;
}

class Comparison {
 public:
  // `sources` are the reference and the files of the pass.
  Comparison(const Options& options, const Pass& pass, const std::vector<std::shared_ptr<Source>>& sources,
             std::set<std::string>& printed)
      : options_(options),
        pass_(pass),
        progress_(pass.purpose == Purpose::survey ? "Aligning: " : ""),
        recorder_(options, pass, printed, results_, progress_) {
    reference_ = sources[0];
    sources_.assign(sources.begin() + 1, sources.end());
    if (options.align() == "auto") share_rates();
    if (options.duration) stop_ = options.start + *options.duration;

    results_ = {.reference = options.reference.name,
                .reading = how_to_read_again(*reference_, options.reference)};
    if (!options.json.empty() || pass.stretch) reference_identity_ = identity_of(reference_->reader());
    if (sources_.size() > 1) tee_ = add_element(pipeline(), "tee");
    for (size_t i = 0; i < sources_.size(); ++i) add_branch(*sources_[i], pass.files[i]);
    select_range();
  }

  ~Comparison() {
    // After an interrupt the pipeline is not stopped, so its threads go on using the sources.
    static std::vector<std::shared_ptr<Source>> abandoned;
    if (!interrupted()) return;
    abandoned.insert(abandoned.end(), sources_.begin(), sources_.end());
    abandoned.push_back(reference_);
  }
  Comparison(const Comparison&) = delete;
  Comparison& operator=(const Comparison&) = delete;

  Results run() {
    const gint64 began = g_get_monotonic_time();
    // The distorted frames that were read by then need their partners. A pipe's writer is interrupted too.
    if (kind_of(reference_) != Location::Kind::pipe) reference_->reader().location().outlast_interrupt();
    if (all_failed()) return std::move(results_);
    start_pipeline();
    tee_ != nullptr ? reference_->play(tee_, "sink") : reference_->play(branches_[0].compare(), "reference");
    for (size_t i = 0; i < sources_.size(); ++i) sources_[i]->play(branches_[i].compare(), "distorted");
    while (!interrupted() && !all_failed() && handle_next()) show_progress();
    results_.partial = interrupted();
    if (results_.partial) {
      wind_down();
    } else {
      gst_element_set_state(pipeline(), GST_STATE_NULL);
      reference_->stop();
      for (const auto& source : sources_) source->stop();
    }
    for (size_t i = 0; i < sources_.size(); ++i) {
      Result& result = results_.files[i];
      result.fills_range = stop_ && sources_[i]->position() + GST_MSECOND >= *stop_;
      result.seconds = static_cast<double>(g_get_monotonic_time() - began) / G_USEC_PER_SEC;
      result.bitrate = bitrate(sources_[i]->coded_bytes(), sources_[i]->time_shown());
      for (const auto& source : {reference_, sources_[i]})
        recorder_.add_findings(source->name(), source->findings(), source == reference_, i);
      if (!result.part) continue;
      result.part->ended = sources_[i]->exhausted() && !results_.partial;
      result.part->bytes = bytes_by_pair(result.part->pairs, sources_[i]->bytes_by_frame());
    }
    return std::move(results_);
  }

 private:
  GstElement* pipeline() const { return pipeline_.get(); }

  // No branch can run if one cannot start.
  void start_pipeline() {
    if (gst_element_set_state(pipeline(), GST_STATE_PLAYING) != GST_STATE_CHANGE_FAILURE) return;
    g_autoptr(GstMessage) error = gst_bus_pop_filtered(GST_ELEMENT_BUS(pipeline()), GST_MESSAGE_ERROR);
    if (error == nullptr) throw Failure("the pipeline cannot start");
    throw Failure(recorder_.subject(branch_of(error)) + problem_text(error));
  }

  // The index of the branch whose vqcompare has posted it, or else their number.
  size_t branch_of(GstMessage* message) const {
    return std::ranges::find(branches_, message->src,
                             [](const Branch& branch) { return GST_OBJECT(branch.compare()); }) -
           branches_.begin();
  }

  void share_rates() {
    const auto fastest = std::ranges::max(sources_, {}, [](const auto& source) {
      const Reader::Facts& facts = source->reader().facts();
      return facts.rate_assumed ? 0 : av_q2d(facts.rate);
    });
    borrow_rate(reference_->reader(), fastest->reader().facts());
    for (const auto& source : sources_) borrow_rate(source->reader(), reference_->reader().facts());
  }

  static std::optional<Input> how_to_read_again(const Source& source, Input input) {
    const Reader::Facts& facts = source.reader().facts();
    input.reading.rate = std::to_string(facts.rate.num) + '/' + std::to_string(facts.rate.den);
    return facts.repeatable ? std::optional(input) : std::nullopt;
  }

  void add_branch(const Source& source, const Pass::File& file) {
    Result& result = results_.files.emplace_back(
        Result{source.name(), how_to_read_again(source, options_.distorted[file.index]),
               timing_of(source.reader().facts()), timing_of(reference_->reader().facts()), options_.ranged(),
               options_.align() == "auto"});
    const std::string heatmap =
        pass_.purpose != Purpose::survey ? options_.numbered(options_.heatmap, file.index) : "";
    GstElement* compare = branches_.emplace_back(pipeline(), tee_, heatmap).compare();
    // The decoders and the metrics need the rest.
    if (const std::optional<size_t> left = address_space_left();
        left && *left / 4 / sources_.size() < kUsualMemory)
      g_object_set(compare, "max-memory", guint64{*left / 4 / sources_.size()}, nullptr);
    configure(compare, options_.properties);
    result.series = options_.distorted[file.index].series;
    result.properties = options_.properties;
    if (reference_identity_)
      result.origin = {VQ_VERSION, {*reference_identity_, identity_of(source.reader())}, options_.settings};
    const bool stills = source.reader().facts().still && reference_->reader().facts().still;
    const std::string align = pass_.purpose == Purpose::survey ? "survey"
                              : stills && result.automatic     ? "index"
                                                               : options_.align();
    gst_util_set_object_arg(G_OBJECT(compare), "align", align.c_str());
    // Two pipes may have one writer, which stalls on both when either is not read.
    const bool one_writer = std::ranges::count(sources_, Location::Kind::pipe, kind_of) +
                                (kind_of(reference_) == Location::Kind::pipe ? 1 : 0) >
                            1;
    g_object_set(compare, "plan", file.plan.c_str(), "independent", one_writer ? FALSE : TRUE, nullptr);
    for (size_t side = 0; side < 2; ++side) {
      if (!file.crops[side].empty())
        g_object_set(compare, (kSides[side] + std::string("-crop")).c_str(), file.crops[side].c_str(),
                     nullptr);
    }
    if (pass_.purpose == Purpose::survey || pass_.stretch) g_object_set(compare, "log-file", "", nullptr);
    if (const std::optional<Stretch>& stretch = pass_.stretch) {
      g_object_set(compare, "part", TRUE, nullptr);
      std::error_code ignored;
      result.part = {.from = stretch->from,
                     .until = stretch->until,
                     .align = align,
                     .folder = std::filesystem::current_path(ignored)};
    }
    if (!options_.report.empty() && !(result.reading && results_.reading)) {
      result.findings.push_back(
          {Code::no_pictures,
           "The report has no pictures: a pipe or a live feed cannot be read a second time."});
    }
  }

  static Location::Kind kind_of(const std::shared_ptr<Source>& source) {
    return source->reader().location().kind();
  }

  // A search gets the reference from a search window earlier until one later, and a survey all of it.
  void select_range() {
    guint64 margin = 0;
    if (options_.align() == "auto" || options_.align() == "content")
      g_object_get(branches_[0].compare(), "search-window", &margin, nullptr);
    const bool whole = pass_.purpose != Purpose::score;
    const GstClockTime start = options_.start;
    const GstClockTime lead = whole ? start : std::min<GstClockTime>(margin, start);
    gint64 offset = 0;
    g_object_get(branches_[0].compare(), "offset", &offset, nullptr);
    if (pass_.stretch) offset = pass_.stretch->shift.value_or(offset);
    for (const Branch& branch : branches_)
      g_object_set(branch.compare(), "offset", offset + static_cast<gint64>(lead), nullptr);
    const auto reference_stop = stop_ && !whole ? std::optional(*stop_ + margin) : std::nullopt;
    if (pass_.stretch) return select_excerpts(margin, offset, start - lead, reference_stop);
    prepare_together(sources_.size() + 1,
                     [=, stop = stop_, reference = reference_, sources = sources_](size_t i) {
                       i < sources.size() ? sources[i]->prepare(start, stop)
                                          : reference->prepare(start - lead, reference_stop);
                     });
  }

  // The jobs are those of the distorted files, and then the reference's.
  template <class Job>
  void prepare_together(size_t count, const Job& job) {
    const std::vector<std::string> errors =
        run_together(count, [job](size_t i) { return error_of([&] { job(i); }); });
    for (size_t i = 0; i < sources_.size(); ++i) results_.files[i].error = errors[i];
    if (count > sources_.size() && !errors.back().empty() && !all_failed()) throw Failure(errors.back());
  }

  bool all_failed() const {
    return std::ranges::none_of(results_.files, &std::string::empty, &Result::error);
  }

  void select_excerpts(GstClockTime window, int64_t shift, GstClockTime reference_start,
                       std::optional<GstClockTime> reference_stop) {
    const Excerpts excerpts = plan_excerpts(options_, pass_, results_, window, shift);
    if (excerpts.reference_stop)
      reference_stop = std::min(*excerpts.reference_stop, reference_stop.value_or(GST_CLOCK_TIME_NONE));
    std::vector<Input> inputs;
    for (Result& result : results_.files) {
      inputs.push_back(result.reading.value());
      result.part->reference_from = excerpts.reference.entry > reference_start ? excerpts.reference.entry : 0;
    }
    inputs.push_back(results_.reading.value());
    const auto prepare = [=, start = options_.start, stop = stop_, reference = reference_,
                          sources = sources_](size_t i, std::optional<uint64_t> number) {
      Source::Excerpt excerpt = i < sources.size() ? excerpts.distorted[i] : excerpts.reference;
      excerpt.number = number;
      i < sources.size() ? sources[i]->prepare(start, stop, excerpt, inputs[i])
                         : reference->prepare(reference_start, reference_stop, excerpt, inputs[i]);
    };
    // Then there is one distorted file, and the reference must begin at the same number.
    const bool by_number = options_.align() == "index";
    prepare_together(sources_.size() + (by_number ? 0 : 1),
                     [prepare](size_t i) { prepare(i, std::nullopt); });
    if (by_number && !all_failed())
      run_together(
          1, [prepare, number = sources_[0]->first_number()](size_t) { return prepare(1, number), true; });
  }

  // The sources end their streams, but a slow metric or a silent input must not keep the program waiting.
  void wind_down() {
    const auto wait_for_end = [&](gint64 milliseconds) {
      const gint64 deadline = g_get_monotonic_time() + milliseconds * G_TIME_SPAN_MILLISECOND;
      bool more = true;
      while (more && g_get_monotonic_time() < deadline) more = handle_next();
      return !more;
    };
    if (wait_for_end(300)) return;
    reference_->cut_short();
    if (wait_for_end(100)) return;
    for (const Branch& branch : branches_) branch.end_writer();
    if (branches_[0].has_writer()) wait_for_end(150);
    std::vector<Json> summaries;
    summaries.reserve(branches_.size());
    for (const Branch& branch : branches_) summaries.push_back(structure_property(branch.compare(), "stats"));
    wait_for_end(50);
    for (size_t i = 0; i < branches_.size(); ++i) {
      results_.files[i].frames.keep_first(summaries[i]["scored"]);
      results_.files[i].summary = std::move(summaries[i]);
    }
  }

  // False at the end.
  bool handle_next() {
    g_autoptr(GstMessage) message = gst_bus_timed_pop(GST_ELEMENT_BUS(pipeline()), 25 * GST_MSECOND);
    if (message == nullptr) return true;
    const size_t index = branch_of(message);
    if (message->type == GST_MESSAGE_ERROR) handle_error(message, index);
    if (index < sources_.size() && !results_.files[index].error.empty()) return true;
    recorder_.add_message(message, index);
    if (index < sources_.size() && results_.files[index].redo != Result::Redo::no)
      sources_[index]->cut_short();
    return message->type != GST_MESSAGE_EOS;
  }

  void handle_error(GstMessage* message, size_t index) {
    const std::string text = recorder_.subject(index) + problem_text(message);
    if (index < branches_.size()) {
      if (results_.files[index].error.empty()) results_.files[index].error = text;
      sources_[index]->cut_short();
      if (!all_failed()) branches_[index].end_outputs();
      return;
    }
    // A heatmap's writer cannot follow a change of size, but that heatmap is to be written again.
    for (size_t i = 0; i < branches_.size(); ++i) {
      const Result& result = results_.files[i];
      if (branches_[i].writer_holds(message->src) &&
          (result.redo == Result::Redo::reframe || !result.error.empty()))
        return;
    }
    throw Failure(with_shortage(text));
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
                                    std::min(stop_.value_or(GST_CLOCK_TIME_NONE), stretch.until)));
      }
    }
    // A survey reads the reference first.
    progress_.show(
        frames, pass_.purpose == Purpose::survey ? (share(*reference_, 0, std::nullopt) + done) / 2 : done);
  }

  const Options& options_;
  const Pass& pass_;
  std::optional<GstClockTime> stop_;
  std::shared_ptr<Source> reference_;
  std::vector<std::shared_ptr<Source>> sources_;
  std::optional<std::string> reference_identity_;  // if the results are to be stored
  GstElement* tee_ = nullptr;
  std::vector<Branch> branches_;
  Results results_;
  Progress progress_;
  Recorder recorder_;
  std::shared_ptr<GstElement> pipeline_ =
      hold_pipeline(gst_pipeline_new(nullptr));  // last, so that it stops first
};

}  // namespace

Results run_pass(const Options& options, const Pass& pass, std::set<std::string>& printed) {
  std::vector<Input> inputs = {options.reference};
  for (const Pass::File& file : pass.files) inputs.push_back(options.distorted[file.index]);
  const auto opened = run_together(inputs.size(), [inputs](size_t i) {
    std::shared_ptr<Source> source;
    const auto open = [&] {
      source = std::make_shared<Source>(open_reader(inputs[i].name, inputs[i].reading));
    };
    const std::string error = i > 0 ? error_of(open) : (open(), "");
    return std::pair(source, error);
  });
  Pass readable = {pass.purpose, {}, pass.stretch};
  std::vector<std::shared_ptr<Source>> sources = {opened[0].first};
  for (size_t i = 0; i < pass.files.size(); ++i) {
    if (!opened[i + 1].first) continue;
    readable.files.push_back(pass.files[i]);
    sources.push_back(opened[i + 1].first);
  }
  Results results =
      readable.files.empty() ? Results() : Comparison(options, readable, sources, printed).run();
  for (size_t i = 0; i < pass.files.size(); ++i) {
    if (const auto& [source, error] = opened[i + 1]; !source)
      results.files.insert(results.files.begin() + static_cast<ptrdiff_t>(i),
                           {.path = inputs[i + 1].name, .error = error});
    Result& result = results.files[i];
    result.index = pass.files[i].index;
    if (!result.error.empty()) result.redo = Result::Redo::no;
  }
  return results;
}

}  // namespace tool
