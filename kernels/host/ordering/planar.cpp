#include "planar.hpp"

#include "../../cpu/routine.hpp"

GPUPART_ROUTINES {
  ADD_FOR_WIDTHS(count_faces);
  ADD_FOR_WIDTHS(search_from);
  ADD_FOR_WIDTHS(find_central_triangle);
}
