#include "tools/gst-vq/compare/run.h"

#include <csignal>
#include <deque>

#include "tools/gst-vq/compare/progress.h"
#include "tools/gst-vq/compare/source.h"

namespace tool {
namespace {

volatile std::sig_atomic_t interrupted = 0;

// A second signal ends the program at once.
void on_signal(int number) {
  interrupted = 1;
  static_cast<void>(std::signal(number, SIG_DFL));
}

Timing timing_of(const Source& source) {
  return {static_cast<double>(source.origin()), static_cast<double>(source.duration().value_or(0)),
          source.is_image() ? 0 : 1.0 * source.info().fps_n / source.info().fps_d};
}

class Comparison {
 public:
  explicit Comparison(const Options& options) : options_(options), reference_(options.reference) {
    results_ = {.reference = options.reference, .ranged = options.start > 0 || options.duration};
    if (options.duration) stop_ = options.start + *options.duration;
    reference_.open(pipeline(), options);
    GstElement* tee = add_element(pipeline(), "tee");
    gst_element_link(reference_.output(), tee);
    for (const std::string& path : options.distorted) add_branch(path, tee);
    if (results_.ranged) select_range();
  }

  Results run() {
    for (const int number : {SIGINT, SIGTERM}) static_cast<void>(std::signal(number, on_signal));
    const auto bus = hold(gst_element_get_bus(pipeline()));
    if (gst_element_set_state(pipeline(), GST_STATE_PLAYING) != GST_STATE_CHANGE_FAILURE) {
      reference_.release();
      for (Source& source : sources_) source.release();
    }
    for (bool ended = false; !ended;) {
      g_autoptr(GstMessage) message = gst_bus_timed_pop(bus.get(), 100 * GST_MSECOND);
      ended = message != nullptr && !handle(message);
      if (interrupted != 0 && !std::exchange(results_.partial, true))
        std::ranges::for_each(sources_, &Source::cut_short);
      show_progress();
    }
    gst_element_set_state(pipeline(), GST_STATE_NULL);
    for (const int number : {SIGINT, SIGTERM}) static_cast<void>(std::signal(number, SIG_DFL));
    results_.timing = timing_of(reference_);
    const std::string short_reference = reference_.truncation(stop_);
    for (size_t i = 0; i < sources_.size(); ++i) {
      const Source& source = sources_[i];
      Result& result = results_.files[i];
      result.timing = timing_of(source);
      result.bitrate = source.bitrate();
      result.fills_range = stop_ && source.position() + GST_MSECOND >= source.origin() + *stop_;
      for (const std::string& fault : {short_reference, source.truncation(stop_)}) {
        if (!fault.empty()) results_.faults.push_back(result.warnings.emplace_back(fault));
      }
    }
    return std::move(results_);
  }

 private:
  GstElement* pipeline() const { return pipeline_.get(); }

  void add_branch(const std::string& path, GstElement* tee) {
    Source& source = sources_.emplace_back(path);
    source.open(pipeline(), options_);
    GstElement* compare = compares_.emplace_back(add_element(pipeline(), "vqcompare"));
    gst_util_set_object_arg(G_OBJECT(compare), "align",
                            source.is_image() && reference_.is_image() ? "index" : "content");
    options_.configure(compare);
    GstElement* queue = add_chain(pipeline(), "queue max-size-buffers=2 max-size-bytes=0 max-size-time=0");
    gst_element_link(tee, queue);
    gst_element_link_pads(queue, "src", compare, "reference");
    gst_element_link_pads(source.output(), "src", compare, "distorted");
    gst_element_link_pads(compare, "src",
                          add_chain(pipeline(), "fakesink async=false enable-last-sample=false"), "sink");
    if (const std::string video = options_.heatmap_path(results_.files.size()); !video.empty()) {
      GstElement* writer =
          add_chain(pipeline(),
                    "capsfilter caps=\"video/x-raw,format=I420,width=[2,16384,2],height=[2,16384,2]\" ! "
                    "x264enc pass=qual quantizer=18 "
                    "bitrate=200000 speed-preset=veryfast ! mp4mux ! filesink name=file async=false");
      gst_child_proxy_set(GST_CHILD_PROXY(writer), "file::location", video.c_str(), nullptr);
      gst_element_link_pads(compare, "heatmap", writer, "sink");
    }
    results_.files.push_back({path});
    check_range_tags(source);
  }

  // An untagged side takes the other's colorimetry, but untagged video is nearly always of limited range.
  void check_range_tags(const Source& distorted) {
    const Source& tagged = reference_.is_tagged() ? reference_ : distorted;
    const Source& other = reference_.is_tagged() ? distorted : reference_;
    const std::string flag = std::string(reference_.is_tagged() ? "distorted" : "reference") + "-colorimetry";
    if (!tagged.is_full_range() || other.is_tagged() || other.is_image() ||
        options_.properties.contains(flag) || !GST_VIDEO_INFO_IS_YUV(&tagged.info()) ||
        !GST_VIDEO_INFO_IS_YUV(&other.info()))
      return;
    warn("",
         other.path() + " is untagged, so it is read as full range like " + tagged.path() +
             ". If it has the usual limited range, add --" + flag + " 2:0:0:0.",
         results_.files.size() - 1);
  }

  // Pairing by content gets the reference from a search window earlier until one later.
  void select_range() {
    guint64 margin = 0;
    if (!options_.properties.contains("align") || options_.properties.at("align") == "content")
      g_object_get(compares_[0], "search-window", &margin, nullptr);
    const GstClockTime lead = std::min<GstClockTime>(margin, options_.start);
    for (GstElement* compare : compares_) {
      gint64 offset = 0;
      g_object_get(compare, "offset", &offset, nullptr);
      g_object_set(compare, "offset", offset + static_cast<gint64>(lead), nullptr);
    }
    const auto seek = [](Source& source, GstClockTime start, std::optional<GstClockTime> stop) {
      if (const auto length = source.duration(); length && start >= *length)
        throw source.failure("--start lies beyond its end at " + clock_text(static_cast<double>(*length)));
      if (!source.seek(start, stop))
        throw source.failure("it cannot seek, which --start and --duration need");
    };
    for (Source& source : sources_) seek(source, options_.start, stop_);
    seek(reference_, options_.start - lead, stop_ ? std::optional(*stop_ + margin) : std::nullopt);
  }

  // False at the end.
  bool handle(GstMessage* message) {
    const size_t index =
        std::ranges::find(compares_, message->src, [](GstElement* element) { return GST_OBJECT(element); }) -
        compares_.begin();
    const Source* source = index < sources_.size()          ? &sources_[index]
                           : reference_.holds(message->src) ? &reference_
                                                            : nullptr;
    for (const Source& candidate : sources_) source = candidate.holds(message->src) ? &candidate : source;
    const std::string subject = source != nullptr ? source->path() + ": " : "";

    if (message->type == GST_MESSAGE_ERROR)
      throw source != nullptr && source->holds(message->src) ? source->failure(message)
                                                             : Failure(subject + problem_text(message));
    if (message->type == GST_MESSAGE_WARNING) warn(subject, problem_text(message), index);
    if (message->type == GST_MESSAGE_ELEMENT && index < compares_.size()) {
      const GstStructure* fields = gst_message_get_structure(message);
      Result& result = results_.files[index];
      if (gst_structure_has_name(fields, "vq-frame")) result.frames.add(fields);
      if (gst_structure_has_name(fields, "vq-align")) result.events.push_back(to_json(fields));
      if (gst_structure_has_name(fields, "vq-summary")) result.summary = to_json(fields);
      if (gst_structure_has_name(fields, "vq-alarm")) {
        const Json alarm = to_json(fields);
        warn(subject,
             "The alarm " + dump(alarm["rule"]) + (alarm["active"] == true ? " is raised" : " is cleared") +
                 " at frame " + dump(alarm["frame"]) + ".",
             index);
      }
    }
    return message->type != GST_MESSAGE_EOS;
  }

  void warn(const std::string& subject, const std::string& text, size_t index) {
    if (std::exchange(last_warning_, subject + text) == subject + text) return;
    progress_.clear();
    std::cerr << "gst-vq: warning: " << printable(subject + text) << '\n';
    if (index < compares_.size()) results_.files[index].warnings.push_back(text);
  }

  void show_progress() {
    size_t frames = 0;
    double share = 1;
    for (size_t i = 0; i < sources_.size(); ++i) {
      frames += results_.files[i].frames.size();
      const auto from_start = [&](GstClockTime time) {
        return static_cast<double>(time) - static_cast<double>(options_.start);
      };
      const double length =
          from_start(std::min(sources_[i].duration().value_or(0), stop_.value_or(GST_CLOCK_TIME_NONE)));
      share = std::min(share, length > 0 ? from_start(sources_[i].position()) / length : 0);
    }
    progress_.show(frames, share);
  }

  const Options& options_;
  std::optional<GstClockTime> stop_;
  Source reference_;
  std::deque<Source> sources_;
  std::vector<GstElement*> compares_;
  Results results_;
  std::string last_warning_;
  Progress progress_;
  std::shared_ptr<GstElement> pipeline_ =
      hold_pipeline(gst_pipeline_new(nullptr));  // last, so that it stops first
};

}  // namespace

Results run_comparison(const Options& options) { return Comparison(options).run(); }

}  // namespace tool
