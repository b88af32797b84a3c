#include "tools/gst-vq/input/transfer.h"

extern "C" {
#include <libavutil/opt.h>
}

namespace tool {
namespace {

constexpr const char* kRetrySeconds = "3";  // the longest pause before a dropped connection is tried again
constexpr const char* kNoVideo = " is damaged, or is no video at all";

// FFmpeg's words.
constexpr std::string_view kDashRequest = "DASH request for url '";
constexpr std::string_view kDashFailure = "Failed to open fragment";
constexpr std::string_view kInitFailure = "Failed to open an initialization section";
constexpr std::string_view kHttpRequest = "request: ";
constexpr std::string_view kHttpError = "HTTP error";
constexpr std::string_view kChunk = "Chunked encoding data size: ";
constexpr std::string_view kNoResume = "Failed to reconnect";
constexpr std::string_view kResume = "Will reconnect";

std::string segment_named(const std::string& url) {
  const std::vector<std::string> parts = match(R"(^(?:crypto[+:])?(?:file:)?([^?]*))", url);
  return "its segment " + parts.at(0);
}

std::string series_of(const std::string& url) {
  const std::vector<std::string> parts = match(R"(^(.*?)\d+(\D*(?:\.\w+)?)(?:\?.*)?$)", url);
  return parts.empty() ? url : parts[0] + parts[1];
}

// An error page, say, under a segment's name.
bool is_foreign(std::string_view head, const std::string& url) {
  constexpr size_t kPacket = 188;
  if (!match(R"(\.(m4s|mp4|cmfv)($|\?))", url).empty() && head.size() >= 8)
    return match("^(ftyp|styp|sidx|moof|moov|emsg|prft|free|skip|mdat|uuid)", std::string(head.substr(4, 4)))
        .empty();
  if (match(R"(\.(ts)($|\?))", url).empty() || head.empty()) return false;
  for (size_t at = 0; at + 2 * kPacket < head.size(); ++at) {
    if (head[at] == 'G' && head[at + kPacket] == 'G' && head[at + 2 * kPacket] == 'G') return false;
  }
  return head[0] != 'G';
}

void set_network_options(AVDictionary** options) {
  av_dict_set(options, "tls_verify", "1", 0);
  av_dict_set(options, "reconnect", "1", 0);
  // Otherwise FFmpeg 9 takes the proper end of a chunked reply for an I/O error.
  if (LIBAVFORMAT_VERSION_MAJOR >= 62) av_dict_set(options, "multiple_requests", "1", 0);
  av_dict_set(options, "reconnect_delay_max", kRetrySeconds, 0);
}

}  // namespace

AVIOInterruptCB Transfer::interrupter() {
  const auto answer = [](void* opaque) {
    // While it is told to stop, FFmpeg 9's DASH reader returns empty packets, and its caller asks again for
    // ever. An occasional "go on" lets it reach a real packet or an error.
    constexpr unsigned kStopsInARow = 64;
    Transfer& self = *static_cast<Transfer*>(opaque);
    return self.must_stop() && ++self.stops_ % kStopsInARow != 0 ? 1 : 0;
  };
  return {answer, this};
}

void Transfer::attach(AVFormatContext& context, Header* header) {
  header_ = header;
  if (header != nullptr && location_.bytes() != nullptr) {
    if (avio_tell(location_.bytes()) != 0) avio_seek(location_.bytes(), 0, SEEK_SET);
    header->record(*location_.bytes());
  }
  context.opaque = this;
  context.interrupt_callback = interrupter();
  opener_ = std::exchange(context.io_open, [](AVFormatContext* owner, AVIOContext** bytes, const char* url,
                                              int flags, AVDictionary** options) noexcept {
    return static_cast<Transfer*>(owner->opaque)->open(owner, bytes, url, flags, options);
  });
  closer_ = std::exchange(context.io_close2, [](AVFormatContext* owner, AVIOContext* bytes) noexcept {
    Transfer& self = *static_cast<Transfer*>(owner->opaque);
    if (const auto stream = self.open_.extract(bytes)) self.inspect(*bytes, stream.mapped());
    return self.closer_(owner, bytes);
  });
}

std::string Transfer::fetch_whole() {
  constexpr size_t kLargest = size_t{1} << 30;
  const Av<AVFormatContext> context = allocated(avformat_alloc_context());
  AVIOContext* bytes = location_.bytes();
  if (bytes == nullptr) {
    attach(*context, nullptr);
    context->url = av_strdup(location_.name().c_str());
    if (context->url == nullptr) throw std::bad_alloc();
    if (const int status = open(context.get(), &context->pb, context->url, AVIO_FLAG_READ, nullptr);
        status < 0)
      throw Failure(fault_.empty() ? "it cannot be opened: " + av_text(status) : fault_);
    bytes = context->pb;
  }
  std::string whole;
  std::array<uint8_t, 1 << 16> run{};
  for (int count = 0; (count = avio_read(bytes, run.data(), run.size())) > 0;) {
    whole.append(run.begin(), run.begin() + count);
    if (whole.size() > kLargest) throw Failure("it is larger than 1 GB, which is the most for an image");
  }
  if (const std::string what = mishap(*bytes); !fault_.empty() || !what.empty())
    throw Failure(fault_.empty() ? "it" + what : fault_);
  return whole;
}

// A playlist that is fetched again and again with nothing new is a stall too.
bool Transfer::must_stop() {
  if (location_.cancelled() || !fault_.empty()) return true;
  if (location_.kind() != Location::Kind::url) return false;
  const Clock::time_point now = Clock::now();
  for (auto& [bytes, stream] : open_) {
    if (std::exchange(stream.bytes, bytes->bytes_read) != bytes->bytes_read && !stream.is_playlist)
      moved_at_ = now;
  }
  if (now - moved_at_ < kPatience) return false;
  fail((last_url_.empty() ? "it" : segment_named(last_url_)) + " has stalled: nothing came for " +
       std::to_string(kPatience.count()) + " s");
  return true;
}

void Transfer::fail(const std::string& why) {
  if (fault_.empty() && !location_.cancelled()) fault_ = why;
}

void Transfer::fail_to_open(const std::string& url, int status) {
  fail_segment(url, " cannot be opened: " + (last_error_.empty() ? av_text(status) : last_error_));
}

void Transfer::fail_segment(const std::string& url, const std::string& what) {
  bool is_listed = false;
  for (int i = 0; opening_ && playlists_.size() > 1 && i < std::ssize(playlists_); ++i) {
    const auto& [own, head] = playlists_[i];
    const std::string folder = own.substr(0, own.rfind('/', own.find('?')) + 1);
    const auto names_it = [&](const std::string& line) { return line == url || folder + line == url; };
    if (std::ranges::none_of(split(head, "\r\n"), names_it)) continue;
    held_back_.try_emplace(i, segment_named(url) + what);
    is_listed = true;
  }
  if (!is_listed) fail(segment_named(url) + what);
}

void Transfer::keep_to(std::optional<int> playlist) {
  opening_ = false;
  for (const auto& [index, why] : held_back_) {
    if (index == playlist.value_or(index)) fail(why);
  }
}

int Transfer::open(AVFormatContext* context, AVIOContext** bytes, const char* url, int flags,
                   AVDictionary** options) {
  const bool is_segment = context->iformat != nullptr && std::string_view(context->iformat->name) == "hls";
  AVDictionary* own = nullptr;
  if (location_.kind() == Location::Kind::url) set_network_options(options != nullptr ? options : &own);
  if (is_segment) last_url_ = url;
  last_error_.clear();
  const int status = opener_(context, bytes, url, flags, options != nullptr ? options : &own);
  av_dict_free(&own);
  if (status < 0 && is_segment) fail_to_open(url, status);
  if (status < 0) return status;

  Stream& stream = open_[*bytes] = {url, is_segment};
  // FFmpeg would free it unannounced if the demuxer fails, when it is yet to be asked what went wrong.
  if (bytes == &context->pb && location_.kind() == Location::Kind::url && own_ == nullptr) {
    context->flags |= AVFMT_FLAG_CUSTOM_IO;
    own_ = *bytes;
    if (header_ != nullptr) header_->record(*own_);
  }
  if (!is_segment) return status;
  // One read fills the buffer, and the demuxer still begins at the first byte.
  AVIOContext& opened = **bytes;
  avio_r8(&opened);
  if (opened.eof_reached != 0) {
    fail_segment(url, mishap(opened).empty() ? " is empty" : mishap(opened));
    return status;
  }
  avio_seek(&opened, -1, SEEK_CUR);
  const std::string_view head(reinterpret_cast<const char*>(opened.buf_ptr), opened.buf_end - opened.buf_ptr);
  stream.is_playlist = head.starts_with("#EXTM3U");
  if (stream.is_playlist) {
    if (opening_ && std::ranges::count(playlists_, url, &std::pair<std::string, std::string>::first) == 0)
      playlists_.emplace_back(url, head);
    for (const std::string& seconds : match(R"(#EXT-X-TARGETDURATION:\s*(\d{1,6}))", std::string(head)))
      target_duration_ = std::max<double>(target_duration_, std::stoi(seconds));
  }
  if (is_foreign(head, url)) fail_segment(url, kNoVideo);
  return status;
}

std::string Transfer::mishap(const AVIOContext& bytes) const {
  if (location_.kind() != Location::Kind::url)
    return bytes.error < 0 ? " cannot be read: " + av_text(bytes.error) : "";
  const std::string after = " after " + std::to_string(bytes.pos) + " bytes";
  if (mid_chunks_ && (bytes.eof_reached != 0 || bytes.error < 0))
    return " came in a chunked reply that broke off" + after;
  if (bytes.error >= 0 || bytes.error == AVERROR_EOF) return "";
  return " lost its connection" + after +
         (bytes.seekable == 0 && !match("^(https?):", location_.name()).empty()
              ? ", and the server does not serve byte ranges to resume it with"
              : ", and could not be resumed: " + av_text(bytes.error));
}

void Transfer::inspect(AVIOContext& bytes, const Stream& stream) {
  if (const std::string what = mishap(bytes); stream.is_segment && !what.empty())
    fail_segment(stream.url, what);
}

std::string Transfer::fault_at_end(bool is_short) {
  for (const auto& [bytes, stream] : open_) {
    if (const std::string what = mishap(*bytes); !what.empty())
      fail((stream.is_segment ? segment_named(stream.url) : "it") + what);
  }
  if (is_short && !unopened_.empty()) blame(unopened_.begin()->second);
  check_last_dash_segment();
  for (; is_short && fault_.empty() && !recent_.empty(); recent_.pop_front()) look_at(recent_.front());
  if (is_short && chunked_ && last_url_.empty())
    fail("it came in a chunked reply that is broken, or ends too soon");
  return fault_;
}

bool Transfer::wants(std::string_view format) {
  return std::ranges::any_of(
      std::array{kDashRequest, kDashFailure, kInitFailure, kHttpRequest, kHttpError, kChunk, kResume},
      [&](std::string_view start) { return format.starts_with(start); });
}

void Transfer::hear(void* protocol, int level, const std::string& text) {
  const bool of_protocol = protocol != nullptr;
  if (of_protocol && (level <= AV_LOG_ERROR || text.starts_with(kHttpError)) && last_error_.empty())
    last_error_ = text;
  if (looking_) return;
  if (text.starts_with(kDashRequest)) {
    requested(text.substr(kDashRequest.size(), text.rfind('\'') - kDashRequest.size()));
  } else if (text.starts_with(kChunk)) {
    chunked_ = true;
    mid_chunks_ = text.substr(kChunk.size()) != "0";
    if (by_dash_) begin_waiting();
  } else if (text.starts_with(kHttpRequest)) {
    chunked_ = mid_chunks_ = false;
    if (!by_dash_ || !of_protocol) return;
    av_opt_set(protocol, "reconnect", "1", AV_OPT_SEARCH_CHILDREN);
    av_opt_set(protocol, "reconnect_delay_max", kRetrySeconds, AV_OPT_SEARCH_CHILDREN);
  } else if (by_dash_ && (text.starts_with(kDashFailure) || text.starts_with(kInitFailure))) {
    text.starts_with(kInitFailure) ? blame(last_url_)
                                   : static_cast<void>(unopened_[series_of(last_url_)] = last_url_);
  } else if (by_dash_ && of_protocol) {
    // It is lost unless the next thing heard is that it will be resumed.
    broken_off_ = !text.starts_with(kResume) && (broken_off_ || level <= AV_LOG_ERROR);
    if (text.starts_with(kNoResume))
      fail(segment_named(last_url_) + " lost its connection, and could not be resumed");
  }
}

void Transfer::requested(const std::string& url) {
  constexpr size_t kMostRecent = 8;
  check_last_dash_segment();
  if (const auto failed = unopened_.find(series_of(url)); failed != unopened_.end()) blame(failed->second);
  // A segment that has given no packet is suspect, as the first ones are while the streams are probed.
  if (!std::exchange(delivered_, false) && !recent_.empty() && series_of(recent_.back()) == series_of(url) &&
      recent_.back() != url) {
    look_at(recent_.back());
    recent_.pop_back();
  }
  by_dash_ = true;
  begin_waiting();
  // The demuxer takes no option to verify certificates, so each server is tried on a connection of our own.
  const std::vector<std::string> server = match("^https://([^/]*)", url);
  if (!server.empty() && verified_.insert(server[0]).second) look_at(url);
  last_url_ = url;
  last_error_.clear();
  recent_.push_back(url);
  if (recent_.size() > kMostRecent) recent_.pop_front();
}

void Transfer::check_last_dash_segment() {
  if (!by_dash_ || unopened_.contains(series_of(last_url_))) return;
  if (mid_chunks_) fail(segment_named(last_url_) + " came in a chunked reply that broke off");
  if (std::exchange(broken_off_, false))
    fail(segment_named(last_url_) + " lost its connection, and could not be resumed");
}

// FFmpeg has skipped it, even if it is there now.
void Transfer::blame(const std::string& url) {
  look_at(url);
  fail(segment_named(url) + " could not be opened");
}

// Fetches the beginning of a DASH segment for ourselves, to learn what is wrong with it.
void Transfer::look_at(const std::string& url) {
  if (!fault_.empty()) return;
  const AVIOInterruptCB interrupt = interrupter();
  AVDictionary* options = nullptr;
  set_network_options(&options);
  const bool remote = location_.kind() == Location::Kind::url;
  av_dict_set(&options, "protocol_whitelist", remote ? "http,https,tcp,tls,httpproxy" : "file", 0);
  looking_ = true;
  last_error_.clear();
  AVIOContext* bytes = nullptr;
  const int status = avio_open2(&bytes, url.c_str(), AVIO_FLAG_READ, &interrupt, &options);
  std::array<uint8_t, 8> head{};
  const int count = status < 0 ? 0 : std::max(avio_read(bytes, head.data(), head.size()), 0);
  av_dict_free(&options);
  avio_closep(&bytes);
  looking_ = false;
  if (status < 0) return fail_to_open(url, status);
  if (count == 0) return fail(segment_named(url) + " is empty");
  if (is_foreign(std::string(head.begin(), head.begin() + count), url)) fail(segment_named(url) + kNoVideo);
}

}  // namespace tool
