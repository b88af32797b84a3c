#include "lib/pairing/plan.h"

#include <charconv>
#include <utility>

namespace vq {

std::string write_plan(std::span<const Placement> placements) {
  std::string text;
  for (size_t first = 0, end = 0; first < placements.size(); first = end) {
    const Placement& start = placements[first];
    const bool held = start.due != kNoFrame;
    for (Placement next = start; end < placements.size() && placements[end] == next; ++end)
      (held ? next.due : next.reference) += start.reference == kNoFrame ? 0 : 1;
    text += (first > 0 ? "," : "") + std::to_string(end - first);
    if (held) text += '@' + std::to_string(start.due);
    if (start.reference != kNoFrame) text += (held ? 'h' : '@') + std::to_string(start.reference);
    text += start.basis == Basis::rate ? "r" : start.basis == Basis::unrecognised ? "u" : "";
  }
  return text;
}

PairingPlan parse_plan(std::string_view text) {
  PairingPlan plan;
  const auto take = [&](char mark) {
    const bool there = text.starts_with(mark);
    text.remove_prefix(there ? 1 : 0);
    return there;
  };
  const auto fault = [&] {
    return Error("run " + std::to_string(plan.size() + 1) + " is not COUNT@FIRST or COUNT, in rising order");
  };
  const auto number = [&] {
    uint32_t value = 0;
    const auto [end, status] = std::from_chars(text.data(), text.data() + text.size(), value);
    if (status != std::errc()) throw fault();
    text.remove_prefix(end - text.data());
    return int64_t{value};
  };
  for (int64_t reached = 0; !text.empty();) {
    PlannedRun run = {.count = number()};
    if (take('@')) {
      run.first.reference = number();
      if (run.first.reference < reached) throw fault();
      reached = run.first.reference + run.count - 1;
      if (take('h')) run.first.due = std::exchange(run.first.reference, number());
      if (run.first.due != kNoFrame && run.first.due <= run.first.reference) throw fault();
    }
    run.first.basis = take('r') ? Basis::rate : take('u') ? Basis::unrecognised : Basis::plain;
    if (run.count == 0 || (!take(',') && !text.empty())) throw fault();
    plan.push_back(run);
  }
  return plan;
}

}  // namespace vq
