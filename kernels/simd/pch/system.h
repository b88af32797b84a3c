// Precompiled for the vector kernels, in each of which these took a third of the compiler's time.
#include <algorithm>
#include <array>
#include <atomic>
#include <bitset>
#include <cmath>
#include <functional>
#include <memory>
#include <mutex>
#include <numeric>
#include <optional>
#include <span>
#include <stdexcept>
#include <string>
#include <vector>

#ifdef __x86_64__
#include <immintrin.h>
#endif
