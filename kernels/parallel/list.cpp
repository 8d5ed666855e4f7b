// Every parallel kernel, with the types that it is built for. Both devices take them from here.
#include "../cpu/routine.hpp"
#include "checks.hpp"
#include "clustering.hpp"
#include "contraction.hpp"
#include "incidence.hpp"
#include "label_propagation.hpp"
#include "laplacian.hpp"
#include "lattice.hpp"
#include "matching.hpp"
#include "metrics.hpp"
#include "overlaps.hpp"
#include "pieces.hpp"
#include "rebalance.hpp"
#include "repair.hpp"
#include "segments.hpp"
#include "shared_clusters.hpp"
#include "twins.hpp"

void gpupart::add_kernels(std::vector<Routine>& routines) {
  ADD_FOR(find_other_value, u8), ADD_FOR_WIDTHS(find_other_value);
  ADD_FOR_GRAPHS(inspect_row);

  ADD(expand_row);
  ADD(flag_run_start);
  ADD_FOR(merge_run, i64), ADD_FOR(merge_run, f64);

  ADD_FOR_GRAPHS(choose_neighbour);
  ADD(accept_mutual);
  ADD_FOR_GRAPHS(ask_to_join);
  ADD_FOR_GRAPHS(join_pair);

  ADD_FOR_GRAPHS(choose_uphill);
  ADD_FOR_GRAPHS(ask_summit);
  ADD_FOR_GRAPHS(choose_cluster);
  ADD_FOR_GRAPHS(enter_cluster);
  ADD(find_leader);
  ADD(follow_leader);

  ADD_FOR_GRAPHS(sample_stencil);
  ADD_FOR_GRAPHS(find_line);
  ADD_FOR_GRAPHS(choose_along_line);
  ADD(shorten_link);
  ADD(choose_pair_below);
  ADD(append_members);

  ADD_FOR_GRAPHS(measure_cluster);
  ADD_FOR_WIDTHS(sum_loads);
  ADD_FOR_GRAPHS(merge_rows);
  ADD_FOR_WIDTHS(pack_row);
  ADD(look_up);
  ADD(project_label);

  ADD(enlist);
  ADD_FOR_GRAPHS(export_row);
  ADD_FOR_WIDTHS(measure_with_guests);
  ADD_FOR_WIDTHS(merge_with_guests);

  ADD_FOR_GRAPHS(place_bid);
  ADD_FOR_GRAPHS(confirm_bid);
  ADD_FOR_GRAPHS(apply_move);
  ADD(bid_for_checkpoint);
  ADD(review_part);

  ADD(flag_overweight);
  ADD_FOR_GRAPHS(price_offer);
  ADD(line_up_offer);
  ADD(ration_offer);
  ADD(accept_offer);

  ADD_FOR_WIDTHS(weigh_vertex);
  ADD_FOR_WIDTHS(weigh_loads);
  ADD_FOR_GRAPHS(flag_cut_entries);
  ADD_FOR_GRAPHS(unite_piece);
  ADD(name_root);
  ADD_FOR_WIDTHS(measure_shape);

  ADD(regroup_member);
  ADD(gather_point);
  ADD_FOR_GRAPHS(copy_inner_row);
  ADD_FOR_WIDTHS(add_to_cut);

  ADD(multiply_chunk);
  ADD(transform_row);

  ADD_FOR_WIDTHS(sum_degree);
  ADD_FOR_WIDTHS(apply_laplacian);
  ADD(scale_row);
  ADD(sum_members);

  ADD(list_nodes);
  ADD(enter_cell);
  ADD(average_points);
  ADD(find_host);
  ADD(choose_owner);
  ADD(measure_overlaps);
  ADD(find_overlaps);
  ADD(pack_sorted);

  ADD_FOR_WIDTHS(hash_neighbourhood);
  ADD_FOR_WIDTHS(find_first_twin);
}
