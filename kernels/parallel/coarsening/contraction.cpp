#include "contraction.hpp"

#include "../../cpu/routine.hpp"

GPUPART_ROUTINES {
  ADD_FOR_GRAPHS(measure_cluster);
  ADD_FOR_WIDTHS(sum_loads);
  ADD_FOR_GRAPHS(scatter_row);
  ADD_FOR_WIDTHS(merge_bucket);
  ADD_FOR_WIDTHS(pack_row);
  ADD(look_up);
  ADD(project_label);
}
