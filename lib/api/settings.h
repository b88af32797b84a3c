// What a vq_settings is.
#pragma once

#include "lib/config/config.h"
#include "lib/vq.h"

struct vq_settings {
  vq::Config config;
};

namespace vq::api {

// For a new scorer or comparison with these flags. Null `settings` are the defaults. Throws Refusal.
std::shared_ptr<const Config> config_for(const vq_settings* settings, unsigned flags);

}  // namespace vq::api
