#include "hanging.hpp"

#include "../../cpu/routine.hpp"

GPUPART_ROUTINES {
  ADD_FOR(find_parent_facets, f32);
  ADD_FOR(find_parent_facets, f64);
}
