#include "chunks.hpp"

#include "../../cpu/routine.hpp"

GPUPART_ROUTINES {
  ADD_FOR(sum_chunk, bool);
  ADD_FOR_WIDTHS(sum_chunk);
  ADD_FOR(scan_chunk, bool, i32);
  ADD_FOR(scan_chunk, bool, i64);
  ADD_FOR_GRAPHS(scan_chunk);
  ADD_FOR_WIDTHS(compact_chunk);
  ADD_FOR_WIDTHS(bound_chunk);
  ADD(total_counter);
}
