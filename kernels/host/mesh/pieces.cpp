#include "pieces.hpp"

#include "../../cpu/routine.hpp"

GPUPART_ROUTINES {
  ADD(copy_faces);
  ADD(renumber_nodes);
}
