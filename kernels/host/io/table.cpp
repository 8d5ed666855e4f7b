#include "table.hpp"

#include "../../cpu/routine.hpp"

GPUPART_ROUTINES {
  ADD(find_row);
  ADD(find_blocks);
  ADD(count_rows);
  ADD(read_cells);
  ADD(rank_names);
}
