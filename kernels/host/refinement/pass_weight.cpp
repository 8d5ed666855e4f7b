#include "pass_weight.hpp"

#include "../../cpu/routine.hpp"

GPUPART_ROUTINES { ADD_FOR_WIDTHS(pass_weight); }
