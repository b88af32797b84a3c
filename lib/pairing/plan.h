// The partner of every distorted frame, as text: a survey writes it and the `plan` property reads it.
#pragma once

#include <span>
#include <string>
#include <string_view>

#include "lib/pairing/trail.h"

namespace vq {

// Frames whose partners follow each other, or that all have none. If they are held, they all show
// `first.reference`, and their partners begin at `first.due`.
struct PlannedRun {
  Placement first;
  int64_t count = 0;
};
using PairingPlan = std::vector<PlannedRun>;

// Runs joined by commas, each COUNT@FIRST or COUNT alone. Held frames add "h" and the frame that they show.
// Then comes "r" for Basis::rate or "u" for unrecognised.
std::string write_plan(std::span<const Placement> placements);
// Throws Error.
PairingPlan parse_plan(std::string_view text);

}  // namespace vq
