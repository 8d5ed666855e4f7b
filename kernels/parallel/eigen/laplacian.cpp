#include "laplacian.hpp"

#include "../../cpu/routine.hpp"

GPUPART_ROUTINES {
  ADD_FOR_WIDTHS(sum_degree);
  ADD_FOR_WIDTHS(apply_laplacian);
  ADD(scale_row);
  ADD(sum_members);
}
