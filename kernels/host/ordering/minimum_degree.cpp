#include "minimum_degree.hpp"

#include "../../cpu/routine.hpp"

GPUPART_ROUTINES { ADD_FOR_GRAPHS(order_by_minimum_degree); }
