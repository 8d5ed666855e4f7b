#include "overlaps.hpp"

#include "../../cpu/routine.hpp"

GPUPART_ROUTINES {
  ADD(measure_overlaps);
  ADD(find_overlaps);
  ADD(pack_sorted);
}
