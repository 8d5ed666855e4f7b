#include "contraction.hpp"

#include "../../cpu/routine.hpp"

GPUPART_ROUTINES {
  ADD_FOR_GRAPHS(measure_cluster);
  ADD_FOR_WIDTHS(sum_loads);
  ADD_FOR_GRAPHS(merge_rows);
  ADD_FOR_WIDTHS(pack_row);
  ADD(look_up);
  ADD(project_label);
}
