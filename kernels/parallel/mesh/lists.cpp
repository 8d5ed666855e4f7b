#include "lists.hpp"

#include "../../cpu/routine.hpp"

GPUPART_ROUTINES {
  ADD(copy_list);
  ADD(enter_pair);
  ADD(sort_list);
  ADD(unite_lists);
}
