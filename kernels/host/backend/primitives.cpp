#include "primitives.hpp"

#include "../../cpu/routine.hpp"

GPUPART_ROUTINES {
  ADD_FOR_GRAPHS(prefix_sums);
  ADD_FOR_WIDTHS(list_flagged);
  ADD_FOR(prefix_sums, bool, i32);
  ADD_FOR(prefix_sums, bool, i64);
  ADD_FOR_WIDTHS(order_keys);
  ADD(order_entries);
  ADD(copy_bytes);
  ADD(clear_bytes);
  ADD_FOR_GRAPHS(sort_rows);
  ADD_FOR_GRAPHS(sort_rows_in_parallel);
}
