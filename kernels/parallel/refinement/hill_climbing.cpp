#include "hill_climbing.hpp"

#include "../../cpu/routine.hpp"

GPUPART_ROUTINES {
  ADD_FOR_GRAPHS(rate_inner_vertex);
  ADD_FOR_WIDTHS(pick_seed);
  ADD_FOR_GRAPHS(find_hill);
  ADD_FOR_GRAPHS(check_hill);
}
