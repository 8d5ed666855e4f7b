#include "metrics.hpp"

#include "../../cpu/routine.hpp"

GPUPART_ROUTINES {
  ADD_FOR_WIDTHS(weigh_vertex);
  ADD_FOR_WIDTHS(weigh_loads);
  ADD_FOR_GRAPHS(flag_cut_entries);
  ADD_FOR_GRAPHS(unite_piece);
  ADD(name_root);
  ADD_FOR_WIDTHS(measure_shape);
}
