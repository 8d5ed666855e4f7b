#include "lagrangian_balancer.hpp"

#include "../../cpu/routine.hpp"

GPUPART_ROUTINES { ADD_FOR_WIDTHS(balance_by_multipliers); }
