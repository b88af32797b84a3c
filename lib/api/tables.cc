// Makes the engine's tables when the library is loaded. Were they made at their first use, a fork() in that
// moment would leave the child waiting for a thread that it does not have.
#include "lib/config/properties.h"
#include "lib/media/pixel_format.h"
#include "lib/vq.h"

namespace vq::api {
namespace {

[[gnu::constructor]] void make_tables() try {
  properties();
  fields();
  clip_terms();
  feature_table();
  is_left_out(Simd::scalar);
  find_pixel_format("");
  vq_metric(0);
} catch (const std::bad_alloc&) {
  return;  // the first use tries again
}

}  // namespace
}  // namespace vq::api
