#include "lib/api/loans.h"

#include "lib/api/status.h"

namespace vq::api {

std::shared_ptr<const Video> Loans::borrow(const vq_frame* frame, Side side, uint64_t number) {
  const bool lent = frame != nullptr && frame->release != nullptr;
  const auto release_now = [](const vq_frame* unused) { unused->release(unused->owner); };
  std::unique_ptr<const vq_frame, decltype(release_now)> unless_kept(lent ? frame : nullptr, release_now);
  const FramePlanes planes(frame, side);
  if (!lent || !planes.readable_in_place()) return planes.copy();

  std::unique_lock lock(mutex_);
  const auto loan =
      held_.insert(held_.end(), {planes, planes.spot_check(), side, number, frame->release, frame->owner});
  lock.unlock();
  return planes.in_place(std::shared_ptr<const void>(unless_kept.release(), [this, loan](const void*) {
    const std::lock_guard returning(mutex_);
    done_.splice(done_.end(), held_, loan);
  }));
}

void Loans::give_back() noexcept {
  std::list<Loan> done;
  {
    const std::lock_guard lock(mutex_);
    done.swap(done_);
  }
  for (const Loan& loan : done) {
    if (!changed_ && loan.planes.spot_check() != loan.spots) changed_ = {loan.side, loan.number};
    loan.release(loan.owner);
  }
}

void Loans::check() const {
  if (!changed_) return;
  throw Refusal(VQ_FAILED, std::string("The memory of ") + kSideNames[changed_->first] + " frame " +
                               std::to_string(changed_->second) +
                               " changed before its release, so the scores cannot be trusted. Give each "
                               "frame memory of its own, or have it copied.");
}

}  // namespace vq::api
