#include "repair.hpp"

#include "../../cpu/routine.hpp"

GPUPART_ROUTINES {
  ADD(expand_row);
  ADD(flag_run_start);
  ADD_FOR(merge_run, i64);
  ADD_FOR(merge_run, f64);
}
