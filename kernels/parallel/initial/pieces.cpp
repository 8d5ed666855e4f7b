#include "pieces.hpp"

#include "../../cpu/routine.hpp"

GPUPART_ROUTINES {
  ADD(regroup_member);
  ADD(gather_point);
  ADD_FOR_GRAPHS(copy_inner_row);
  ADD_FOR_GRAPHS(renumber_row);
  ADD_FOR_WIDTHS(add_to_cut);
}
