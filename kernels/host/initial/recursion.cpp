#include "recursion.hpp"

#include "../../cpu/routine.hpp"

GPUPART_ROUTINES {
  ADD_FOR_WIDTHS(split_pieces);  // here, so that its large code is compiled once
  ADD(halve_bounds);
  ADD_FOR_WIDTHS(split_recursively);
}
