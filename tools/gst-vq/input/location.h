// Where an input's bytes come from: a file, a pipe, a URL or numbered images.
#pragma once

#include <atomic>

#include "tools/gst-vq/input/av.h"
#include "tools/gst-vq/support.h"

namespace tool {

// Files and pipes are opened here and not by FFmpeg, which would read protocols and patterns into a name,
// and could not be woken from a silent pipe. Functions throw Failure, naming the input.
class Location {
 public:
  enum class Kind { file, pipe, url, images };

  explicit Location(std::string name);
  ~Location();
  Location(const Location&) = delete;
  Location& operator=(const Location&) = delete;

  // The local files that a name stands for: none, one, or numbered images. It opens none, and throws nothing.
  static std::vector<std::string> files_named(const std::string& name);

  const std::string& name() const { return name_; }
  Kind kind() const { return kind_; }
  Failure failure(const std::string& cause) const { return Failure(name_ + ": " + cause); }
  // Its file, or its numbered images.
  const std::vector<std::string>& files() const { return files_; }
  // In lower case, with its dot.
  std::string extension() const;
  // The bytes of a file or a pipe; otherwise null.
  AVIOContext* bytes() const { return bytes_; }
  // The first few of them, or of the first numbered image.
  const std::string& head() const { return head_; }
  // What those bytes look like, if anything, and whether that is more than a guess from the name.
  const AVInputFormat* format() const { return format_; }
  bool format_is_sure() const { return score_ > AVPROBE_SCORE_EXTENSION; }

  // Opens a context that is new. Returns FFmpeg's error, or 0. What is local may name other local files, and
  // nothing else.
  int open_demuxer(Av<AVFormatContext>& demuxer);

  // From any thread: reading fails from now on, also where it is waiting.
  void cancel() { cancelled_ = true; }
  // From now on an interrupt does not cancel it.
  void outlast_interrupt() { outlasts_ = true; }
  bool cancelled() const { return cancelled_ || (interrupted() && !outlasts_); }

 private:
  Location(std::string name, bool opens);
  void open_bytes();
  void find_images();
  int read(uint8_t* to, int size) const;

  std::string name_;
  std::string path_;  // or URL, or FFmpeg's pattern
  std::vector<std::string> files_;
  std::string head_;
  Kind kind_ = Kind::file;
  int descriptor_ = -1;
  AVIOContext* bytes_ = nullptr;
  const AVInputFormat* format_ = nullptr;
  int score_ = 0;
  int64_t first_image_ = 0;
  std::atomic<bool> cancelled_ = false;
  std::atomic<bool> outlasts_ = false;
};

// By the name alone, since opening one would take its first bytes.
bool is_pipe(const std::string& name);

}  // namespace tool
