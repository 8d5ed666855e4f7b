#include "shared_clusters.hpp"

#include "../../cpu/routine.hpp"

GPUPART_ROUTINES {
  ADD(enlist);
  ADD_FOR_WIDTHS(measure_with_remote);
}
