#include "scan.hpp"

#include "../../cpu/routine.hpp"

GPUPART_ROUTINES {
  ADD_FOR(scan_numbers, i64);
  ADD_FOR(scan_numbers, f64);
  ADD(find_runs);
  ADD_FOR_WIDTHS(pick_nodes);
  ADD(find_counted_lists);
  ADD(find_coded_lists);
  ADD(find_gmsh_records);
}
