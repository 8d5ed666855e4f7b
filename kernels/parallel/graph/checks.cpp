#include "checks.hpp"

#include "../../cpu/routine.hpp"

GPUPART_ROUTINES {
  ADD_FOR(find_other_value, u8);
  ADD_FOR_WIDTHS(find_other_value);
  ADD(find_subnormal);
  ADD(survey_offset);
  ADD_FOR_GRAPHS(inspect_row);
}
