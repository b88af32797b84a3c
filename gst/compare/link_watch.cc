#include "gst/compare/link_watch.h"

namespace vq {

LinkWatch::LinkWatch(const std::array<GstPad*, 2>& pads, Dispatcher& dispatcher,
                     std::function<void()> on_fault)
    : pads_(pads), timer_([this, &dispatcher, on_fault = std::move(on_fault)] {
        const std::optional<Side> side = missed();
        if (!side) return;
        dispatcher.guard([&] {
          dispatcher.tell({.code = Code::failure,
                           .text = std::string("The ") + kSideNames[*side] +
                                   " pad is not linked: nothing feeds it raw video.",
                           .fatal = true,
                           .topic = "unlinked"});
        });
        on_fault();
      }) {}

std::optional<Side> LinkWatch::missed() const {
  for (const Side side : {kReference, kDistorted}) {
    if (heard_[1 - side] && !ended_[side] && !gst_pad_is_linked(pads_[side])) return side;
  }
  return std::nullopt;
}

void LinkWatch::heard(Side side) {
  if (!heard_[side].exchange(true)) links_changed();
}

void LinkWatch::links_changed() {
  // A pad may be linked late, as decodebin's are, and nothing says that it never will be.
  constexpr Nanos kPatience = 4 * kSecond;
  if (missed()) timer_.set(monotonic_now() + kPatience);
}

}  // namespace vq
