#include "lib/api/status.h"

#include <array>

#include "lib/report/notice.h"

namespace vq::api {
namespace {

// Of a fixed size, since it must also hold the news that memory has run out.
thread_local std::array<char, 2048> last_error;

vq_status remember(vq_status status, std::string_view text) noexcept {
  size_t length = std::min(text.size(), last_error.size() - 1);
  while (length > 0 && length < text.size() && (text[length] & 0xC0) == 0x80) --length;  // a whole character
  last_error[text.copy(last_error.data(), length)] = 0;
  return status;
}

}  // namespace

vq_status current_status() noexcept {
  try {
    throw;
  } catch (const Refusal& refusal) {
    return remember(refusal.status, refusal.what());
  } catch (const std::exception& error) {
    const char* shortage = shortage_text(error);
    return shortage != nullptr ? remember(VQ_NO_MEMORY, shortage) : remember(VQ_FAILED, error.what());
  } catch (...) {
    return remember(VQ_FAILED, "A callback has thrown an exception.");
  }
}

}  // namespace vq::api

const char* vq_last_error(void) { return vq::api::last_error.data(); }

const char* vq_version(void) { return VQ_VERSION; }
