#include "lib/engine/joiner.h"

namespace vq {
namespace {

Config as_a_whole(Config config) {
  config.part = false;
  // All the pairs are known, as with a plan, so a long insert at the start is no cause for alarm.
  config.plan = std::make_shared<PairingPlan>(1);
  return config;
}

}  // namespace

Joiner::Joiner(Config config, Observer& observer)
    : config_(as_a_whole(std::move(config))), dispatcher_(observer, config_.log), reporter_(config_) {}

void Joiner::add(const FieldReader& pair, std::string backend) {
  Outcome outcome = restore_pair(pair);
  outcome.backend = std::move(backend);
  reporter_.add(outcome, config_, false, dispatcher_);
}

}  // namespace vq
