#include "abutting.hpp"

#include "../../cpu/routine.hpp"

GPUPART_ROUTINES { ADD(find_abutting_facets); }
