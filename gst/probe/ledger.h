// Follows each frame through an encoder and a decoder.
//
// A timestamp alone does not name a frame: at a switch, a join or a loop the same ones come again, and the
// encoder lets the new segment out ahead of the old one's last frames. But frames leave the decoder in the
// order in which they entered the encoder, so the timestamp and that order together do.
#pragma once

#include <deque>
#include <memory>
#include <optional>

#include "lib/pairing/cadence.h"

namespace vq {

// Not thread-safe. All times are timestamps, on the scale of the encoder's input.
class Ledger {
 public:
  struct Origin {
    uint64_t serial = 0;
    std::shared_ptr<void> segment;
  };

  uint64_t entered(Span span, std::shared_ptr<void> segment);
  // That frame reaches the encoding element with this timestamp. Behind a videorate, it may do so twice, or
  // never.
  void encoding(uint64_t serial, Nanos time);
  // The next frame to enter has another format.
  void input_changed();
  // So has the next frame to be encoded.
  void output_changed();
  // For a decoder that holds back one frame at most, and drops none.
  void set_shallow(bool shallow) { shallow_ = shallow; }
  // `decoded_next`: it is given to the decoder.
  void encoded(Span span, bool decoded_next, bool key = false);
  std::optional<Origin> decoded(Nanos time);
  void flush();

 private:
  struct Entry {
    Origin origin;
    Span span;
    bool claimed = false;
    int overtaken = 0;  // by later frames that have left the encoder
  };
  struct Ticket {
    Origin origin;
    Nanos time;
  };
  std::optional<size_t> same_time(Nanos time) const;
  std::optional<size_t> on_screen(Span span) const;

  std::deque<Entry> entries_;
  struct Retimed {
    uint64_t serial;
    Nanos time;
  };
  std::deque<Retimed> retimed_;  // frames that are being encoded
  std::deque<Ticket> tickets_;   // in the order of decoding
  uint64_t serials_ = 0;
  std::deque<uint64_t> changed_at_;  // the first frames of the formats that have yet to leave the encoder
  bool drained_ = false;
  bool shallow_ = false;
  bool misordered_ = false;          // a B-frame has had another frame's timestamp
  std::optional<uint64_t> cut_off_;  // the last frame before some that the encoder lost
  size_t lost_ = 0;                  // frames that the encoder still takes for its oldest
  std::optional<Ticket> last_encoded_;
  std::optional<Ticket> last_decoded_;
};

}  // namespace vq
