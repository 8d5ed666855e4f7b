#include "corridors.hpp"

#include "../../cpu/routine.hpp"

GPUPART_ROUTINES { ADD_FOR_WIDTHS(connect_supervertices); }
