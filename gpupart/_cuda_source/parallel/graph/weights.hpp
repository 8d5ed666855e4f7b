// Turning float weights into integers, with the same result on every device.
#pragma once

#include "../../team.hpp"

namespace gpupart {

// Multiply a weight by both `factors`, which are powers of two: one alone could not reach every
// exponent. The product is exact, and is rounded down or to the nearest even integer. Raises
// `is_inexact` if it was not whole.
template <class Float, class Integer>
GPUPART_KERNEL void scale_weight(i64 i, const Float* weights, const f64* factors, bool to_nearest,
                                 Integer* integers, bool* is_inexact) {
  const f64 scaled = f64(weights[i]) * factors[0] * factors[1];
  const i64 whole = i64(scaled);
  const f64 fraction = scaled - f64(whole);
  const bool rounds_up = (fraction > 0.5) | ((fraction == 0.5) & (whole & 1));
  integers[i] = Integer(whole + (to_nearest & rounds_up));
  if (fraction != 0) raise_flag(is_inexact);
}

}  // namespace gpupart
