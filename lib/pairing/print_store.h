// The fingerprints of a whole reference. They lie in a temporary file; memory holds 150 bytes for each frame.
#pragma once

#include <deque>
#include <map>

#include "lib/pairing/path_search.h"

namespace vq {

// Frames are numbered from 0. Functions throw Error if the file cannot be written or read.
class PrintStore {
 public:
  PrintStore() = default;
  ~PrintStore();
  PrintStore(const PrintStore&) = delete;
  PrintStore& operator=(const PrintStore&) = delete;

  void add(const Sight& frame);
  int64_t size() const { return std::ssize(entries_); }
  Nanos first_time() const { return entries_.empty() ? kNoTime : entries_.front().span.begin; }
  // The last frame to have begun by then.
  int64_t frame_at(Nanos time) const;
  // The frames that look most like this one. Where the content repeats itself, some are
  // those of the near equals that come next after `from`.
  std::vector<int64_t> likest(const Fingerprint& print, int64_t from, size_t count) const;
  // In rising order, without those that do not exist.
  std::vector<Sight> read(std::vector<int64_t> numbers);

 private:
  using Sketch = std::array<uint8_t, 128>;
  struct Entry {
    Span span;
    Sketch sketch;
  };
  static_assert(sizeof(Entry) <= 150 && sizeof(Fingerprint) <= 2400, "docs/pairing.md gives these sizes");
  static Sketch sketch_of(const Fingerprint& print);

  int file_ = -1;
  std::deque<Entry> entries_;
  std::map<int64_t, std::shared_ptr<const Fingerprint>> last_read_;
};

}  // namespace vq
