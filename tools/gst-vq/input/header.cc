#include "tools/gst-vq/input/header.h"

#include <utility>

#include "tools/gst-vq/input/bytes.h"

namespace tool {
namespace {

// The context's own `opaque` is its protocol's, and must stay.
thread_local Header* recording = nullptr;

}  // namespace

void Header::record(AVIOContext& bytes) {
  const ptrdiff_t buffered = bytes.buf_end - bytes.buffer;
  keep(bytes.pos - buffered, bytes.buffer, buffered);
  if (bytes.read_packet == nullptr) return;
  recording = this;
  source_ = &bytes;
  read_ = std::exchange(bytes.read_packet, [](void* opaque, uint8_t* to, int size) noexcept {
    Header& self = *recording;
    const int count = self.read_(opaque, to, size);
    try {
      if (count > 0) self.keep(self.source_->pos, to, count);
      // A playlist's demuxer goes on to read segments, and knows its context by this function.
      if (self.at(0, 1) == "#" || self.at(0, 1) == "<") self.stop();
    } catch (const std::bad_alloc&) {
      return AVERROR(ENOMEM);
    }
    return count;
  });
}

void Header::stop() {
  if (source_ != nullptr) std::exchange(source_, nullptr)->read_packet = read_;
}

void Header::keep(uint64_t offset, const uint8_t* data, size_t count) {
  constexpr size_t kMost = 64 << 20;
  if (count == 0 || kept_ > kMost) return;
  if (runs_.empty() || runs_.back().offset + runs_.back().bytes.size() != offset) runs_.push_back({offset});
  runs_.back().bytes.append(reinterpret_cast<const char*>(data), count);
  kept_ += count;
}

std::string_view Header::at(uint64_t offset, size_t count) const {
  std::string_view longest;
  for (const Run& run : runs_) {
    const std::string_view part = offset >= run.offset ? slice(run.bytes, offset - run.offset, count) : "";
    if (part.size() > longest.size()) longest = part;
  }
  return longest;
}

}  // namespace tool
