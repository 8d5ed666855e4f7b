// The calls of Scotch and PT-Scotch that compute. The real library stays loaded for all others, and
// for those that we cannot honour.
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "arguments.h"
#include "programs_mpi.h"
#include "scotch_terms.h"

enum { level_flags = 0x3000 };  // which bound the depth of a dissection

static const Strategy usual = {0, 0.01};
static const char hand_written[] = "a hand-written strategy";

// While the real library serves a call, the ones that it makes itself are its own.
static _Thread_local int passing_on;

static void begin_passing_on(int rank, const char* reason) {
  if (!passing_on++) report_passing_on(rank, reason);
}

static int end_passing_on(int status) { return --passing_on, status; }

#define PASS_ON(rank, reason, call) (begin_passing_on(rank, reason), end_passing_on(call))

// Row v runs from starts[v] to ends[v], which count from `base` and may leave gaps.
typedef struct {
  int64_t base, n, n_slots;  // the real library fills only their low bytes
  void *starts, *ends, *loads, *neighbours, *edge_loads;
} Rows;

static Rows rows_of(const void* graph) {
  Rows rows = {0};
  REAL(void, "graphData", const void*, void*, void*, void*, void*, void*, void*, void*, void*,
       void*)(graph, &rows.base, &rows.n, &rows.starts, &rows.ends, &rows.loads, NULL, NULL,
              &rows.neighbours, &rows.edge_loads);
  return rows;
}

// Returns whether the rank's ids follow those of the one before without a gap.
static bool distributed_rows_of(const void* graph, Rows* rows, Group* world) {
  int64_t n_ids = 0;
  Handle comm = 0;
  REAL(void, "dgraphData", const void*, void*, void*, void*, void*, void*, void*, void*, void*,
       void*, void*, void*, void*, void*, void*, void*, void*)(
      graph, &rows->base, NULL, &rows->n, &n_ids, NULL, &rows->starts, &rows->ends, &rows->loads,
      NULL, NULL, NULL, NULL, &rows->neighbours, NULL, &rows->edge_loads, &comm);
  Call unreported = new_call("", "", 0);
  *world = has_mpi(&unreported) ? group_of(comm) : (Group){0};
  return n_ids == rows->n;
}

static Call begin(const char* name, Rows* rows, const Strategy* strategy) {
  Call call = new_call("SCOTCH", name, number_bytes());
  for (int64_t v = 0; v < rows->n; ++v) {
    const int64_t end = number_at(rows->ends, v) - rows->base;
    if (end > rows->n_slots) rows->n_slots = end;
  }
  optional(&call, "baseval", &rows->base, sizeof rows->base, 1);
  optional_ids(&call, "verttab", rows->n ? rows->starts : rows, rows->n);
  optional_ids(&call, "vendtab", rows->n ? rows->ends : rows, rows->n);
  optional_ids(&call, "edgetab", rows->n_slots ? rows->neighbours : rows, rows->n_slots);
  optional_ids(&call, "velotab", rows->loads, rows->n);
  optional_ids(&call, "edlotab", rows->edge_loads, rows->n_slots);
  optional(&call, "flags", &strategy->flags, sizeof strategy->flags, 1);
  optional(&call, "balance", &strategy->balance, sizeof strategy->balance, 1);
  return call;
}

static void add_machine(Call* call, const Machine* machine) {
  optional(call, "partnbr", &machine->k, sizeof machine->k, 1);
  optional(call, "terminals", machine->terminals, sizeof(int64_t), machine->k);
  optional(call, "loads", machine->loads, sizeof(int64_t), machine->k);
  optional(call, "distances", machine->distances, sizeof(int64_t), machine->k * machine->k);
  call->inputs[call->n_inputs - 1].is_common = true;
}

// Returns null, or why we cannot honour them.
static const char* read_terms(Mapping mapping, const void* given, Strategy* strategy,
                              Machine* machine) {
  if (passing_on) return "";
  if (!read_strategy(given, strategy)) return hand_written;
  if (!mapping.architecture) return "a mapping that was made out of sight";
  return read_machine(mapping.architecture, machine);
}

static const char no_array[] = "a mapping without an array for the parts";

static int map(const char* name, const void* graph, void* given_mapping, void* given,
               bool has_fixed) {
  const Mapping mapping = read_mapping(given_mapping);
  Strategy strategy = usual;
  Machine machine = {0};
  const char* reason = read_terms(mapping, given, &strategy, &machine);
  if (!reason && !mapping.parts) reason = no_array;
  int status;
  if (reason) {
    int (*const real)(const void*, void*, void*) =
        has_fixed ? REAL(int, "graphMapFixedCompute", const void*, void*, void*)
                  : REAL(int, "graphMapCompute", const void*, void*, void*);
    status = PASS_ON(0, reason, real(graph, given_mapping, given));
  } else {
    Rows rows = rows_of(graph);
    Call call = begin(name, &rows, &strategy);
    add_machine(&call, &machine);
    optional_ids(&call, "parttab", has_fixed ? mapping.parts : NULL, rows.n);
    output(&call, "parttab", mapping.parts, rows.n);
    exchange(&call);
    status = report(&call) != METIS_OK;
  }
  free_machine(&machine);
  return status;
}

EXPORTED int SCOTCH_graphMapInit(const void* graph, void* mapping, const void* architecture,
                                 void* parts) {
  note_mapping((Mapping){mapping, architecture, parts, false});
  return REAL(int, "graphMapInit", const void*, void*, const void*, void*)(graph, mapping,
                                                                           architecture, parts);
}

EXPORTED int SCOTCH_graphMapCompute(const void* graph, void* mapping, void* strategy) {
  return map("graphMap", graph, mapping, strategy, false);
}

EXPORTED int SCOTCH_graphMapFixedCompute(const void* graph, void* mapping, void* strategy) {
  return map("graphMapFixed", graph, mapping, strategy, true);
}

// Fortran has no null pointer, and passes the graph for one.
static void* unless_graph(void* array, const void* graph) { return array == graph ? NULL : array; }

EXPORTED int SCOTCH_dgraphMapInit(const void* graph, void* mapping, const void* architecture,
                                  void* parts) {
  note_mapping((Mapping){mapping, architecture, unless_graph(parts, graph), false});
  return REAL(int, "dgraphMapInit", const void*, void*, const void*, void*)(graph, mapping,
                                                                            architecture, parts);
}

// All ranks go the same way.
static const char* agreed(const char* reason, Group world) {
  if (!world.size) return "an MPI that is not known";
  if (passing_on) return "";
  int64_t any;
  find_largest(world, &(int64_t){reason != NULL}, &any, 1);
  return reason || !any ? reason : "what another rank asked for";
}

EXPORTED int SCOTCH_dgraphMapCompute(const void* graph, void* given_mapping, void* given) {
  Mapping mapping = read_mapping(given_mapping);
  Strategy strategy = usual;
  Machine machine = {0};
  Rows rows = {0};
  Group world;
  const bool is_compact = distributed_rows_of(graph, &rows, &world);
  const char* reason = read_terms(mapping, given, &strategy, &machine);
  if (!reason && !mapping.parts && rows.n) reason = no_array;
  if (!reason && !is_compact) reason = "gaps between the ranks' ids";
  int status;
  if ((reason = agreed(reason, world))) {
    status = PASS_ON(
        world.rank, reason,
        REAL(int, "dgraphMapCompute", const void*, void*, void*)(graph, given_mapping, given));
  } else {
    Call call = begin("dgraphMap", &rows, &strategy);
    add_machine(&call, &machine);
    output(&call, "termloctab", mapping.parts, rows.n);
    exchange_over_ranks(&call, world);
    status = report(&call) != METIS_OK;
  }
  mapping.is_served = !reason;
  if (mapping.mapping) note_mapping(mapping);
  free_machine(&machine);
  return status;
}

// These would read the parts from inside the mapping, where only the real library can put them.
static bool lacks_parts(const char* name, const void* graph, const void* mapping) {
  if (!read_mapping(mapping).is_served) return false;
  Call call = new_call("SCOTCH", name, 0);
  Group world;
  distributed_rows_of(graph, &(Rows){0}, &world);
  call.rank = world.rank;
  fail(&call, METIS_ERROR,
       "gpupart put the parts into termloctab alone: read them there, or pass a null one to "
       "SCOTCH_dgraphMapInit, so that Scotch maps.");
  return report(&call), true;
}

EXPORTED int SCOTCH_dgraphMapSave(const void* graph, const void* mapping, FILE* stream) {
  return lacks_parts("dgraphMapSave", graph, mapping) ||
         REAL(int, "dgraphMapSave", const void*, const void*, FILE*)(graph, mapping, stream);
}

EXPORTED int SCOTCH_dgraphMapView(const void* graph, const void* mapping, FILE* stream) {
  return lacks_parts("dgraphMapView", graph, mapping) ||
         REAL(int, "dgraphMapView", const void*, const void*, FILE*)(graph, mapping, stream);
}

EXPORTED int SCOTCH_dgraphMapStat(const void* graph, const void* mapping, void* a, void* b, void* c,
                                  void* d, void* e, void* f, void* g, void* h, void* i, void* j,
                                  void* k, void* l, void* m, void* n) {
  __typeof__(SCOTCH_dgraphMapStat)* real;
  *(void**)&real = scotch_function("SCOTCH_dgraphMapStat");
  return lacks_parts("dgraphMapStat", graph, mapping) ||
         real(graph, mapping, a, b, c, d, e, f, g, h, i, j, k, l, m, n);
}

// The five outputs are the positions, their inverse, the number of blocks, their ranges, and their
// parents. Each may be null.
static int order(const void* graph, Strategy strategy, void* outputs[5]) {
  Rows rows = rows_of(graph);
  Call call = begin("graphOrder", &rows, &strategy);
  idx_t* found[5] = {NULL};
  for (int i = 0; i < 5; ++i) allocated_output(&call, "the order", &found[i]);
  exchange(&call);
  const int64_t blocks = found[2] ? number_at(found[2], 0) : 0;
  const int64_t counts[] = {rows.n, rows.n, 1, blocks + 1, blocks};
  for (int i = 0; i < 5; ++i) {
    if (found[i] && unless_graph(outputs[i], graph))
      memcpy(outputs[i], found[i], call.id_bytes * (size_t)counts[i]);
    free(found[i]);
  }
  return report(&call) != METIS_OK;
}

static const char* read_order_terms(const void* given, Strategy* strategy) {
  if (passing_on) return "";
  if (!read_strategy(given, strategy)) return hand_written;
  return strategy->flags & level_flags ? "a bound on a dissection's levels" : NULL;
}

EXPORTED int SCOTCH_graphOrder(const void* graph, void* given, void* positions, void* inverse,
                               void* blocks, void* ranges, void* parents) {
  Strategy strategy = usual;
  const char* const reason = read_order_terms(given, &strategy);
  if (!reason)
    return order(graph, strategy, (void*[]){positions, inverse, blocks, ranges, parents});
  __typeof__(SCOTCH_graphOrder)* real;
  *(void**)&real = scotch_function("SCOTCH_graphOrder");
  return PASS_ON(0, reason, real(graph, given, positions, inverse, blocks, ranges, parents));
}

EXPORTED int SCOTCH_graphOrderList(const void* graph, Number length, const void* list, void* given,
                                   void* positions, void* inverse, void* blocks, void* ranges,
                                   void* parents) {
  Strategy strategy = usual;
  const char* reason = read_order_terms(given, &strategy);
  if (!reason && as_number(length) != rows_of(graph).n) reason = "an order of some vertices";
  if (!reason)
    return order(graph, strategy, (void*[]){positions, inverse, blocks, ranges, parents});
  __typeof__(SCOTCH_graphOrderList)* real;
  *(void**)&real = scotch_function("SCOTCH_graphOrderList");
  return PASS_ON(0, reason,
                 real(graph, length, list, given, positions, inverse, blocks, ranges, parents));
}

// The shorter forms. Scotch's own would reach the ones above, but not where it was linked to prefer
// its own functions, as Ubuntu's is.

typedef struct {
  double opaque[256];  // many times any of Scotch 7's structures
} Structure;

#define SHORT_FORMS(kind, map_name, part_name)                                       \
  EXPORTED int SCOTCH_##kind##map_name(const void* graph, const void* architecture,  \
                                       void* strategy, void* parts) {                \
    Structure mapping;                                                               \
    if (SCOTCH_##kind##MapInit(graph, &mapping, architecture, parts)) return 1;      \
    const int status = SCOTCH_##kind##map_name##Compute(graph, &mapping, strategy);  \
    REAL(void, #kind "MapExit", const void*, void*)(graph, &mapping);                \
    note_mapping((Mapping){.mapping = &mapping});                                    \
    return status;                                                                   \
  }                                                                                  \
  EXPORTED int SCOTCH_##kind##part_name(const void* graph, Number k, void* strategy, \
                                        void* parts) {                               \
    Structure complete;                                                              \
    REAL(int, "archInit", void*)(&complete);                                         \
    const int status = REAL(int, "archCmplt", void*, Number)(&complete, k) ||        \
                       SCOTCH_##kind##map_name(graph, &complete, strategy, parts);   \
    REAL(void, "archExit", void*)(&complete);                                        \
    return status;                                                                   \
  }
SHORT_FORMS(graph, Map, Part)
SHORT_FORMS(graph, MapFixed, PartFixed)
SHORT_FORMS(dgraph, Map, Part)

#define FOR_FORTRAN(kind, upper)                                                                 \
  static void fortran_##kind##_map(void* graph, void* architecture, void* strategy, void* parts, \
                                   int* status) {                                                \
    *status = SCOTCH_##kind##Map(graph, architecture, strategy, parts);                          \
  }                                                                                              \
  static void fortran_##kind##_part(void* graph, void* k, void* strategy, void* parts,           \
                                    int* status) {                                               \
    *status = SCOTCH_##kind##Part(graph, number_at(k, 0), strategy, parts);                      \
  }                                                                                              \
  FORTRAN_NAMES(fortran_##kind##_map, SCOTCHF##upper##MAP, scotchf##kind##map);                  \
  FORTRAN_NAMES(fortran_##kind##_part, SCOTCHF##upper##PART, scotchf##kind##part)
FOR_FORTRAN(graph, GRAPH);
FOR_FORTRAN(dgraph, DGRAPH);

// The builders tell the flags and the balance.

static int noted(int status, const void* strategy, Number flags, double balance) {
  if (status == 0) note_strategy(strategy, (Strategy){as_number(flags), balance});
  return status;
}

EXPORTED int SCOTCH_stratGraphMapBuild(void* strategy, Number flags, Number k, double balance) {
  return noted(
      REAL(int, "stratGraphMapBuild", void*, Number, Number, double)(strategy, flags, k, balance),
      strategy, flags, balance);
}

EXPORTED int SCOTCH_stratDgraphMapBuild(void* strategy, Number flags, Number ranks, Number k,
                                        double balance) {
  return noted(REAL(int, "stratDgraphMapBuild", void*, Number, Number, Number, double)(
                   strategy, flags, ranks, k, balance),
               strategy, flags, balance);
}

EXPORTED int SCOTCH_stratGraphOrderBuild(void* strategy, Number flags, Number levels,
                                         double balance) {
  return noted(REAL(int, "stratGraphOrderBuild", void*, Number, Number, double)(strategy, flags,
                                                                                levels, balance),
               strategy, flags, balance);
}

// These always go to the real library, and are only counted.

EXPORTED int SCOTCH_graphOrderComputeList(void* graph, void* ordering, Number length, void* list,
                                          void* strategy) {
  return PASS_ON(0, "an order into Scotch's own structure",
                 REAL(int, "graphOrderComputeList", void*, void*, Number, void*, void*)(
                     graph, ordering, length, list, strategy));
}

EXPORTED int SCOTCH_dgraphOrderComputeList(void* graph, void* ordering, Number length, void* list,
                                           void* strategy) {
  Group world;
  distributed_rows_of(graph, &(Rows){0}, &world);
  return PASS_ON(world.rank, "a parallel order",
                 REAL(int, "dgraphOrderComputeList", void*, void*, Number, void*, void*)(
                     graph, ordering, length, list, strategy));
}

#define REMAPPING(name)                                                                       \
  EXPORTED int SCOTCH_##name(void* graph, void* mapping, void* old, double cost, void* sizes, \
                             void* strategy) {                                                \
    return PASS_ON(0, "a remapping",                                                          \
                   REAL(int, #name, void*, void*, void*, double, void*, void*)(               \
                       graph, mapping, old, cost, sizes, strategy));                          \
  }
REMAPPING(graphRemapCompute)
REMAPPING(graphRemapFixedCompute)

EXPORTED int SCOTCH_graphPartOvl(void* graph, Number k, void* strategy, void* parts) {
  return PASS_ON(0, "parts that overlap",
                 REAL(int, "graphPartOvl", void*, Number, void*, void*)(graph, k, strategy, parts));
}
