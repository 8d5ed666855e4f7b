#include "label_propagation.hpp"

#include "../../cpu/routine.hpp"

GPUPART_ROUTINES {
  ADD_FOR_GRAPHS(place_bid);
  ADD_FOR_GRAPHS(confirm_bid);
  ADD_FOR_GRAPHS(apply_move);
  ADD(bid_for_checkpoint);
  ADD(review_part);
}
