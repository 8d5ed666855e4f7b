#include "separate.hpp"

#include "../../cpu/routine.hpp"

GPUPART_ROUTINES {
  ADD(separate_pieces);
  ADD(refine_separator);
}
