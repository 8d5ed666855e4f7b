#include "threshold_dynamics.hpp"

#include "../../cpu/routine.hpp"

GPUPART_ROUTINES { ADD_FOR_WIDTHS(run_threshold_dynamics); }
