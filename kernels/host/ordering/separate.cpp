#include "separate.hpp"

#include "../../cpu/routine.hpp"

GPUPART_ROUTINES {
  ADD_FOR_WIDTHS(separate_pieces);
  ADD_FOR_WIDTHS(refine_separators);
  ADD(arrange_pieces);
}
