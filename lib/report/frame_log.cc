#include "lib/report/frame_log.h"

namespace vq {

void FrameLog::Shared::write(const Record& row, bool live) try {
  if (!file || !file->write(row, [&] { return !interrupted; }, live)) ++dropped;
} catch (const Error&) {
  file.reset();
  ++dropped;
  throw;
}

void FrameLog::write(const Record& row, bool live) {
  if (!live && writer_.wait(0)) return shared_->write(row, false);
  if (!writer_.post([shared = shared_, row] { shared->write(row, true); })) ++shared_->dropped;
  if (const std::optional<std::string> fault = writer_.take_fault()) throw Error(*fault);
}

void FrameLog::flush() {
  writer_.wait(kSecond / 2);
  if (const std::optional<std::string> fault = writer_.take_fault()) throw Error(*fault);
}

void FrameLog::close() {
  interrupt();
  if (writer_.wait(kSecond)) shared_->file.reset();
}

}  // namespace vq
