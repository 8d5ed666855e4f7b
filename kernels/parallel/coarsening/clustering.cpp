#include "clustering.hpp"

#include "../../cpu/routine.hpp"

GPUPART_ROUTINES {
  ADD_FOR_GRAPHS(choose_uphill);
  ADD_FOR_GRAPHS(ask_summit);
  ADD_FOR_GRAPHS(choose_cluster);
  ADD_FOR_GRAPHS(enter_cluster);
  ADD(find_leader);
  ADD(follow_leader);
}
