// Highway's settings. The build includes this first in every kernel.
#pragma once

// Only the portable level, and those that the build names in VQ_TARGETS.
#define HWY_COMPILE_ALL_ATTAINABLE
#define HWY_DISABLED_TARGETS (~(VQ_TARGETS | HWY_EMU128 | HWY_SCALAR))

// The kernels need at least four lanes. Highway avoids its portable four-lane target on GCC before
// 12.3 because of faults in operations that they do not use; the tests hold it to the plain formulas.
#define HWY_BROKEN_EMU128 0

// Table look-ups on x86 rely on the hardware ignoring high index bits, which debug checks forbid.
#define HWY_IS_DEBUG_BUILD 0
