#include "assign.hpp"

#include "../../cpu/routine.hpp"

GPUPART_ROUTINES { ADD(assign_parts); }
