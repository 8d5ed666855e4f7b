#include "clustering.hpp"

#include "../../cpu/routine.hpp"

GPUPART_ROUTINES {
  ADD_FOR_GRAPHS(choose_highest_neighbour);
  ADD(find_local_maximum);
  ADD(leave_maximum);
  ADD_FOR_GRAPHS(choose_cluster);
  ADD_FOR_GRAPHS(enter_cluster);
  ADD(find_leader);
  ADD(follow_leader);
}
