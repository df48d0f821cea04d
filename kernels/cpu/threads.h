// Parallel loops. Each thread sets the floating-point mode, because results depend on it.
#pragma once

#include <algorithm>
#include <cfenv>

#ifdef __SSE2__
#include <xmmintrin.h>
#endif

#include "kernels/math/platform.h"

namespace drove::kernels {

// Rounds to nearest, keeps denormals and traps nothing while it lives, whatever the host program chose.
class StandardFloatMode {
 public:
  StandardFloatMode(const StandardFloatMode&) = delete;
  StandardFloatMode& operator=(const StandardFloatMode&) = delete;
#ifdef __SSE2__
  StandardFloatMode() : saved_(_mm_getcsr()) { _mm_setcsr(_MM_MASK_MASK); }
  ~StandardFloatMode() { _mm_setcsr(saved_); }

 private:
  unsigned saved_;
#else
  StandardFloatMode() {
    std::fegetenv(&saved_);
    std::fesetenv(FE_DFL_ENV);
  }
  ~StandardFloatMode() { std::fesetenv(&saved_); }

 private:
  std::fenv_t saved_;
#endif
};

// Calls `work(begin, end)` on pieces of `piece` items. Idle threads take the next one, so uneven crowds balance.
template <class Work>
void for_each_piece(int threads, u32 count, u32 piece, const Work& work) {
  const u32 pieces = (count + piece - 1) / piece;
  const auto run = [&](u32 k) {
    const StandardFloatMode mode;
    work(k * piece, std::min(count, (k + 1) * piece));
  };
  if (threads == 1 || pieces <= 1) {
    for (u32 k = 0; k < pieces; ++k) run(k);
    return;
  }
#pragma omp parallel for num_threads(threads) schedule(dynamic)
  for (u32 k = 0; k < pieces; ++k) run(k);
}

}  // namespace drove::kernels
