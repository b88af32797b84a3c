#include "lib/engine/comparison.h"

#include "lib/config/properties.h"

namespace vq {

Comparison::Comparison(const std::shared_ptr<const Config>& config, Host& host, Threads where)
    : where_(where),
      dispatcher_(host, config->log,
                  [this] {
                    admission_.wake();
                    delivery_.note_failure();
                  }),
      intakes_{{{kReference, printer_, dispatcher_}, {kDistorted, printer_, dispatcher_}}},
      delivery_(*config, where, host, dispatcher_, [this] { admission_.wake(); }),
      admission_(config, host, dispatcher_, printer_, delivery_) {
  delivery_.set_alarms(*config);
  config->log(LogCategory::scoring, LogLevel::info, [&] {
    std::string names;
    for (const MetricInfo& metric : metric_table()) {
      if (config->scoring.metrics.has(metric.id)) names.append(names.empty() ? "" : "+").append(metric.name);
    }
    return "computing " + names + " on " + counted(delivery_.threads(), "thread");
  });
}

void Comparison::start() {
  for (const std::string& text : idle_settings(*admission_.config())) dispatcher_.tell(idle_setting(text));
  set_playing(true);
}

bool Comparison::add(Side side, InputFrame frame) noexcept {
  bool admitted = false;
  dispatcher_.guard([&] {
    if (side == kDistorted) {
      delivery_.heard({.number = intakes_[side].frames(),
                       .running_time = frame.time - frame.origin,
                       .running_duration = frame.duration,
                       .arrival = monotonic_now()});
      delivery_.set_excused(true);
    }
    admitted = admit(side, std::move(frame));
    if (where_ == Threads::caller) delivery_.work();
    if (side == kDistorted) delivery_.set_excused(false);
  });
  return admitted && !failed();
}

bool Comparison::admit(Side side, InputFrame frame) {
  const Admission::Visit visit(admission_, side);
  return admission_.wait_for_room(side, frame.time - frame.origin) == Flow::ok &&
         admission_.admit(
             side, intakes_[side].take(std::move(frame), *admission_.config(), monotonic_now())) == Flow::ok;
}

void Comparison::end(Side side, Delivery::Action then) noexcept {
  dispatcher_.guard([&] {
    const Admission::Visit visit(admission_, side);
    intakes_[side].end(*admission_.config());
    if (side == kDistorted) delivery_.set_excused(true);
    admission_.end(side, std::move(then));
    if (where_ == Threads::caller) delivery_.work();
  });
}

void Comparison::wait() {
  admission_.await_finish();
  delivery_.await_end();
}

void Comparison::interrupt() {
  admission_.interrupt();
  delivery_.interrupt();
}

void Comparison::stop() {
  interrupt();
  admission_.stop();
  delivery_.stop();
}

void Comparison::set_config(const Config& config) {
  admission_.set_config(config);
  delivery_.set_alarms(config);
}

void Comparison::set_playing(bool playing) {
  admission_.set_playing(playing);
  delivery_.set_playing(playing);
}

}  // namespace vq
