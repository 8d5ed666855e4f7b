#include "label_propagation.hpp"

#include "../../cpu/routine.hpp"

GPUPART_ROUTINES {
  ADD_FOR_GRAPHS(find_candidate);
  ADD_FOR_GRAPHS(afterburner);
  ADD_FOR_GRAPHS(apply_move);
  ADD(aim_at_checkpoint);
  ADD(review_counter);
}
