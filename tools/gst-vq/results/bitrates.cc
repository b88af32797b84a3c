#include "tools/gst-vq/results/bitrates.h"

#include <deque>

namespace tool {
namespace {

constexpr double kClockRounding = 1.5e-3;

// Times are in seconds.
struct CodedFrame {
  double time;
  double duration;
  double bits;
  bool is_key;
  double end() const { return time + duration; }
};

template <class Use>
void for_each_coded(const Frames& shown, const Use& use) {
  for (size_t row = 0; row < shown.size(); ++row) {
    const CodedFrame frame = {shown.at("stream-time", row) / 1e9, shown.at("duration", row) / 1e9,
                              8 * shown.at("bytes", row), shown.at("key-frame", row) == 1};
    if (frame.time >= 0 && frame.duration > 0 && frame.bits >= 0) use(frame);
  }
}

struct Excess {
  double bitrate = 0;
  double time = 0;
};

// RFC 8216's peak segment bit rate. A segment ends at the first key frame at which its length rounds to the
// target duration. A last one of under half of that is left out, and so is any that a range has cut.
Excess worst_segment(const Frames& shown, double target, bool ranged) {
  Excess worst;
  std::optional<double> begin;
  double end = 0;
  double bits = 0;
  const auto close = [&] {
    if (const double rate = std::exchange(bits, 0) / (end - *begin); rate > worst.bitrate)
      worst = {rate, *begin};
  };
  for_each_coded(shown, [&](const CodedFrame& frame) {
    if (begin && frame.is_key && frame.time - *begin > target - 0.5) end = frame.time, close(), begin.reset();
    if (!begin && !frame.is_key) return;
    if (!begin) begin = frame.time;
    bits += frame.bits;
    end = frame.end();
  });
  if (begin && end - *begin >= (ranged ? target - kClockRounding : target / 2)) close();
  return worst;
}

// DASH promises that a player never stalls if it starts at any key frame, once it has fetched minBufferTime's
// worth at the bandwidth.
std::optional<double> first_stall(const Frames& shown, const Declared& declared) {
  std::optional<double> stall;
  std::optional<double> before;
  double owed = 0;  // bits, for the worst start so far
  for_each_coded(shown, [&](const CodedFrame& frame) {
    if (!before && !frame.is_key) return;
    owed -= declared.bandwidth * (frame.time - before.value_or(frame.time));
    owed = (frame.is_key ? std::max(owed, 0.0) : owed) + frame.bits;
    before = frame.time;
    if (!stall && owed > declared.bandwidth * declared.buffer) stall = frame.time;
  });
  return stall;
}

// As a clause, or empty.
std::string overshoot_of(const Result& result) {
  constexpr double kLeeway = 1.1;  // that Apple's authoring rules allow
  const Declared& declared = result.declared;
  const std::string with_sound =
      declared.sound > 0 ? ", beside " + bitrate_text(declared.sound) + " of sound" : "";
  if (declared.segment > 0) {
    if (const Excess worst = worst_segment(result.shown, declared.segment, result.ranged);
        worst.bitrate + declared.sound > kLeeway * declared.bandwidth)
      return "its segment from " + clock_text(1e9 * worst.time) + " takes " + bitrate_text(worst.bitrate) +
             with_sound;
  }
  if (const std::optional<double> stall =
          declared.buffer > 0 ? first_stall(result.shown, declared) : std::nullopt)
    return "a player that buffers its " + fixed(declared.buffer, 1) + " s would stall at " +
           clock_text(1e9 * *stall);
  const bool lasts = !result.ranged && result.bitrate + declared.sound > kLeeway * declared.bandwidth;
  return lasts ? "its mean is " + bitrate_text(result.bitrate) + with_sound : "";
}

}  // namespace

double peak_bitrate(const Frames& shown) {
  std::deque<CodedFrame> second;
  std::optional<double> since;  // the end of the frame before those
  double bits = 0;
  double filled = 0;
  double latest = 0;
  std::optional<double> peak;
  for_each_coded(shown, [&](const CodedFrame& frame) {
    if (!since) since = frame.time;
    second.push_back(frame);
    bits += frame.bits, filled += frame.duration;
    for (; second.size() > 1 && second.front().time < frame.end() - 1 - kClockRounding; second.pop_front())
      bits -= second.front().bits, filled -= second.front().duration, since = second.front().end();
    // At a variable rate the frames' own durations may leave most of the second empty.
    const double length = std::max(filled, std::min(frame.end() - *since, 1.0));
    latest = bits / length;
    if (length + frame.duration > 1 + kClockRounding) peak = std::max(peak.value_or(0), latest);
  });
  return std::round(peak.value_or(latest));
}

std::optional<Finding> check_bandwidth(const Result& result) {
  const double declared = result.declared.bandwidth;
  if (declared <= 0 || result.peak_bitrate + result.declared.sound <= declared) return std::nullopt;
  const std::string manifest = bitrate_text(declared) + " that its manifest declares";
  const std::string peak = "Its worst second takes " + bitrate_text(result.peak_bitrate);
  if (const std::string why = overshoot_of(result); !why.empty())
    return Finding{.code = Code::bandwidth,
                   .text = "It needs more than the " + manifest + ": " + why + ". " + peak + '.',
                   .warned = true};
  if (result.peak_bitrate <= declared) return std::nullopt;
  return Finding{Code::peak, peak + ", more than the " + manifest + ", but a player's buffer absorbs that."};
}

}  // namespace tool
