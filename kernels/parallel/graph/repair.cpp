#include "repair.hpp"

#include "../../cpu/routine.hpp"

GPUPART_ROUTINES {
  ADD(expand_row);
  ADD_FOR_WIDTHS(count_off_diagonal);
  ADD_FOR_GRAPHS(copy_off_diagonal);
  ADD(flag_run_start);
  ADD_FOR(merge_run, i64);
  ADD_FOR(merge_run, f64);
}
