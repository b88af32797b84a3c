#include "gst/probe/ledger.h"

#include <algorithm>
#include <utility>

namespace vq {
namespace {

constexpr int kDeepestReordering = 17;  // frames; the most that H.264 and HEVC allow, and one
constexpr size_t kMostFrames = 4096;    // far more than any encoder holds
constexpr Nanos kRounding = 100'000;

}  // namespace

uint64_t Ledger::entered(Span span, std::shared_ptr<void> segment) {
  if (entries_.size() == kMostFrames) entries_.pop_front();
  entries_.push_back({{serials_, std::move(segment)}, span});
  return serials_++;
}

void Ledger::encoding(uint64_t serial, Nanos time) {
  while (!retimed_.empty() && (retimed_.size() == kMostFrames || entries_.empty() ||
                               retimed_.front().serial < entries_.front().origin.serial))
    retimed_.pop_front();
  if (time != kNoTime) retimed_.push_back({serial, time});
}

void Ledger::flush() {
  retimed_.clear();
  entries_.clear();
  tickets_.clear();
  last_encoded_.reset();
  last_decoded_.reset();
  changed_at_.clear();
  drained_ = false;
  lost_ = 0;
}

std::optional<size_t> Ledger::same_time(Nanos time) const {
  const auto found = std::ranges::find_if(
      entries_, [&](const Entry& entry) { return !entry.claimed && entry.span.begin == time; });
  return found != entries_.end() ? std::optional<size_t>(found - entries_.begin()) : std::nullopt;
}

// For an encoder that rounds timestamps, or whose frames could not be followed to it.
std::optional<size_t> Ledger::on_screen(Span span) const {
  const auto apart = [&](size_t i) {
    const uint64_t last = last_encoded_ ? last_encoded_->origin.serial : 0;
    return std::max(last, entries_[i].origin.serial) - std::min(last, entries_[i].origin.serial);
  };
  std::optional<size_t> nearest;
  for (size_t i = 0; i < entries_.size() && span.begin != kNoTime; ++i) {
    Span shown = entries_[i].span;
    if (i + 1 < entries_.size()) shown.end_at(entries_[i + 1].span.begin);
    const Nanos at = span.begin + Cadence::lead(span, entries_[i].span);
    const bool covers =
        shown.begin != kNoTime && at >= shown.begin && at < shown.begin + std::max<Nanos>(shown.length, 1);
    if (covers && (!nearest || apart(i) < apart(*nearest))) nearest = i;
  }
  return nearest;
}

void Ledger::input_changed() {
  if (changed_at_.size() == kMostFrames) changed_at_.pop_front();
  changed_at_.push_back(serials_);
}

void Ledger::output_changed() {
  drained_ = true;
  if (last_encoded_ && !changed_at_.empty() && last_encoded_->origin.serial + lost_ + 1 < changed_at_.front())
    cut_off_ = last_encoded_->origin.serial + lost_;
}

void Ledger::encoded(Span span, bool decoded_next, bool key) {
  const auto known = std::ranges::find_if(retimed_, [&](const Retimed& frame) {
    return span.begin != kNoTime && std::abs(frame.time - span.begin) < kRounding && !entries_.empty() &&
           frame.serial >= entries_.front().origin.serial;
  });
  std::optional<size_t> index =
      known != retimed_.end() ? known->serial - entries_.front().origin.serial : same_time(span.begin);
  // Further slices of one frame are not the frame that has this timestamp in the next round of a loop.
  if (last_encoded_ && last_encoded_->time == span.begin &&
      (!index || entries_[*index].origin.serial > last_encoded_->origin.serial + kDeepestReordering))
    return;
  if (known != retimed_.end()) retimed_.erase(known);
  if (!index) index = on_screen(span);
  if (!index) return;
  entries_[*index].claimed = true;
  last_encoded_ = {entries_[*index].origin, span.begin};
  // vp9enc loses the frames that it holds at a change of format, and gives their times to those that follow.
  // So it loses a short stretch between two changes whole.
  const uint64_t serial = entries_[*index].origin.serial;
  if (std::exchange(drained_, false) && key && !changed_at_.empty() && serial + lost_ < changed_at_.front())
    lost_ = changed_at_.back() - serial;
  while (!changed_at_.empty() && changed_at_.front() <= serial + lost_) changed_at_.pop_front();
  if (decoded_next && *index + lost_ < entries_.size())
    tickets_.push_back({entries_[*index + lost_].origin, span.begin});
  if (tickets_.size() > kMostFrames) tickets_.pop_front();
  for (size_t i = 0; i < *index; ++i) ++entries_[i].overtaken;
  while (entries_.front().overtaken > kDeepestReordering) entries_.pop_front();
}

std::optional<Ledger::Origin> Ledger::decoded(Nanos time) {
  const auto serial_of = [](const Ticket& ticket) { return ticket.origin.serial; };
  auto found = tickets_.end();
  for (auto ticket = tickets_.begin(); ticket != tickets_.end(); ++ticket) {
    if (ticket->time == time && (found == tickets_.end() || serial_of(*ticket) < serial_of(*found)))
      found = ticket;
  }
  // A decoder that deinterlaces makes two frames of one.
  if (last_decoded_ && last_decoded_->time == time &&
      (found == tickets_.end() || serial_of(*found) > serial_of(std::ranges::min(tickets_, {}, serial_of))))
    return last_decoded_->origin;
  if (found == tickets_.end()) return std::nullopt;
  // GStreamer 1.26's libav encoders give out the timestamps in the order of coding, so that a B-frame has
  // that of the frame after it.
  if (shallow_ && found == tickets_.begin() + 1 && serial_of(tickets_.front()) < serial_of(*found)) {
    std::swap(tickets_.front().origin, found->origin);
    misordered_ = true;
  }
  last_decoded_ = *found;
  tickets_.erase(found);
  std::erase_if(tickets_,
                [&](const Ticket& ticket) { return serial_of(ticket) < serial_of(*last_decoded_); });
  // Then it may as well be one of the lost frames, coded ahead of its turn.
  if (misordered_ && serial_of(*last_decoded_) == cut_off_) return std::nullopt;
  return last_decoded_->origin;
}

}  // namespace vq
