#include "balance.hpp"

#include "../../cpu/routine.hpp"

GPUPART_ROUTINES {
  ADD_FOR_WIDTHS(restore_balance);
  ADD_FOR_WIDTHS(repack);
}
