#include "crumbs.hpp"

#include "../../cpu/routine.hpp"

GPUPART_ROUTINES { ADD_FOR_WIDTHS(absorb_crumbs); }
