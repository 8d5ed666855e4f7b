#include "lattice.hpp"

#include "../../cpu/routine.hpp"

GPUPART_ROUTINES {
  ADD_FOR_GRAPHS(measure_stencil);
  ADD_FOR_GRAPHS(measure_stride);
  ADD_FOR_GRAPHS(find_line);
  ADD_FOR_GRAPHS(choose_along_line);
  ADD(shorten_link);
  ADD(choose_pair_below);
}
