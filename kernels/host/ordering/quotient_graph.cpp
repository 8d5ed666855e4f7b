#include "quotient_graph.hpp"

#include "../../cpu/routine.hpp"

GPUPART_ROUTINES { ADD(order_on_quotient_graph); }
