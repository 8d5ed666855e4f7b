#include "segments.hpp"

#include "../../cpu/routine.hpp"

GPUPART_ROUTINES {
  ADD(multiply_chunk);
  ADD(transform_row);
}
