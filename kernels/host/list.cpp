// Every host routine, with the types that it is built for.
#include "../cpu/routine.hpp"
#include "balance.hpp"
#include "bisect.hpp"
#include "kway_fm.hpp"
#include "primitives.hpp"
#include "text.hpp"

void gpupart::add_host_routines(std::vector<Routine>& routines) {
  ADD_FOR_GRAPHS(prefix_sums);
  ADD_FOR_WIDTHS(list_flagged);
  ADD(order_entries);
  ADD_FOR_GRAPHS(sort_rows);

  ADD_FOR_WIDTHS(bisect_pieces);
  ADD_FOR_WIDTHS(refine_fm);
  ADD_FOR_WIDTHS(restore_balance);
  ADD_FOR_WIDTHS(repack);

  ADD(count_words);
  ADD_FOR_WIDTHS(parse_words), ADD_FOR(parse_words, f64);
  ADD(format_lines);
}
