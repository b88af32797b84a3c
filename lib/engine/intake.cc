#include "lib/engine/intake.h"

namespace vq {
namespace {

bool needs_print(const Video& video, const Config& config) {
  if (config.watches(AlarmRule::Kind::freeze) || std::ranges::any_of(config.alarms, &AlarmRule::watches_air))
    return true;
  const bool searches = config.align == Align::content || config.align == Align::survey ||
                        (config.align == Align::automatic && config.plan->empty());
  // A mere check for misalignment and freezes is not worth a download.
  return searches || !video.resident;
}

}  // namespace

Lifecycle::Arrival Intake::take(InputFrame input, const Config& config, Nanos arrived) {
  const bool timed = input.time >= 0 && input.time <= kLatestTime;
  const double stated =
      input.duration > 0 ? static_cast<double>(input.duration) : input.video->format->frame_duration();
  Lifecycle::Arrival arrival;
  Frame& frame = arrival.frame;
  frame.timestamp = frame.stream_time = timed ? input.time : kNoTime;
  frame.time = frame.running_time = timed ? input.time - input.origin : kNoTime;
  ticks_.add(frame.timestamp, stated);
  frame.duration = frame.running_duration =
      static_cast<Nanos>(std::min(ticks_.duration(stated), kLongestDuration));
  frame.arrival = arrived;
  frame.fixed_rate = input.video->format->rate.known();
  frame.coding = input.coding;
  frame.print = std::move(input.print);
  count(frame, config);
  frame.number_in_whole = input.number_in_whole.value_or(frame.number);
  frame.context = config.part && input.context;
  arrival.whole = span_of(frame);
  attach(arrival, std::move(input.video), config);
  return arrival;
}

void Intake::count(Frame& frame, const Config& config) {
  frame.number = frames_++;
  frame.suspended = config.suspended;
  const double rate =
      frame.running_duration > 0 ? 1.0 * kSecond / static_cast<double>(frame.running_duration) : 0;
  frame.expendability = expendability(frame.number, config.interval, config.scoring.at_rate(rate).reach());
}

void Intake::attach(Lifecycle::Arrival& arrival, std::shared_ptr<const Video> video, const Config& config) {
  Frame& frame = arrival.frame;
  if (arrival.scorable && needs_print(*video, config)) printer_.take_print(frame, *video, side_, config);
  if (config.align == Align::survey) return;
  frame.bytes += video->bytes;
  frame.video = std::move(video);
}

void Intake::end(const Config& config) {
  if (frames_ > 0) return;
  dispatcher_.tell(
      {.code = Code::failure,
       .text = std::string("The ") + kSideNames[side_] + " stream is empty: it ended without a frame.",
       .fatal = !config.in_probe,
       .topic = std::string("empty ") + kSideNames[side_]});
}

}  // namespace vq
