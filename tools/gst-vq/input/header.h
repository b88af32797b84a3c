// The bytes that a demuxer has read to open an MP4, MOV or Matroska file, for what FFmpeg does not pass on.
#pragma once

#include <string>
#include <vector>

#include "tools/gst-vq/input/av.h"

namespace tool {

// It listens in, so it reads nothing twice, and works on pipes and URLs alike. For the thread that opens.
class Header {
 public:
  Header() = default;
  explicit Header(std::string whole) : runs_{{0, std::move(whole)}} {}
  ~Header() { stop(); }
  Header(const Header&) = delete;
  Header& operator=(const Header&) = delete;

  // Keeps what is in the buffer of `bytes`, and what is read into it until stop(). That must come before
  // `bytes` is closed. A thread can record one header at a time.
  void record(AVIOContext& bytes);
  void stop();

  // Up to `count` bytes, as far as they were read in a row.
  std::string_view at(uint64_t offset, size_t count) const;

 private:
  struct Run {
    uint64_t offset;
    std::string bytes;
  };
  void keep(uint64_t offset, const uint8_t* data, size_t count);

  std::vector<Run> runs_;
  size_t kept_ = 0;
  AVIOContext* source_ = nullptr;
  decltype(AVIOContext::read_packet) read_ = nullptr;
};

}  // namespace tool
