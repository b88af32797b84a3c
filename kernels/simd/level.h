// The instruction sets that the kernels are compiled for.
#pragma once

#include <string_view>
#include <vector>

namespace vq {

// In rising order. `neon` and `sse4` are the 128-bit level of their architectures.
enum class Simd { scalar, neon, sse4, avx2, avx512 };

std::string_view name(Simd level);

// The levels that this machine runs, best last.
const std::vector<Simd>& available_levels();

// Whether this machine could run a level that the build has left out.
bool is_left_out(Simd level);

// The best available level whose vectors are no wider than those of `limit`.
Simd best_level(Simd limit = Simd::avx512);

// Whether a core reads from the L3 cache about as fast as it computes, as AMD's do.
bool has_quick_l3();

// Treats subnormal floats as zero on this thread while it lives. Fourth powers of small errors
// would otherwise cost a hundred cycles each.
class FlushSubnormals {
 public:
  FlushSubnormals();
  ~FlushSubnormals();
  FlushSubnormals(const FlushSubnormals&) = delete;
  FlushSubnormals& operator=(const FlushSubnormals&) = delete;

 private:
  [[maybe_unused]] unsigned saved_ = 0;
};

}  // namespace vq
