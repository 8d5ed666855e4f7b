#include "twins.hpp"

#include "../../cpu/routine.hpp"

GPUPART_ROUTINES {
  ADD_FOR_WIDTHS(sample_twins);
  ADD_FOR_WIDTHS(hash_neighbourhood);
  ADD_FOR_WIDTHS(find_first_twin);
}
