// Highway's settings. The build includes this first in every kernel.
#pragma once

// Only the levels that the `simd` property names, and the portable one.
#define HWY_COMPILE_ALL_ATTAINABLE
#define HWY_DISABLED_TARGETS \
  (~(HWY_AVX3 | HWY_AVX2 | HWY_SSE4 | HWY_NEON | HWY_EMU128 | HWY_SCALAR))

// The kernels need at least four lanes. Highway avoids its portable four-lane target on GCC before
// 12.3 because of faults in operations that they do not use; the tests hold it to the plain formulas.
#define HWY_BROKEN_EMU128 0

// Table look-ups on x86 rely on the hardware ignoring high index bits, which debug checks forbid.
#define HWY_IS_DEBUG_BUILD 0
