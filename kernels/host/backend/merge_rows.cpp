#include "merge_rows.hpp"

#include "../../cpu/routine.hpp"

GPUPART_ROUTINES { ADD_FOR_GRAPHS(merge_rows); }
