#include "tools/gst-vq/input/av_log.h"

#include <tuple>
#include <utility>

#include "tools/gst-vq/input/av.h"

namespace tool {
namespace {

thread_local AvLog* listener = nullptr;
thread_local AvLog::Tap* tapper = nullptr;

void on_log(void* context, int level, const char* format, va_list arguments) {
  AvLog* log = level <= AV_LOG_INFO ? listener : nullptr;
  if (level <= AV_LOG_INFO && context != nullptr &&
      *static_cast<const AVClass**>(context) == avcodec_get_class())
    log = static_cast<AvLog*>(static_cast<AVCodecContext*>(context)->opaque);
  const bool tapped = tapper != nullptr && (level <= AV_LOG_ERROR || tapper->wants(format));
  if (log == nullptr && !tapped) return;
  constexpr size_t kLongest = 300;  // of what is kept; a tap gets whole URLs
  std::array<char, 4500> line{};
  static_cast<void>(std::vsnprintf(line.data(), line.size(), format, arguments));
  try {
    std::string text = line.data();
    text.resize(text.find_last_not_of(" .!\n") + 1);
    const bool of_protocol =
        context != nullptr &&
        std::string_view((*static_cast<const AVClass**>(context))->class_name) == "URLContext";
    if (log != nullptr) log->add(level <= AV_LOG_ERROR, of_protocol, text.substr(0, kLongest));
    if (tapped) tapper->hear(of_protocol ? context : nullptr, level, text);
  } catch (const std::bad_alloc&) {
    return;
  }
}

}  // namespace

AvLog::Listening::Listening(AvLog& log, Tap* tap) {
  listener = &log;
  tapper = tap;
}

AvLog::Listening::~Listening() {
  listener = nullptr;
  tapper = nullptr;
}

void AvLog::install() {
  static std::once_flag once;
  std::call_once(once, av_log_set_callback, on_log);
}

void AvLog::add(bool error, bool of_protocol, const std::string& text) {
  const std::lock_guard lock(mutex_);
  // With frame threads, FFmpeg 5 often loses the flag that it sets on such a frame.
  if (text.starts_with("concealing ")) ++heard_.concealed;
  // Decoders report that as damage, too.
  heard_.out_of_memory = heard_.out_of_memory || (error && errno == ENOMEM);
  if (error && heard_.error.empty()) std::tie(heard_.error, heard_.of_protocol) = std::tie(text, of_protocol);
}

AvLog::Heard AvLog::take() {
  const std::lock_guard lock(mutex_);
  return std::exchange(heard_, {});
}

}  // namespace tool
