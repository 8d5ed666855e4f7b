#include "weights.hpp"

#include "../../cpu/routine.hpp"

GPUPART_ROUTINES {
  ADD_FOR(scale_weight, f32, i32);
  ADD_FOR(scale_weight, f32, i64);
  ADD_FOR(scale_weight, f64, i32);
  ADD_FOR(scale_weight, f64, i64);
}
