#include "contraction.hpp"

#include "../../cpu/routine.hpp"

GPUPART_ROUTINES {
  ADD_FOR_GRAPHS(place_member);
  ADD_FOR_GRAPHS(scatter_row);
  ADD_FOR_WIDTHS(merge_bucket);
  ADD_FOR_WIDTHS(pack_row);
  ADD(look_up);
  ADD(project_label);
}
