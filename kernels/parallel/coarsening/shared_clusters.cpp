#include "shared_clusters.hpp"

#include "../../cpu/routine.hpp"

GPUPART_ROUTINES {
  ADD(enlist);
  ADD_FOR_GRAPHS(export_row);
  ADD_FOR_WIDTHS(measure_with_remote);
  ADD_FOR_WIDTHS(merge_with_remote);
}
