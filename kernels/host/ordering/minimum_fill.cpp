#include "minimum_fill.hpp"

#include "../../cpu/routine.hpp"

GPUPART_ROUTINES { ADD(order_by_minimum_fill); }
