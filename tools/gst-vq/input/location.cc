#include "tools/gst-vq/input/location.h"

#include <fcntl.h>
#include <poll.h>
#include <sys/stat.h>
#include <unistd.h>

#include <filesystem>
#include <fstream>
#include <set>

namespace tool {
namespace {

constexpr ptrdiff_t kHeadBytes = 256;
constexpr const char* kNumbered = R"(^([^%]*)%(\d?\d?)d([^%]*)$)";

std::string with_plain_percents(const std::string& text) {
  std::string escaped;
  for (const char c : text) escaped.append(c == '%' ? 2 : 1, c);
  return escaped;
}

}  // namespace

bool is_pipe(const std::string& name) {
  std::error_code ignored;
  return name == "-" || std::filesystem::is_other(name, ignored);
}

std::vector<std::string> Location::files_named(const std::string& name) try {
  return Location(name, false).files();
} catch (const Failure&) {
  return {};
}

Location::Location(std::string name) : Location(std::move(name), true) {}

Location::Location(std::string name, bool opens) : name_(std::move(name)), path_(name_) {
  const auto exists = [&] { return name_ == "-" || access(path_.c_str(), F_OK) == 0; };
  if (!exists() && name_.starts_with("file://")) {
    g_autofree gchar* path = g_filename_from_uri(name_.c_str(), nullptr, nullptr);
    if (path != nullptr) path_ = path;
  }
  if (!exists() && !match(R"(^([A-Za-z][A-Za-z\d]*)://)", path_).empty()) {
    kind_ = Kind::url;
  } else if (!exists() && !match(kNumbered, std::filesystem::path(path_).filename()).empty()) {
    find_images();
  } else if (opens) {
    open_bytes();
  } else {
    files_ = {path_};
  }
}

Location::~Location() {
  if (bytes_ != nullptr) av_freep(static_cast<void*>(&bytes_->buffer));
  avio_context_free(&bytes_);
  if (descriptor_ > STDIN_FILENO) close(descriptor_);
}

std::string Location::extension() const { return lower_case(std::filesystem::path(path_).extension()); }

void Location::open_bytes() {
  struct stat about = {};
  const bool standard = name_ == "-";
  if (!standard && stat(path_.c_str(), &about) != 0) throw failure(g_strerror(errno));
  if (S_ISDIR(about.st_mode)) throw failure("it is a folder; name its images as in frame%04d.png");
  if (standard && isatty(STDIN_FILENO) != 0) throw failure("standard input is a terminal, not a video");
  if (S_ISREG(about.st_mode) && about.st_size == 0) throw failure("the file is empty");
  // Opening a named pipe would otherwise wait for its writer.
  descriptor_ = standard ? STDIN_FILENO : open(path_.c_str(), O_RDONLY | O_CLOEXEC | O_NONBLOCK);
  if (descriptor_ < 0 || fstat(descriptor_, &about) != 0) throw failure(g_strerror(errno));
  const bool seekable = S_ISREG(about.st_mode);
  kind_ = seekable && !standard ? Kind::file : Kind::pipe;
  if (kind_ == Kind::file) files_ = {path_};

  const auto on_read = [](void* self, uint8_t* to, int size) {
    return static_cast<Location*>(self)->read(to, size);
  };
  const auto on_seek = +[](void* self, int64_t offset, int whence) -> int64_t {
    const int descriptor = static_cast<Location*>(self)->descriptor_;
    struct stat now = {};
    const int64_t result = whence != AVSEEK_SIZE          ? lseek(descriptor, offset, whence & ~AVSEEK_FORCE)
                           : fstat(descriptor, &now) == 0 ? now.st_size
                                                          : -1;
    return result < 0 ? AVERROR(errno) : result;
  };
  constexpr int kBuffer = 1 << 16;
  bytes_ = avio_alloc_context(static_cast<uint8_t*>(av_malloc(kBuffer)), kBuffer, 0, this, on_read, nullptr,
                              seekable ? on_seek : nullptr);
  if (bytes_ == nullptr || bytes_->buffer == nullptr) throw std::bad_alloc();
  const std::string hint = "input" + (match(R"(^(\.\w+)$)", extension()).empty() ? "" : extension());
  score_ = av_probe_input_buffer2(bytes_, &format_, hint.c_str(), nullptr, 0, 0);
  if (avio_tell(bytes_) == 0)
    head_.assign(bytes_->buf_ptr,
                 bytes_->buf_ptr + std::min<ptrdiff_t>(bytes_->buf_end - bytes_->buf_ptr, kHeadBytes));
}

int Location::read(uint8_t* to, int size) const {
  constexpr int kCancelCheck = 50;  // milliseconds
  for (pollfd waiting = {descriptor_, POLLIN, 0}; !cancelled();) {
    if (kind_ == Kind::pipe && poll(&waiting, 1, kCancelCheck) <= 0) continue;
    const ssize_t count = ::read(descriptor_, to, size);
    if (count >= 0) return count > 0 ? static_cast<int>(count) : AVERROR_EOF;
    if (errno != EAGAIN && errno != EINTR) return AVERROR(errno);
  }
  return AVERROR_EXIT;
}

// FFmpeg looks for a first image only among the numbers 0 to 4, and may take a hole for the end.
void Location::find_images() {
  const std::filesystem::path pattern = std::filesystem::absolute(path_);
  const std::vector<std::string> parts = match(kNumbered, pattern.filename());
  const size_t digits = g_ascii_strtoull(parts[1].c_str(), nullptr, 10);
  const auto name_of = [&](int64_t number) {
    const std::string text = std::to_string(number);
    return parts[0] + std::string(std::max(digits, text.size()) - text.size(), '0') + text + parts[2];
  };
  std::set<int64_t> numbers;
  std::error_code error;
  for (const auto& entry : std::filesystem::directory_iterator(pattern.parent_path(), error)) {
    const std::string file = entry.path().filename();
    if (!file.starts_with(parts[0])) continue;
    const int64_t number = g_ascii_strtoll(file.c_str() + parts[0].size(), nullptr, 10);
    if (number >= 0 && number < G_MAXINT && file == name_of(number)) numbers.insert(number);
  }
  if (numbers.empty()) throw failure("no file has such a name");
  first_image_ = *numbers.begin();
  for (int64_t expected = first_image_; const int64_t number : numbers) {
    if (number != expected++) throw failure(name_of(expected - 1) + " is missing from the sequence");
    files_.push_back(pattern.parent_path() / name_of(number));
  }
  kind_ = Kind::images;
  head_.resize(kHeadBytes);
  head_.resize(std::ifstream(files_[0], std::ios::binary).read(head_.data(), kHeadBytes).gcount());
  format_ = av_find_input_format("image2");
  path_ = with_plain_percents(pattern.parent_path()) + '/' + pattern.filename().string();
}

int Location::open_demuxer(Av<AVFormatContext>& demuxer) {
  if (bytes_ != nullptr && format_ == nullptr) return score_;
  if (bytes_ != nullptr && avio_tell(bytes_) != 0) avio_seek(bytes_, 0, SEEK_SET);
  AVFormatContext* context = demuxer.release();
  context->pb = bytes_;
  if (bytes_ != nullptr) context->flags |= AVFMT_FLAG_CUSTOM_IO;
  AVDictionary* options = nullptr;
  const auto set = [&](const char* name, const std::string& value) {
    av_dict_set(&options, name, value.c_str(), 0);
  };
  if (kind_ == Kind::url) {
    set("protocol_blacklist", "file,pipe,fd");
    set("tls_verify", "1");
    // Each segment gets a request of its own, one at a time, so that a failure can be put down to it.
    set("http_persistent", "0");
    set("http_multiple", "0");
  } else {
    set("protocol_whitelist", "file,crypto,data");
    set("pattern_type", kind_ == Kind::images ? "sequence" : "none");
    set("start_number", std::to_string(first_image_));
    // A playlist without an end is read from its start, and is not waited for.
    set("live_start_index", "0");
    set("m3u8_hold_counters", "3");
  }
  const std::string url = kind_ == Kind::url ? path_ : "file:" + std::filesystem::absolute(path_).string();
  const int result = avformat_open_input(&context, url.c_str(), format_, &options);
  av_dict_free(&options);
  demuxer.reset(context);
  return result;
}

}  // namespace tool
