// A frame, as pairing, scheduling and statistics know it.
#pragma once

#include <array>
#include <cstdint>
#include <limits>
#include <memory>
#include <optional>

#include "kernels/inspect/fingerprint.h"

namespace vq {

using Nanos = int64_t;
inline constexpr Nanos kNoTime = std::numeric_limits<Nanos>::min();
inline constexpr Nanos kNever = std::numeric_limits<Nanos>::max();
inline constexpr Nanos kMillisecond = 1'000'000;
inline constexpr Nanos kSecond = 1000 * kMillisecond;
inline constexpr Nanos kMuxingDelay = 100 * kMillisecond;  // the most by which video is delayed for its sound
inline constexpr Nanos kSameDuration = 10'000;  // frames whose durations differ by less have the same rate

enum Side { kReference, kDistorted };
inline constexpr std::array<const char*, 2> kSideNames = {"reference", "distorted"};

struct Video;  // the pixels, which pairing never looks at

enum class FrameType { intra, predicted, bidirectional };
inline constexpr std::array<const char*, 3> kFrameTypeNames = {"I", "P", "B"};

// Of a distorted frame, where the coded stream is seen.
struct Coding {
  uint64_t bytes = 0;  // also of what was not decoded since the frame before
  bool key_frame = false;
  // These two only where the decoder tells them.
  std::optional<FrameType> type;
  std::optional<double> qp;  // the mean over the picture, on its codec's scale
};

struct Frame {
  static constexpr size_t kBookkeeping = 4096;  // bytes

  uint64_t number = 0;  // counted on its side, from 0
  uint64_t epoch = 0;   // changes where its stream does not run on from the frame before
  // If the streams are a part of longer ones: its number in those, and whether it is there only to be paired.
  uint64_t number_in_whole = 0;
  bool context = false;
  Nanos timestamp = kNoTime;
  Nanos stream_time = kNoTime;
  Nanos running_time = kNoTime;
  Nanos running_duration = 0;  // 0 if unknown
  // For pairing: as a rule the same two, with the offset on the distorted side.
  Nanos time = kNoTime;
  Nanos duration = 0;
  Nanos arrival = 0;  // on the monotonic clock
  // From a live source at a fixed rate, where a hole in the timestamps means lost frames.
  bool expires = false;
  bool fixed_rate = false;  // its stream states one, live or not
  bool suspended = false;   // it came while that property was set
  bool telecined = false;   // its stream has shown the cadence of 3:2 pulldown
  bool corrupt = false;     // its decoder says
  std::optional<Coding> coding;
  size_t bytes = kBookkeeping;
  std::shared_ptr<const Fingerprint> print;
  uint64_t outline = 0;  // the Reframer's, when the print was taken
  std::shared_ptr<const Video> video;
  float expendability = 0;  // of its pixels
  bool shed = false;        // its pixels, for want of memory

  void drop_pixels() { video.reset(), bytes = kBookkeeping, shed = true; }
  // For periods and hold times, which must also run for frames without timestamps.
  Nanos clock() const { return running_time != kNoTime ? running_time : arrival; }
};

// Whether frames of the first duration could be telecined from film with frames of the second, also if that
// is played at 25 a second.
inline bool is_pulldown_of(Nanos video, Nanos film) {
  return 100 * (film / 115) > video && film / 13 < video / 10;
}

inline int64_t number_of(const Frame& frame) { return static_cast<int64_t>(frame.number); }

// How a distorted frame came by its partner, or why it has none.
enum class Basis {
  plain,
  rate,          // its step through the reference, be it none or several, is what the two rates call for
  unrecognised,  // the pictures cannot place it; a partner is that of the pairing in force
};

// By side: the part of the picture that is compared, if that is not all of it.
using Crops = std::array<std::optional<Rect>, 2>;

struct PairFraming {
  enum class Origin { none, given, pending, found };
  Crops crops;
  Origin origin = Origin::none;
  bool confirmed = false;       // what was found needs no second pair, or has had one
  bool cuts_picture = false;    // of the reference, and not only its bars or padding
  std::optional<Side> carried;  // the side whose crop follows from the one that is given for the other
  bool operator==(const PairFraming&) const = default;
};

// A reference frame that a distorted frame was not paired with, and their fingerprints' distance.
struct Rival {
  int64_t number = 0;
  float distance = 0;
};

struct Decision {
  Frame distorted;
  std::optional<Frame> reference;
  Basis basis = Basis::plain;
  bool doubtful = false;               // a look at the whole of both streams might pair it otherwise
  std::array<std::string, 2> outline;  // if so: the crops that such a look should take
  std::optional<Turn> turn;            // what would make the pictures match
  bool abandoned = false;              // flushed before it could be paired, or not to be paired at all
  bool thinned =
      false;  // the reference frames that keep their pixels are chosen before their partners are known
  bool frozen = false;    // it repeats the picture before, though its partner has moved on
  int misaligned_by = 0;  // the reference frame this much later keeps fitting better
  // Of a held frame in a file: the number of the reference frame whose picture it repeats. `reference` is
  // then the frame that it stands in for. Events and counts go by what is shown.
  std::optional<uint64_t> shown;
  // Under timeline=reference: the distorted frame was decided before, and is still on screen for this one.
  bool still_on_screen = false;
  bool off_timeline = false;  // likewise: its partner has been scored already, against an earlier frame
  PairFraming framing;
  std::optional<Rival> rival;  // the nearest, if there was a search and PairingRules::explains

  // Whether the distorted frame is a picture of its partner, so that the two can be held against each other.
  bool shows_partner() const {
    return reference && basis != Basis::unrecognised && !shown && !frozen && !still_on_screen;
  }
};

}  // namespace vq
