#include "matching.hpp"

#include "../../cpu/routine.hpp"

GPUPART_ROUTINES {
  ADD_FOR_GRAPHS(choose_neighbour);
  ADD(accept_mutual);
  ADD_FOR_GRAPHS(ask_to_join);
  ADD_FOR_GRAPHS(join_pair);
}
