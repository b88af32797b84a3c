#include "tools/gst-vq/input/av_log.h"

#include <utility>

#include "tools/gst-vq/input/av.h"

namespace tool {
namespace {

thread_local AvLog* listener = nullptr;

void on_log(void* context, int level, const char* format, va_list arguments) {
  if (level > AV_LOG_INFO) return;
  AvLog* log = listener;
  if (context != nullptr && *static_cast<const AVClass**>(context) == avcodec_get_class())
    log = static_cast<AvLog*>(static_cast<AVCodecContext*>(context)->opaque);
  if (log == nullptr) return;
  std::array<char, 300> line{};
  static_cast<void>(std::vsnprintf(line.data(), line.size(), format, arguments));
  try {
    const std::string text = line.data();
    log->add(level <= AV_LOG_ERROR, text.substr(0, text.find_last_not_of(" .!\n") + 1));
  } catch (const std::bad_alloc&) {
    return;
  }
}

}  // namespace

AvLog::Listening::Listening(AvLog& log) { listener = &log; }
AvLog::Listening::~Listening() { listener = nullptr; }

void AvLog::install() { av_log_set_callback(on_log); }

void AvLog::add(bool error, const std::string& text) {
  const std::lock_guard lock(mutex_);
  // With frame threads, FFmpeg 5 often loses the flag that it sets on such a frame.
  if (text.starts_with("concealing ")) ++heard_.concealed;
  if (error && heard_.error.empty()) heard_.error = text;
}

AvLog::Heard AvLog::take() {
  const std::lock_guard lock(mutex_);
  return std::exchange(heard_, {});
}

}  // namespace tool
