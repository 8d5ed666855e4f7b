#include "rows.hpp"

#include "../../cpu/routine.hpp"

GPUPART_ROUTINES {
  ADD_FOR_WIDTHS(flag_neighbours);
  ADD_FOR(export_row, i32, i32, i32), ADD_FOR(export_row, i32, i32, i64);
  ADD_FOR(export_row, i32, i64, i32), ADD_FOR(export_row, i32, i64, i64);
  ADD_FOR(export_row, i64, i64, i32), ADD_FOR(export_row, i64, i64, i64);
}
