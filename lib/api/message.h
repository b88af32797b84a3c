// What a vq_message is.
#pragma once

#include "kernels/maps/map.h"
#include "lib/report/record.h"
#include "lib/vq.h"

struct vq_message {
  vq::Record record;
  std::shared_ptr<const vq::MapLayers> layers;  // that `map` points into, or null
  vq_map map{};

  // They have been flattened. If there are none, it has no map.
  void set_map(std::shared_ptr<const vq::MapLayers> flattened);
};
