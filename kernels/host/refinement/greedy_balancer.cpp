#include "greedy_balancer.hpp"

#include "../../cpu/routine.hpp"

GPUPART_ROUTINES {
  ADD_FOR_WIDTHS(balance_greedily);
  ADD_FOR_WIDTHS(repack);
}
