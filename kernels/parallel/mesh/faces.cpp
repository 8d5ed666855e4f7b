#include "faces.hpp"

#include "../../cpu/routine.hpp"

GPUPART_ROUTINES {
  ADD(enter_face_starts);
  ADD(match_faces);
  ADD(flag_open_cell);
  ADD(list_open_facets);
}
