#include "rebalance.hpp"

#include "../../cpu/routine.hpp"

GPUPART_ROUTINES {
  ADD(flag_overweight);
  ADD_FOR_GRAPHS(rate_offer);
  ADD(line_up_offer);
  ADD(ration_offer);
  ADD(accept_offer);
}
