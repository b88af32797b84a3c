// Another reader's frames, through a user's filter.
#include <deque>

#include "lib/media/mapped_video.h"
#include "tools/gst-vq/input/filter_graph.h"
#include "tools/gst-vq/input/reader.h"
#include "tools/gst-vq/input/tags.h"
#include "tools/gst-vq/input/unwrap.h"
#include "tools/gst-vq/input/ways_out.h"

namespace tool {
namespace {

// The picture as it would be compared without the filter: upright, and inside its aperture.
Av<AVFrame> frame_for(const Picture& picture, vq::AlignedVector<uint8_t>& scratch) {
  const vq::Video& video = *picture.video;
  const vq::StreamFormat& format = *video.format;
  const vq::Samples samples = video.open(vq::kReference, scratch);
  Av<AVFrame> frame =
      copy_to_frame(crop({format_of(format, samples.size, {}), samples.planes}, samples.visible),
                    samples.alpha ? std::optional(crop(*samples.alpha, samples.visible)) : std::nullopt);
  if (picture.decoded && av_frame_copy_props(frame.get(), picture.decoded.get()) < 0) throw std::bad_alloc();
  av_frame_remove_side_data(frame.get(), AV_FRAME_DATA_DISPLAYMATRIX);
  frame->repeat_pict = 0;
  frame->sample_aspect_ratio = {format.pixel_aspect.numerator, format.pixel_aspect.denominator};
  set_tags(*frame, format.colorimetry);
  if (format.family == vq::Family::grey && frame->color_range == AVCOL_RANGE_UNSPECIFIED)
    frame->color_range = AVCOL_RANGE_JPEG;
  set_scan(*frame, video.interlaced, video.interlaced && video.field_order != vq::FieldOrder::bottom_first);
  return frame;
}

// A filter that remembers earlier frames gets the input from its start, whatever part is wanted, so that a
// range, a shard and the report see the very frames that a whole run does.
class FilterReader final : public Reader {
 public:
  FilterReader(std::shared_ptr<Location> from, std::unique_ptr<Reader> input, const ReadingOptions& options)
      : Reader(std::move(from)), input_(std::move(input)), text_(options.filter), flag_(options.filter_flag) {
    facts_ = input_->facts();
    // Fine, and exact for a constant rate, but small enough for filters to multiply.
    constexpr int kTicks = 120'000;
    const AVRational rate = facts_.rate;
    time_base_ = {1, rate.num < kTicks ? (kTicks + rate.num - 1) / rate.num * rate.num : kTicks};
    try {
      memoryless_ = FilterGraph::is_memoryless(text_);
      if (memoryless_) return;
      ahead_ = filter();
      if (!ahead_ && input_->findings().fault.empty()) throw Failure("it gives no frame");
    } catch (const Failure& failure) {
      throw location().failure(flag_ + " fails: " + failure.what());
    }
    facts_.may_outlast = true;
    if (graph_ && is_known(graph_->rate())) facts_.rate = graph_->rate();
    if (ahead_) origin_ = time_in(*ahead_);
    while (fed_.size() > 1 && static_cast<int64_t>(fed_[1].time) <= origin_) fed_.pop_front();
  }

  void approach(GstClockTime time) override { share_rate(), memoryless_ ? input_->approach(time) : void(); }
  uint64_t approach_counting(GstClockTime time) override {
    share_rate();
    return memoryless_ ? input_->approach_counting(time) : 0;
  }
  std::vector<GstClockTime> key_times() override {
    return memoryless_ ? input_->key_times() : Reader::key_times();
  }
  void forget_damage() override { input_->forget_damage(); }

  Picture next() override try {
    share_rate();
    Av<AVFrame> frame = ahead_ ? std::move(ahead_) : filter();
    if (!frame) return {};
    if (std::max(frame->width, frame->height) > vq::kMaxSide)
      throw Failure(too_large({frame->width, frame->height}));
    const Timed timed = place(*frame);
    Picture picture = wrapper_.wrap(std::move(frame), surroundings_, facts_.rate, findings_);
    std::tie(picture.time, picture.duration) = std::tie(timed.time, timed.duration);
    if (is_coded_) picture.coding = timed.coding;
    return picture;
  } catch (const Failure& failure) {
    std::tie(findings_.fault, findings_.fault_code) =
        std::pair(flag_ + " fails: " + failure.what(), Code::failure);
    return {};
  }

  Findings findings() const override {
    Findings all = input_->findings();
    all.corner = {};
    all.remarks.push_back({Code::converted, "It is filtered with " + text_ + "."});
    for (const Finding& remark : findings_.remarks) add_once(all.remarks, remark);
    for (const Finding& warning : findings_.warnings) add_once(all.warnings, warning);
    if (!findings_.fault.empty())
      std::tie(all.fault, all.fault_code) = std::tie(findings_.fault, findings_.fault_code);
    return all;
  }

 private:
  struct Timed {
    GstClockTime time = 0;
    GstClockTime duration = 0;
    vq::Coding coding;
  };

  // One that was borrowed from the other side.
  void share_rate() {
    if (memoryless_ && av_cmp_q(facts_.rate, input_->facts().rate) != 0) input_->set_rate(facts_.rate);
  }

  int64_t time_in(const AVFrame& frame) const {
    return frame.pts != AV_NOPTS_VALUE ? av_rescale_q(frame.pts, graph_->time_base(), kNanosecond) + carried_
                                       : static_cast<int64_t>(due_) + origin_;
  }

  // Null at the end.
  Av<AVFrame> read() {
    const Picture picture = input_->next();
    if (!picture) return nullptr;
    Av<AVFrame> frame = frame_for(picture, scratch_);
    frame->pts = av_rescale_q(static_cast<int64_t>(picture.time), kNanosecond, time_base_);
    set_duration(*frame, av_rescale_q(static_cast<int64_t>(picture.duration), kNanosecond, time_base_));
    fed_.push_back({picture.time, picture.duration, picture.coding.value_or(vq::Coding())});
    is_coded_ = picture.coding.has_value();
    // FFmpeg has no name for some tags, which then hold unless the filter sets its own.
    surroundings_ = {.colours = picture.video->format->colorimetry,
                     .premultiplied = picture.video->format->premultiplied};
    return frame;
  }

  // Null at the end. A graph is drained, and made anew, when the pictures change their size or format.
  Av<AVFrame> filter() {
    while (!location().cancelled()) {
      if (Av<AVFrame> frame = graph_ ? graph_->take() : nullptr) return frame;
      const bool needs_graph = !graph_ || graph_->has_ended();
      if (graph_ && (graph_->has_ended() ? !waiting_ : draining_)) break;
      Av<AVFrame> frame = waiting_ ? std::move(waiting_) : read();
      if (needs_graph && !frame) break;
      if (needs_graph && graph_ && !memoryless_) {
        std::tie(restarted_, carried_) = std::pair(true, 0);
        add_once(findings_.remarks,
                 {Code::converted, "Its filter starts afresh where the size or the format changes."});
      }
      if (needs_graph) graph_.emplace(text_, *frame, input_->facts().rate, time_base_);
      if (frame && !graph_->takes(*frame)) waiting_ = std::move(frame);
      draining_ = !frame;
      graph_->add(std::move(frame));
    }
    return nullptr;
  }

  // A frame stands for all the bytes that have gone in by its end, and is coded as the last of those frames,
  // or as a key frame among them.
  Timed place(const AVFrame& frame) {
    constexpr int64_t kRounding = 20'000;
    const uint64_t number = number_++;
    if (memoryless_ && !fed_.empty()) {
      const Timed own = fed_.front();
      fed_.pop_front();
      return own;
    }
    // A new graph may count its times afresh.
    if (std::exchange(restarted_, false) && time_in(frame) - origin_ <= static_cast<int64_t>(previous_))
      carried_ += static_cast<int64_t>(due_) + origin_ - time_in(frame);
    const int64_t stated = time_in(frame);
    Timed timed = {number > 0 ? std::max<int64_t>(stated - origin_, static_cast<int64_t>(previous_) + 1)
                              : GstClockTime{0},
                   time_of(1)};
    const bool same_rate = av_cmp_q(facts_.rate, input_->facts().rate) == 0;
    const int64_t end = stated + static_cast<int64_t>(timed.duration) - kRounding;
    for (; !fed_.empty() && static_cast<int64_t>(fed_.front().time) < end; fed_.pop_front()) {
      const Timed& fed = fed_.front();
      const uint64_t bytes = timed.coding.bytes + fed.coding.bytes;
      if (!timed.coding.key_frame) timed.coding = fed.coding;
      timed.coding.bytes = bytes;
      if (same_rate && std::abs(static_cast<int64_t>(fed.time) - stated) < kRounding)
        timed.duration = fed.duration;
    }
    if (facts_.rate_assumed) timed = {time_of(number), time_of(number + 1) - time_of(number), timed.coding};
    previous_ = timed.time;
    due_ = timed.time + timed.duration;
    return timed;
  }

  const std::unique_ptr<Reader> input_;
  const std::string text_;
  const std::string flag_;
  AVRational time_base_;
  bool memoryless_ = false;
  std::optional<FilterGraph> graph_;
  bool is_coded_ = false;
  bool draining_ = false;
  bool restarted_ = false;
  Av<AVFrame> waiting_;  // for a new graph
  Av<AVFrame> ahead_;    // filtered, and not yet handed out
  std::deque<Timed> fed_;
  vq::AlignedVector<uint8_t> scratch_;
  Surroundings surroundings_;
  Wrapper wrapper_;
  uint64_t number_ = 0;
  int64_t origin_ = 0;   // the time at which the first frame came out
  int64_t carried_ = 0;  // added to the times of the present graph
  GstClockTime previous_ = 0;
  GstClockTime due_ = 0;
};

}  // namespace

std::unique_ptr<Reader> open_filter(std::shared_ptr<Location> location, std::unique_ptr<Reader> input,
                                    const ReadingOptions& options) {
  return std::make_unique<FilterReader>(std::move(location), std::move(input), options);
}

}  // namespace tool
