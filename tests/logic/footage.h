// Several kinds of content and of damage, as fingerprints, for the pairing tests.
#pragma once

#include "kernels/inspect/fingerprint.h"
#include "tests/support/pictures.h"

namespace vq::test {

enum class Content { pan, scenes, slow, doubled, screen, black };
enum class Damage { noise, compression, small_rung, level_shift, logo };

struct Footage {
  Footage(Content content, Damage damage, int frames);
  std::vector<std::shared_ptr<const Fingerprint>> reference;
  std::vector<std::shared_ptr<const Fingerprint>> distorted;
  // Frames with the same look cannot be told apart.
  std::vector<int> looks;
};

}  // namespace vq::test
