#include "incidence.hpp"

#include "../../cpu/routine.hpp"

GPUPART_ROUTINES {
  ADD(list_nodes);
  ADD(enter_cell);
  ADD(average_points);
  ADD(find_host);
  ADD(find_shared_nodes);
  ADD(choose_owner);
}
