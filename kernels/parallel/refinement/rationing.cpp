#include "rationing.hpp"

#include "../../cpu/routine.hpp"

GPUPART_ROUTINES {
  ADD_FOR_WIDTHS(book_move);
  ADD(ration_part);
  ADD(drop_move);
}
