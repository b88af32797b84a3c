#include "lib/engine/dispatcher.h"

namespace vq {

void Dispatcher::post(const Record& result) {
  if (!failed_) observer_.on_result(result);
}

void Dispatcher::tell(const Notice& notice) {
  if (notice.told != Told::each_time) {
    const std::lock_guard lock(mutex_);
    if (!told_.emplace(notice.code, notice.topic).second) return;
  }
  if (failed_) return;
  const bool error = notice.fatal && !live_;
  const bool remark = level_of(notice.code) == Level::remark;
  log_(LogCategory::flow,
       error    ? LogLevel::error
       : remark ? LogLevel::info
                : LogLevel::warning,
       [&] { return name_of(notice.code) + (": " + notice.text); });
  if (notice.told != Told::as_warning) observer_.on_finding(notice);
  if (notice.told == Told::as_finding || notice.told == Told::each_time) return;

  observer_.on_alert(notice, notice.told == Told::as_info || remark ? Severity::info
                             : error                                ? Severity::error
                                                                    : Severity::warning);
  // Only now, so that this error is heard before those that the feeders derive from it.
  if (error) set_failed();
}

void Dispatcher::set_failed() {
  if (!failed_.exchange(true)) on_failure_();
}

void Dispatcher::fail(const std::exception_ptr& fault) noexcept {
  try {
    try {
      std::rethrow_exception(fault);
    } catch (const std::exception& error) {
      tell(failure(error));
    }
  } catch (...) {
    log_(LogCategory::flow, LogLevel::error, [] { return "a failure cannot be told, for want of memory"; });
  }
  // Also if it could not be told, now or before. The feeders will hear of it.
  if (!live_) set_failed();
}

}  // namespace vq
