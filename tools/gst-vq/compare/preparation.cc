#include "tools/gst-vq/compare/preparation.h"

#include <filesystem>
#include <future>

#include "tools/gst-vq/compare/excerpts.h"
#include "tools/gst-vq/input/identity.h"
#include "tools/gst-vq/shortage.h"
#include "tools/gst-vq/verbose.h"

namespace tool {
namespace {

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

class Preparation {
 public:
  using Purpose = Pass::Purpose;

  Preparation(const Options& options, const Pass& pass, std::shared_ptr<Source> reference,
              std::vector<std::shared_ptr<Source>> sources, const Recorder& recorder, Results& results)
      : options_(options),
        pass_(pass),
        reference_(std::move(reference)),
        sources_(std::move(sources)),
        recorder_(recorder),
        results_(results) {}

  std::vector<vq::Config> run() && {
    if (options_.align() == "auto") share_rates();

    if (!options_.json.empty() || pass_.stretch) reference_identity_ = identity_of(reference_->reader());
    for (size_t i = 0; i < sources_.size(); ++i) add_file(*sources_[i], pass_.files[i]);
    select_range();
    for (size_t i = 0; i < sources_.size(); ++i)
      results_.files[i].corners = {reference_->findings().corner, sources_[i]->findings().corner};
    return std::move(configs_);
  }

 private:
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

  void add_file(const Source& source, const Pass::File& file) {
    Result& result = results_.files.emplace_back(
        Result{source.name(), how_to_read_again(source, options_.distorted[file.index]),
               timing_of(source.reader().facts()), timing_of(reference_->reader().facts()), options_.ranged(),
               options_.align() == "auto"});
    const Input& input = options_.distorted[file.index];
    result.series = input.series;
    if (input.is_one_of_all) result.stream = input.reading.stream;
    result.reference = options_.reference.name;
    result.reference_reading = how_to_read_again(*reference_, options_.reference);
    result.declared = source.reader().facts().declared;
    result.image_bytes = source.reader().facts().bytes;
    result.properties = options_.properties;
    if (reference_identity_)
      result.origin = {VQ_VERSION,
                       {*reference_identity_, identity_of(source.reader())},
                       options_.settings,
                       options_.digests};
    if (reference_identity_ && result.stream)
      result.origin.settings["distorted-stream"] = std::to_string(*result.stream);
    const bool stills = source.reader().facts().still && reference_->reader().facts().still;
    const std::string align = pass_.purpose == Purpose::survey ? "survey"
                              : stills && result.automatic     ? "index"
                                                               : options_.align();
    configs_.push_back(recorder_.about(results_.files.size() - 1, [&] { return config_for(file, align); }));
    configs_.back().of_stills = stills && result.automatic;
    if (const std::optional<Stretch>& stretch = pass_.stretch) {
      std::error_code ignored;
      result.part = {.from = stretch->from,
                     .until = stretch->until,
                     .align = align,
                     .folder = std::filesystem::current_path(ignored)};
    }
    if (!options_.report.empty() && !(result.reading && result.reference_reading)) {
      result.findings.push_back(
          {Code::no_pictures,
           "The report has no pictures: a pipe or a live feed cannot be read a second time."});
    }
  }

  vq::Config config_for(const Pass::File& file, const std::string& align) const {
    Settings properties = options_.properties;
    properties["align"] = align;
    for (size_t side = 0; side < 2; ++side) {
      if (!file.crops[side].empty()) properties[kSides[side] + std::string("-crop")] = file.crops[side];
    }
    vq::Config config = config_of(properties);
    config.plan = std::make_shared<vq::PairingPlan>(vq::parse_plan(file.plan));
    config.knows_coding = true;
    config.keeps_framing = follows_pictures(config.align);
    config.part = pass_.stretch.has_value();
    config.log = log_about(options_.distorted[file.index].name);
    if (pass_.purpose == Purpose::survey || pass_.stretch) config.log_file.clear();
    // The decoders and the metrics need the rest.
    if (const std::optional<size_t> left = address_space_left(); left && !properties.contains("max-memory"))
      config.max_memory = std::min<uint64_t>(config.max_memory, *left / 4 / sources_.size());
    // Two pipes may have one writer, which stalls on both when either is not read.
    config.independent =
        std::ranges::count_if(sources_, &Source::is_pipe) + (reference_->is_pipe() ? 1 : 0) < 2;
    return config;
  }

  // A search gets the reference from a search window earlier until one later, and a survey all of it.
  void select_range() {
    const GstClockTime margin =
        options_.align() == "auto" || options_.align() == "content" ? configs_[0].search_window : 0;
    const bool whole = pass_.purpose != Purpose::score;
    const GstClockTime start = options_.start;
    const GstClockTime lead = whole ? start : std::min<GstClockTime>(margin, start);
    const int64_t offset =
        pass_.stretch ? pass_.stretch->shift.value_or(configs_[0].offset) : configs_[0].offset;
    for (vq::Config& config : configs_) config.offset = offset + static_cast<int64_t>(lead);
    const std::optional<GstClockTime> stop = options_.stop();
    const auto reference_stop = stop && !whole ? std::optional(*stop + margin) : std::nullopt;
    if (pass_.stretch) return select_excerpts(margin, offset, start - lead, reference_stop);
    prepare_together(sources_.size() + 1, [=, reference = reference_, sources = sources_](size_t i) {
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
    if (count > sources_.size() && !errors.back().empty() && !all_failed(results_))
      throw Failure(errors.back());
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
    inputs.push_back(results_.files[0].reference_reading.value());
    const auto prepare = [=, start = options_.start, stop = options_.stop(), reference = reference_,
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
    if (by_number && !all_failed(results_))
      run_together(
          1, [prepare, number = sources_[0]->first_number()](size_t) { return prepare(1, number), true; });
  }

  const Options& options_;
  const Pass& pass_;
  const std::shared_ptr<Source> reference_;
  const std::vector<std::shared_ptr<Source>> sources_;
  const Recorder& recorder_;
  Results& results_;
  std::optional<std::string> reference_identity_;  // if the results are to be stored
  std::vector<vq::Config> configs_;
};

}  // namespace

std::vector<Opened> open_together(const std::vector<Input>& inputs) {
  return run_together(inputs.size(), [inputs](size_t i) {
    std::shared_ptr<Source> source;
    const auto open = [&] {
      source = std::make_shared<Source>(open_reader(inputs[i].name, inputs[i].reading));
    };
    const std::string error = i > 0 ? error_of(open) : (open(), "");
    return Opened{source, error};
  });
}

std::vector<vq::Config> prepare_pass(const Options& options, const Pass& pass,
                                     const std::shared_ptr<Source>& reference,
                                     const std::vector<std::shared_ptr<Source>>& sources,
                                     const Recorder& recorder, Results& results) {
  return Preparation(options, pass, reference, sources, recorder, results).run();
}

bool all_failed(const Results& results) {
  return std::ranges::none_of(results.files, &std::string::empty, &Result::error);
}

}  // namespace tool
