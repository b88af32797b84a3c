#include "tools/gst-vq/compare/source.h"

#include <pthread.h>

#include <utility>

#include "tools/gst-vq/shortage.h"

namespace tool {

void Source::set_range(GstClockTime start, std::optional<GstClockTime> stop) {
  start_ = start;
  stop_ = stop.value_or(GST_CLOCK_TIME_NONE);
}

void Source::prepare(GstClockTime start, std::optional<GstClockTime> stop) {
  set_range(start, stop);
  const std::optional<GstClockTime> length = reader_->facts().duration;
  const bool beyond = start > 0 && length && start >= *length && !reader_->facts().may_outlast;
  if (!beyond) {
    if (start > 0) reader_->approach(start);
    first_ = skip_to(*reader_, start);
  }
  // In a hole of the timestamps, the frame before it is still on screen.
  if (auto& [shown, next] = first_; shown && next && shown.time + shown.duration <= start)
    shown.duration = std::min(next.time, stop_) - shown.time;
  first_findings_ = reader_->findings();
  if (first_.first) return;
  if (!first_findings_.fault.empty()) throw reader_->location().failure(first_findings_.fault);
  throw reader_->location().failure(
      start == 0 ? "it is empty"
                 : "--start lies beyond its end" +
                       (beyond ? " at " + clock_text(static_cast<double>(*length)) : ""));
}

// Counts from the start of the input.
void Source::enter(GstClockTime time) {
  first_number_ = reader_->approach_counting(time);
  Picture last;
  first_ = skip_to(*reader_, time, [&](Picture passed) {
    last = std::move(passed);
    ++first_number_;
  });
  if (!first_.first && last) first_.first = std::move(last), --first_number_;
  if (!first_.first)
    throw reader_->location().failure("it has no frame at " + clock_text(static_cast<double>(time)));
}

void Source::prepare(GstClockTime start, std::optional<GstClockTime> stop, const Excerpt& excerpt,
                     const Input& again) {
  excerpt_ = excerpt;
  if (excerpt.entry <= start && excerpt.number.value_or(0) == 0) return prepare(start, stop);
  uint64_t before_range = 0;
  if (start > 0) {
    Source range(open_reader(again.name, again.reading));
    range.enter(start);
    before_range = range.first_number_;
  }
  set_range(start, stop);
  GstClockTime entry = std::max(excerpt.entry, start);
  enter(entry);
  if (excerpt.number) {
    const uint64_t wanted = before_range + *excerpt.number;
    while (first_number_ > wanted) {
      entry = gst_util_uint64_scale(entry - std::min<GstClockTime>(entry, GST_SECOND), wanted, first_number_);
      reader_ = open_reader(again.name, again.reading);
      enter(entry);
    }
    for (; first_number_ < wanted; ++first_number_) {
      Picture next = first_.second ? std::move(first_.second) : reader_->next();
      if (!next) break;
      first_ = std::pair(std::move(next), Picture());
    }
  }
  first_number_ -= std::min(before_range, first_number_);
  first_findings_ = reader_->findings();
}

void Source::play(std::function<bool(vq::InputFrame)> add, std::function<void()> end) {
  add_ = std::move(add);
  thread_ = std::thread([this, end = std::move(end)] {
    pthread_setname_np(pthread_self(), "vq-read");
    push_all();
    end();
  });
}

void Source::stop() {
  cut_short();
  join();
}

void Source::join() {
  if (thread_.joinable()) thread_.join();
}

Findings Source::findings() const {
  if (!ended_) return first_findings_;
  Findings findings = reader_->findings();
  if (!fault_.empty()) std::tie(findings.fault, findings.fault_code) = std::pair(fault_, Code::unreadable);
  if (excerpt_) findings.concealed = concealed_.value_or(inside_ ? findings.concealed : 0);
  return findings;
}

void Source::push_all() {
  try {
    bool more = push(std::move(first_.first)) && (!first_.second || push(std::move(first_.second)));
    while (more && !reader_->location().cancelled()) more = push(reader_->next());
  } catch (const std::exception& error) {
    fault_ = "it cannot be read: " + cause_of(error);
  }
  ended_ = true;
}

// False if the excerpt is over.
bool Source::mark(const Picture& picture, vq::InputFrame& frame) {
  const Excerpt& excerpt = *excerpt_;
  const GstClockTime time = std::max(picture.time, start_);
  if (time >= excerpt.from && !std::exchange(inside_, true) && excerpt.from > 0) reader_->forget_damage();
  if (time >= excerpt.until && past_++ == 0) concealed_ = reader_->findings().concealed;
  frame.number_in_whole = first_number_ + bytes_by_frame_.size();
  bytes_by_frame_.push_back(picture.coding ? picture.coding->bytes : 0);
  frame.context = excerpt.tail && (!inside_ || past_ > excerpt.overlap);
  return !excerpt.tail || past_ <= *excerpt.tail;
}

bool Source::push(Picture picture) {
  exhausted_ = picture ? picture.time >= stop_ : !reader_->location().cancelled();
  vq::InputFrame frame;
  if (!picture || exhausted_ || (excerpt_ && !mark(picture, frame))) return false;
  const GstClockTime begin = std::max(picture.time, start_);
  const GstClockTime end = std::max(picture.time + picture.duration, start_ + 1);
  frame.video = std::move(picture.video);
  frame.time = static_cast<vq::Nanos>(begin);
  frame.duration = static_cast<vq::Nanos>(end - begin);
  frame.origin = static_cast<vq::Nanos>(start_);
  frame.coding = picture.coding;
  if (picture.coding) coded_bytes_ += picture.coding->bytes;
  position_ = end;
  time_shown_ += end - begin;
  return add_(std::move(frame));
}

}  // namespace tool
