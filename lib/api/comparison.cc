// The vq_comparison functions.
#include "lib/engine/comparison.h"

#include "lib/api/frame_clock.h"
#include "lib/api/inbox.h"
#include "lib/api/loans.h"
#include "lib/api/settings.h"
#include "lib/api/status.h"
#include "lib/schedule/forks.h"

struct vq_comparison {
 public:
  vq_comparison(const std::shared_ptr<const vq::Config>& config, unsigned flags)
      : inbox_((flags & VQ_MAPS) != 0),
        engine_(config, inbox_, (flags & VQ_CALLER_THREAD) != 0 ? vq::Threads::caller : vq::Threads::shared) {
    engine_.start();
  }

  // Its threads are not there in a child, and its locks may be held.
  bool lost_in_fork() const { return forks_ != vq::fork_count(); }

  // Throws Refusal.
  void check_open(vq::Side side) {
    check_usable();
    if (ended_[side])
      throw vq::api::invalid(std::string("The ") + vq::kSideNames[side] +
                             " side has ended, and takes no more frames.");
  }

  void add(vq::Side side, const vq_frame* frame) {
    try {
      vq::InputFrame input = {loans_.borrow(frame, side, engine_.intake(side).frames())};
      const vq::Span span = clocks_[side].next(*frame);
      std::tie(input.time, input.duration) = std::tie(span.begin, span.length);
      engine_.add(side, std::move(input));
    } catch (const std::bad_alloc&) {
      // The next frame would take this one's place.
      engine_.dispatcher().fail(std::current_exception());
    }
    check_usable();
  }

  void end(vq::Side side) {
    check_usable();
    if (!std::exchange(ended_[side], true)) engine_.end(side);
    check_usable();
  }

  void finish() {
    check_own();
    for (const vq::Side side : {vq::kReference, vq::kDistorted}) {
      if (!std::exchange(ended_[side], true) && !engine_.failed()) engine_.end(side);
    }
    engine_.wait();
    engine_.stop();
    check_usable();
  }

  const vq_message* next() {
    if (lost_in_fork()) return nullptr;
    loans_.give_back();
    current_ = inbox_.take();
    return current_ ? &*current_ : nullptr;
  }

  const vq_message& summary() {
    check_own();
    return summary_ = {engine_.stats()};
  }

 private:
  void check_own() const {
    if (lost_in_fork()) throw vq::api::invalid("This comparison was made before fork(). Make a new one.");
  }

  void check_usable() {
    check_own();
    loans_.give_back();
    loans_.check();
    const bool failed = engine_.failed();
    inbox_.check();
    if (failed) throw std::bad_alloc();  // else it would have said why
  }

  const uint64_t forks_ = vq::fork_count();
  vq::api::Loans loans_;
  vq::api::Inbox inbox_;
  vq::Comparison engine_;  // after those, so that it stops before they go
  std::array<vq::api::FrameClock, 2> clocks_;
  std::array<bool, 2> ended_{};
  std::optional<vq_message> current_;
  vq_message summary_;
};

namespace vq::api {
namespace {

vq_status add_frame(vq_comparison* comparison, Side side, const vq_frame* frame) {
  const vq_status status = guarded([&] {
    given(comparison, "comparison").check_open(side);
    FrameClock::check(given(frame, "frame"));
  });
  if (status == VQ_OK) return guarded([&] { comparison->add(side, frame); });
  if (frame != nullptr && frame->release != nullptr) frame->release(frame->owner);
  return status;
}

}  // namespace
}  // namespace vq::api

vq_status vq_comparison_new(const vq_settings* settings, unsigned flags, vq_comparison** comparison) {
  using namespace vq::api;
  return guarded([&] {
    vq_comparison*& made = output(comparison, "comparison");
    made = new vq_comparison(config_for(settings, flags), flags);
  });
}

void vq_comparison_free(vq_comparison* comparison) {
  if (comparison != nullptr && !comparison->lost_in_fork()) delete comparison;
}

vq_status vq_comparison_add_reference(vq_comparison* comparison, const vq_frame* frame) {
  return vq::api::add_frame(comparison, vq::kReference, frame);
}

vq_status vq_comparison_add_distorted(vq_comparison* comparison, const vq_frame* frame) {
  return vq::api::add_frame(comparison, vq::kDistorted, frame);
}

vq_status vq_comparison_end_reference(vq_comparison* comparison) {
  return vq::api::guarded([&] { vq::api::given(comparison, "comparison").end(vq::kReference); });
}

vq_status vq_comparison_end_distorted(vq_comparison* comparison) {
  return vq::api::guarded([&] { vq::api::given(comparison, "comparison").end(vq::kDistorted); });
}

vq_status vq_comparison_finish(vq_comparison* comparison) {
  return vq::api::guarded([&] { vq::api::given(comparison, "comparison").finish(); });
}

const vq_message* vq_comparison_next(vq_comparison* comparison) {
  return comparison != nullptr ? comparison->next() : nullptr;
}

vq_status vq_comparison_summary(vq_comparison* comparison, const vq_message** summary) {
  using namespace vq::api;
  return guarded([&] {
    const vq_message*& result = output(summary, "summary");
    result = &given(comparison, "comparison").summary();
  });
}
