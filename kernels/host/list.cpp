// Every host routine, with the types that it is built for.
#include "../cpu/routine.hpp"
#include "assign.hpp"
#include "balance.hpp"
#include "breadth_first.hpp"
#include "corridors.hpp"
#include "flood.hpp"
#include "flows.hpp"
#include "kway_fm.hpp"
#include "localise.hpp"
#include "minimum_degree.hpp"
#include "planar.hpp"
#include "prices.hpp"
#include "primitives.hpp"
#include "select.hpp"
#include "separate.hpp"
#include "split_pieces.hpp"
#include "symbolic.hpp"
#include "text.hpp"

void gpupart::add_host_routines(std::vector<Routine>& routines) {
  ADD_FOR_GRAPHS(prefix_sums);
  ADD_FOR_WIDTHS(list_flagged);
  ADD_FOR(prefix_sums, bool, i32), ADD_FOR(prefix_sums, bool, i64);
  ADD_FOR_WIDTHS(order_keys);
  ADD(order_entries);
  ADD_FOR_WIDTHS(localise);
  ADD_FOR_WIDTHS(split_segments);
  ADD_FOR_GRAPHS(sort_rows);
  ADD_FOR_GRAPHS(sort_rows_in_parallel);

  ADD_FOR_WIDTHS(split_pieces);
  ADD_FOR_WIDTHS(number_breadth_first);
  ADD(assign_parts);
  ADD_FOR_WIDTHS(refine_fm);
  ADD_FOR_WIDTHS(refine_flows);
  ADD_FOR_WIDTHS(restore_balance);
  ADD_FOR_WIDTHS(repack);
  ADD_FOR_WIDTHS(balance_by_prices);
  ADD_FOR_WIDTHS(flood_labels);
  ADD_FOR_WIDTHS(connect_bundles);

  ADD_FOR_WIDTHS(separate_pieces);
  ADD_FOR_WIDTHS(refine_separators);
  ADD(arrange_pieces);
  ADD_FOR_GRAPHS(order_by_minimum_degree);
  ADD_FOR_WIDTHS(count_columns);
  ADD_FOR_WIDTHS(count_faces);
  ADD_FOR_WIDTHS(search_from);
  ADD_FOR_WIDTHS(find_central_triangle);

  ADD(count_words);
  ADD_FOR_WIDTHS(parse_words), ADD_FOR(parse_words, f64);
  ADD(format_lines);
}
