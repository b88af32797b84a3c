// Watches what FFmpeg fetches for one demuxer: the input itself, and the segments of a playlist.
#pragma once

#include <chrono>
#include <deque>
#include <map>
#include <set>

#include "tools/gst-vq/input/header.h"
#include "tools/gst-vq/input/location.h"

namespace tool {

// FFmpeg skips a segment that it cannot read, takes a broken reply for the end of a file, and does not hand
// its options on to the segments. This mends all three. HLS lets it open each segment; DASH tells of its
// segments only in the log. For the thread that reads. It must outlive the context that it is attached to.
class Transfer {
 public:
  static constexpr std::chrono::seconds kPatience{30};

  explicit Transfer(Location& location) : location_(location) {}

  ~Transfer() { avio_closep(&own_); }
  Transfer(const Transfer&) = delete;
  Transfer& operator=(const Transfer&) = delete;

  // Before the context is opened. `header`, if not null, records the input itself from now on.
  void attach(AVFormatContext& context, Header* header);
  // In place of a demuxer: all the bytes of an image. Throws Failure, with a clause.
  std::string fetch_whole();
  // Before each call that may wait for the network. The time in between is no stall.
  void begin_waiting() { moved_at_ = Clock::now(); }

  void note_packet() { delivered_ = true; }

  // To open an HLS manifest, FFmpeg reads the first segments of every rendition. Their faults are held back
  // until this says whose count: those of the playlist with that index, or of all.
  void keep_to(std::optional<int> playlist);

  // Why frames are missing or will be, as a clause. Empty if nothing is known to be wrong.
  const std::string& fault() const { return fault_; }
  // The same, when the demuxer has failed or ended. `is_short`: it has not reached the end that it declares.
  std::string fault_at_end(bool is_short);

  // In seconds: the longest that an HLS playlist has stated so far, or 0.
  double target_duration() const { return target_duration_; }

  // Whether a chunked reply has yet to bring its last chunk.
  bool is_mid_reply() const { return mid_chunks_; }

  // As those of AvLog::Tap.
  static bool wants(std::string_view format);
  void hear(void* protocol, int level, const std::string& text);

 private:
  using Clock = std::chrono::steady_clock;
  using Opener = decltype(AVFormatContext::io_open);
  using Closer = decltype(AVFormatContext::io_close2);
  struct Stream {
    std::string url;
    bool is_segment = false;
    bool is_playlist = false;
    int64_t bytes = 0;  // when it was last looked at
  };

  AVIOInterruptCB interrupter();
  bool must_stop();
  int open(AVFormatContext* context, AVIOContext** bytes, const char* url, int flags, AVDictionary** options);
  void inspect(AVIOContext& bytes, const Stream& stream);
  // What went wrong with a reply, as a clause that follows its subject. Empty if nothing did.
  std::string mishap(const AVIOContext& bytes) const;
  void requested(const std::string& url);
  void check_last_dash_segment();
  void blame(const std::string& url);
  void look_at(const std::string& url);
  void fail(const std::string& why);
  void fail_segment(const std::string& url, const std::string& what);
  void fail_to_open(const std::string& url, int status);

  Location& location_;
  Header* header_ = nullptr;
  AVIOContext* own_ = nullptr;  // of a URL itself
  Opener opener_ = nullptr;
  Closer closer_ = nullptr;
  std::map<AVIOContext*, Stream> open_;
  Clock::time_point moved_at_ = Clock::now();
  unsigned stops_ = 0;  // how often FFmpeg was told to stop
  std::string fault_;
  std::string last_error_;  // that a protocol has logged since the last request
  std::string last_url_;    // of a segment
  double target_duration_ = 0;
  bool opening_ = true;
  std::vector<std::pair<std::string, std::string>> playlists_;  // by index: the URL, and how it begins
  std::map<int, std::string> held_back_;                        // faults, by that index
  bool chunked_ = false;                                        // the last reply
  bool mid_chunks_ = false;                                     // its last chunk has not come
  bool by_dash_ = false;
  bool broken_off_ = false;  // the connection for the last DASH segment
  // FFmpeg may ask for one DASH segment beyond the last, so a failure counts only once another of that series
  // is asked for. The key is the URL without its last number.
  std::map<std::string, std::string> unopened_;
  std::set<std::string> verified_;  // servers
  std::deque<std::string> recent_;  // DASH segments that have not been looked at
  bool delivered_ = false;          // a packet, since the last DASH segment was asked for
  bool looking_ = false;            // the log is that of look_at()
};

}  // namespace tool
