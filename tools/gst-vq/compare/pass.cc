#include "tools/gst-vq/compare/pass.h"

#include <filesystem>
#include <future>

#include "tools/gst-vq/compare/excerpts.h"
#include "tools/gst-vq/compare/recorder.h"
#include "tools/gst-vq/input/identity.h"

namespace tool {
namespace {

using Purpose = Pass::Purpose;

Timing timing_of(const Reader::Facts& facts) {
  return {static_cast<double>(facts.duration.value_or(0)), facts.still ? 0 : av_q2d(facts.rate)};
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

class Comparison {
 public:
  Comparison(const Options& options, const Pass& pass, std::set<std::string>& printed)
      : options_(options),
        pass_(pass),
        progress_(pass.purpose == Purpose::survey ? "Aligning: " : ""),
        recorder_(options, pass, printed, results_, progress_) {
    std::vector<Input> inputs = {options.reference};
    for (const Pass::File& file : pass.files) inputs.push_back(options.distorted[file.index]);
    auto sources = run_together(inputs.size(), [inputs](size_t i) {
      return std::make_shared<Source>(open_reader(inputs[i].name, inputs[i].reading));
    });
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
    if (gst_element_set_state(pipeline(), GST_STATE_PLAYING) != GST_STATE_CHANGE_FAILURE) {
      tee_ != nullptr ? reference_->play(tee_, "sink") : reference_->play(compares_[0], "reference");
      for (size_t i = 0; i < sources_.size(); ++i) sources_[i]->play(compares_[i], "distorted");
    }
    while (!interrupted() && handle_next()) show_progress();
    results_.partial = interrupted();
    if (results_.partial) {
      wind_down();
    } else {
      gst_element_set_state(pipeline(), GST_STATE_NULL);
      reference_->stop();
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
      result.part->bytes = sources_[i]->bytes_by_frame();
      result.part->bytes.resize(result.part->pairs.size());
    }
    return std::move(results_);
  }

 private:
  GstElement* pipeline() const { return pipeline_.get(); }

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
    GstElement* compare = compares_.emplace_back(add_element(pipeline(), "vqcompare"));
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

    if (tee_ != nullptr) {
      GstElement* queue = add_chain(pipeline(), "queue max-size-buffers=2 max-size-bytes=0 max-size-time=0");
      gst_element_link(tee_, queue);
      gst_element_link_pads(queue, "src", compare, "reference");
    }
    gst_element_link_pads(compare, "src",
                          add_chain(pipeline(), "fakesink async=false enable-last-sample=false"), "sink");
    if (const std::string video = options_.numbered(options_.heatmap, file.index);
        !video.empty() && pass_.purpose != Purpose::survey) {
      GstElement* writer = writers_.emplace_back(add_chain(
          pipeline(),
          "capsfilter caps=\"video/x-raw,format=I420,width=[2,16384,2],height=[2,16384,2]\" ! "
          "x264enc pass=qual quantizer=18 "
          "bitrate=200000 speed-preset=veryfast ! mp4mux name=muxer ! filesink name=file async=false"));
      gst_child_proxy_set(GST_CHILD_PROXY(writer), "file::location", video.c_str(), nullptr);
      gst_element_link_pads(compare, "heatmap", writer, "sink");
    }
    if (!options_.report.empty() && !(result.reading && results_.reading))
      results_.files.back().notes.emplace_back(
          "The report has no pictures: a pipe or a live feed cannot be read a second time.");
  }

  static Location::Kind kind_of(const std::shared_ptr<Source>& source) {
    return source->reader().location().kind();
  }

  // A search gets the reference from a search window earlier until one later, and a survey all of it.
  void select_range() {
    guint64 margin = 0;
    if (options_.align() == "auto" || options_.align() == "content")
      g_object_get(compares_[0], "search-window", &margin, nullptr);
    const bool whole = pass_.purpose != Purpose::score;
    const GstClockTime start = options_.start;
    const GstClockTime lead = whole ? start : std::min<GstClockTime>(margin, start);
    gint64 offset = 0;
    g_object_get(compares_[0], "offset", &offset, nullptr);
    if (pass_.stretch) offset = pass_.stretch->shift.value_or(offset);
    for (GstElement* compare : compares_)
      g_object_set(compare, "offset", offset + static_cast<gint64>(lead), nullptr);
    const auto reference_stop = stop_ && !whole ? std::optional(*stop_ + margin) : std::nullopt;
    if (pass_.stretch) return select_excerpts(margin, offset, start - lead, reference_stop);
    run_together(sources_.size() + 1,
                 [=, stop = stop_, reference = reference_, sources = sources_](size_t i) {
                   i < sources.size() ? sources[i]->prepare(start, stop)
                                      : reference->prepare(start - lead, reference_stop);
                   return true;
                 });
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
      return true;
    };
    // Then there is one distorted file, and the reference must begin at the same number.
    const bool by_number = options_.align() == "index";
    run_together(sources_.size() + (by_number ? 0 : 1),
                 [prepare](size_t i) { return prepare(i, std::nullopt); });
    if (by_number)
      run_together(1, [prepare, number = sources_[0]->first_number()](size_t) { return prepare(1, number); });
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
    // Without its end, an MP4 file cannot be played.
    for (GstElement* writer : writers_) {
      std::thread([muxer = hold(gst_bin_get_by_name(GST_BIN(writer), "muxer"))] {
        gst_element_foreach_sink_pad(
            muxer.get(),
            [](GstElement*, GstPad* pad, gpointer) { return gst_pad_send_event(pad, gst_event_new_eos()); },
            nullptr);
      }).detach();
    }
    if (!writers_.empty()) wait_for_end(150);
    std::vector<Json> summaries;
    summaries.reserve(compares_.size());
    for (GstElement* compare : compares_) summaries.push_back(structure_property(compare, "stats"));
    wait_for_end(50);
    for (size_t i = 0; i < compares_.size(); ++i) {
      results_.files[i].frames.keep_first(summaries[i]["scored"]);
      results_.files[i].summary = std::move(summaries[i]);
    }
  }

  // False at the end.
  bool handle_next() {
    g_autoptr(GstMessage) message = gst_bus_timed_pop(GST_ELEMENT_BUS(pipeline()), 25 * GST_MSECOND);
    if (message == nullptr) return true;
    const size_t index =
        std::ranges::find(compares_, message->src, [](GstElement* element) { return GST_OBJECT(element); }) -
        compares_.begin();
    // A heatmap's writer cannot follow a change of size, but that heatmap is to be written again.
    const bool moot =
        message->type == GST_MESSAGE_ERROR &&
        std::ranges::any_of(results_.files,
                            [](const Result& result) { return result.redo == Result::Redo::reframe; }) &&
        std::ranges::any_of(writers_, [&](GstElement* writer) {
          return gst_object_has_as_ancestor(message->src, GST_OBJECT(writer));
        });
    if (message->type == GST_MESSAGE_ERROR && !moot)
      throw Failure(recorder_.subject(index) + problem_text(message));
    recorder_.add_message(message, index);
    if (index < sources_.size() && results_.files[index].redo != Result::Redo::no)
      sources_[index]->cut_short();
    return message->type != GST_MESSAGE_EOS;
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
      if (result.redo == Result::Redo::no) {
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
  std::vector<GstElement*> compares_;
  std::vector<GstElement*> writers_;
  Results results_;
  Progress progress_;
  Recorder recorder_;
  std::shared_ptr<GstElement> pipeline_ =
      hold_pipeline(gst_pipeline_new(nullptr));  // last, so that it stops first
};

}  // namespace

Results run_pass(const Options& options, const Pass& pass, std::set<std::string>& printed) {
  return Comparison(options, pass, printed).run();
}

}  // namespace tool
