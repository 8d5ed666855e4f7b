// ParMETIS's calls.
#include "arguments.h"
#include "probe.h"
#include "programs_mpi.h"

typedef void MPI_Comm;
#define GPUPART_WITHOUT_MPI_H
#pragma GCC visibility push(default)
#include "parmetis.h"
#pragma GCC visibility pop

enum { edge_weights = 1, vertex_weights = 2 };

typedef struct {
  Call call;
  Group world;  // of size 0 if there is no communicator
  int64_t n, n_entries;
} Job;

static Job begin(const char* name, const char* dist_name, const idx_t* dist, const MPI_Comm* comm) {
  Job job = {.call = new_call("ParMETIS", name, sizeof(idx_t))};
  if (!is_given(&job.call, "comm", comm) || !has_mpi(&job.call)) return job;
  job.world = group_of(handle_at(comm));
  if (!is_given(&job.call, dist_name, dist)) return job;
  const idx_t* const own = dist + job.world.rank;
  if (own[0] < 0 || own[1] < own[0] || own[1] - own[0] >= INT32_MAX) {
    fail(&job.call, METIS_ERROR_INPUT,
         "%s has %" PRIDX " and then %" PRIDX
         ", but must never fall. Does the program use ids of %d bits, as this library does?",
         dist_name, own[0], own[1], IDXTYPEWIDTH);
    return job;
  }
  job.n = own[1] - own[0];
  optional_ids(&job.call, dist_name, own, 2);
  return job;
}

static int finish(Job* job) {
  if (job->world.size) exchange_over_ranks(&job->call, job->world);
  return report(&job->call);
}

// A rank without rows may pass anything for them.
static void own_rows(Job* job, const char* starts_name, const idx_t* starts, const char* name,
                     const idx_t* entries, const idx_t* numflag) {
  static const idx_t no_rows[] = {0, 1};
  const int64_t base = number(&job->call, "numflag", numflag, 0, 1);
  job->n_entries =
      rows(&job->call, starts_name, job->n ? starts : no_rows + base, name, entries, job->n);
}

static void weights(Job* job, const char* name, const idx_t* data, bool counts, int64_t length) {
  if (counts && length) is_given(&job->call, name, data);
  optional_ids(&job->call, name, counts ? data : NULL, length);
}

static void read_options(Job* job, const idx_t* options, int64_t length) {
  optional_ids(&job->call, "options", options && options[0] ? options : NULL, length);
}

// The arguments that all k-way calls share.
typedef struct {
  idx_t *vwgt, *adjwgt, *wgtflag, *ncon, *nparts;
  real_t *tpwgts, *ubvec;
  idx_t *edgecut, *part;
} Terms;

static int partition(Job* job, Terms terms) {
  Call* const call = &job->call;
  const int64_t flag = number(call, "wgtflag", terms.wgtflag, 0, 3);
  const int64_t n_weights = number(call, "ncon", terms.ncon, 1, 64);
  const int64_t k = count(call, "nparts", terms.nparts, 1);
  weights(job, "vwgt", terms.vwgt, flag & vertex_weights, job->n * n_weights);
  weights(job, "adjwgt", terms.adjwgt, flag & edge_weights, job->n_entries);
  optional_reals(call, "tpwgts", terms.tpwgts, k * n_weights);
  optional_reals(call, "ubvec", terms.ubvec, n_weights);
  output(call, "edgecut", terms.edgecut, 1);
  output(call, "part", terms.part, job->n);
  return finish(job);
}

#define TERMS ((Terms){vwgt, adjwgt, wgtflag, ncon, nparts, tpwgts, ubvec, edgecut, part})

int ParMETIS_V3_PartKway(idx_t* vtxdist, idx_t* xadj, idx_t* adjncy, idx_t* vwgt, idx_t* adjwgt,
                         idx_t* wgtflag, idx_t* numflag, idx_t* ncon, idx_t* nparts, real_t* tpwgts,
                         real_t* ubvec, idx_t* options, idx_t* edgecut, idx_t* part,
                         MPI_Comm* comm) {
#define PART_KWAY                                                                              \
  vtxdist, xadj, adjncy, vwgt, adjwgt, wgtflag, numflag, ncon, nparts, tpwgts, ubvec, options, \
      edgecut, part
  PASS_ON_IF_OTHER_WIDTH(ParMETIS_V3_PartKway, PART_KWAY, comm);
  Job job = begin("V3_PartKway", "vtxdist", vtxdist, comm);
  own_rows(&job, "xadj", xadj, "adjncy", adjncy, numflag);
  read_options(&job, options, 3);
  return partition(&job, TERMS);
}

// ParMETIS uses the coordinates only to move the rows about before it starts.
int ParMETIS_V3_PartGeomKway(idx_t* vtxdist, idx_t* xadj, idx_t* adjncy, idx_t* vwgt, idx_t* adjwgt,
                             idx_t* wgtflag, idx_t* numflag, idx_t* ndims, real_t* xyz, idx_t* ncon,
                             idx_t* nparts, real_t* tpwgts, real_t* ubvec, idx_t* options,
                             idx_t* edgecut, idx_t* part, MPI_Comm* comm) {
#define PART_GEOM_KWAY                                                                            \
  vtxdist, xadj, adjncy, vwgt, adjwgt, wgtflag, numflag, ndims, xyz, ncon, nparts, tpwgts, ubvec, \
      options, edgecut, part
  PASS_ON_IF_OTHER_WIDTH(ParMETIS_V3_PartGeomKway, PART_GEOM_KWAY, comm);
  Job job = begin("V3_PartGeomKway", "vtxdist", vtxdist, comm);
  own_rows(&job, "xadj", xadj, "adjncy", adjncy, numflag);
  read_options(&job, options, 3);
  return partition(&job, TERMS);
}

int ParMETIS_V3_PartGeom(idx_t* vtxdist, idx_t* ndims, real_t* xyz, idx_t* part, MPI_Comm* comm) {
#define PART_GEOM vtxdist, ndims, xyz, part
  PASS_ON_IF_OTHER_WIDTH(ParMETIS_V3_PartGeom, PART_GEOM, comm);
  Job job = begin("V3_PartGeom", "vtxdist", vtxdist, comm);
  if (job.n) is_given(&job.call, "xyz", xyz);
  optional_reals(&job.call, "xyz", xyz, job.n * number(&job.call, "ndims", ndims, 1, 3));
  output(&job.call, "part", part, job.n);
  return finish(&job);
}

int ParMETIS_V3_RefineKway(idx_t* vtxdist, idx_t* xadj, idx_t* adjncy, idx_t* vwgt, idx_t* adjwgt,
                           idx_t* wgtflag, idx_t* numflag, idx_t* ncon, idx_t* nparts,
                           real_t* tpwgts, real_t* ubvec, idx_t* options, idx_t* edgecut,
                           idx_t* part, MPI_Comm* comm) {
  PASS_ON_IF_OTHER_WIDTH(ParMETIS_V3_RefineKway, PART_KWAY, comm);
  Job job = begin("V3_RefineKway", "vtxdist", vtxdist, comm);
  own_rows(&job, "xadj", xadj, "adjncy", adjncy, numflag);
  read_options(&job, options, options && nparts && *nparts == job.world.size ? 4 : 3);
  optional_ids(&job.call, "part", part, job.n);
  return partition(&job, TERMS);
}

int ParMETIS_V3_AdaptiveRepart(idx_t* vtxdist, idx_t* xadj, idx_t* adjncy, idx_t* vwgt,
                               idx_t* vsize, idx_t* adjwgt, idx_t* wgtflag, idx_t* numflag,
                               idx_t* ncon, idx_t* nparts, real_t* tpwgts, real_t* ubvec,
                               real_t* ipc2redist, idx_t* options, idx_t* edgecut, idx_t* part,
                               MPI_Comm* comm) {
#define ADAPTIVE_REPART                                                                      \
  vtxdist, xadj, adjncy, vwgt, vsize, adjwgt, wgtflag, numflag, ncon, nparts, tpwgts, ubvec, \
      ipc2redist, options, edgecut, part
  PASS_ON_IF_OTHER_WIDTH(ParMETIS_V3_AdaptiveRepart, ADAPTIVE_REPART, comm);
  Job job = begin("V3_AdaptiveRepart", "vtxdist", vtxdist, comm);
  own_rows(&job, "xadj", xadj, "adjncy", adjncy, numflag);
  read_options(&job, options, options && nparts && *nparts == job.world.size ? 4 : 3);
  optional_ids(&job.call, "part", part, job.n);
  optional_ids(&job.call, "vsize", vsize, job.n);
  optional_reals(&job.call, "ipc2redist", ipc2redist, 1);
  return partition(&job, TERMS);
}

int ParMETIS_V3_Mesh2Dual(idx_t* elmdist, idx_t* eptr, idx_t* eind, idx_t* numflag,
                          idx_t* ncommonnodes, idx_t** xadj, idx_t** adjncy, MPI_Comm* comm) {
#define MESH_2_DUAL elmdist, eptr, eind, numflag, ncommonnodes, xadj, adjncy
  PASS_ON_IF_OTHER_WIDTH(ParMETIS_V3_Mesh2Dual, MESH_2_DUAL, comm);
  Job job = begin("V3_Mesh2Dual", "elmdist", elmdist, comm);
  own_rows(&job, "eptr", eptr, "eind", eind, numflag);
  count(&job.call, "ncommonnodes", ncommonnodes, INT32_MIN);
  allocated_output(&job.call, "xadj", xadj);
  allocated_output(&job.call, "adjncy", adjncy);
  return finish(&job);
}

int ParMETIS_V3_PartMeshKway(idx_t* elmdist, idx_t* eptr, idx_t* eind, idx_t* elmwgt,
                             idx_t* wgtflag, idx_t* numflag, idx_t* ncon, idx_t* ncommonnodes,
                             idx_t* nparts, real_t* tpwgts, real_t* ubvec, idx_t* options,
                             idx_t* edgecut, idx_t* part, MPI_Comm* comm) {
#define PART_MESH_KWAY                                                                      \
  elmdist, eptr, eind, elmwgt, wgtflag, numflag, ncon, ncommonnodes, nparts, tpwgts, ubvec, \
      options, edgecut, part
  PASS_ON_IF_OTHER_WIDTH(ParMETIS_V3_PartMeshKway, PART_MESH_KWAY, comm);
  Job job = begin("V3_PartMeshKway", "elmdist", elmdist, comm);
  own_rows(&job, "eptr", eptr, "eind", eind, numflag);
  job.n_entries = 0;  // of the graph, which has no weights
  count(&job.call, "ncommonnodes", ncommonnodes, INT32_MIN);
  read_options(&job, options, 3);
  return partition(&job,
                   (Terms){elmwgt, NULL, wgtflag, ncon, nparts, tpwgts, ubvec, edgecut, part});
}

static int order_rows(Job* job, idx_t* xadj, idx_t* adjncy, idx_t* numflag, idx_t* order,
                      idx_t* sizes) {
  int64_t leaves = 1;
  while (2 * leaves <= job->world.size) leaves *= 2;
  own_rows(job, "xadj", xadj, "adjncy", adjncy, numflag);
  output(&job->call, "order", order, job->n);
  output(&job->call, "sizes", sizes, 2 * leaves - 1);
  return finish(job);
}

int ParMETIS_V3_NodeND(idx_t* vtxdist, idx_t* xadj, idx_t* adjncy, idx_t* numflag, idx_t* options,
                       idx_t* order, idx_t* sizes, MPI_Comm* comm) {
#define NODE_ND vtxdist, xadj, adjncy, numflag, options, order, sizes
  PASS_ON_IF_OTHER_WIDTH(ParMETIS_V3_NodeND, NODE_ND, comm);
  Job job = begin("V3_NodeND", "vtxdist", vtxdist, comm);
  read_options(&job, options, 3);
  return order_rows(&job, xadj, adjncy, numflag, order, sizes);
}

int ParMETIS_SerialNodeND(idx_t* vtxdist, idx_t* xadj, idx_t* adjncy, idx_t* numflag,
                          idx_t* options, idx_t* order, idx_t* sizes, MPI_Comm* comm) {
  return ParMETIS_V3_NodeND(NODE_ND, comm);
}

int ParMETIS_V32_NodeND(idx_t* vtxdist, idx_t* xadj, idx_t* adjncy, idx_t* vwgt, idx_t* numflag,
                        idx_t* mtype, idx_t* rtype, idx_t* p_nseps, idx_t* s_nseps, real_t* ubfrac,
                        idx_t* seed, idx_t* dbglvl, idx_t* order, idx_t* sizes, MPI_Comm* comm) {
#define TUNED_NODE_ND                                                                         \
  vtxdist, xadj, adjncy, vwgt, numflag, mtype, rtype, p_nseps, s_nseps, ubfrac, seed, dbglvl, \
      order, sizes
  PASS_ON_IF_OTHER_WIDTH(ParMETIS_V32_NodeND, TUNED_NODE_ND, comm);
  Job job = begin("V32_NodeND", "vtxdist", vtxdist, comm);
  const idx_t options[] = {1, dbglvl ? *dbglvl : 0, seed ? *seed : 0};
  read_options(&job, options, 3);
  optional_ids(&job.call, "vwgt", vwgt, job.n);
  optional_ids(&job.call, "p_nseps", p_nseps, 1);
  optional_ids(&job.call, "s_nseps", s_nseps, 1);
  return order_rows(&job, xadj, adjncy, numflag, order, sizes);
}

// Fortran's communicator is a number. Without an MPI, the call itself says what is wrong.
static MPI_Comm* from_fortran(int* given, Handle* place) {
  Call unreported = new_call("", "", 0);
  if (!given || !has_mpi(&unreported) || !mpi.Comm_f2c) return given;
  *place = mpi.Comm_f2c(*given);
  return place;
}

// All arguments are pointers, which each of these macros declares one more of.
#define P1(a) void* a
#define P2(a, ...) void *a, P1(__VA_ARGS__)
#define P3(a, ...) void *a, P2(__VA_ARGS__)
#define P4(a, ...) void *a, P3(__VA_ARGS__)
#define P7(a, b, c, ...) P3(a, b, c), P4(__VA_ARGS__)
#define P14(a, b, c, d, e, f, g, ...) P7(a, b, c, d, e, f, g), P7(__VA_ARGS__)
#define P16(a, b, ...) P2(a, b), P14(__VA_ARGS__)
#define DECLARE(macro, ...) macro(__VA_ARGS__)
#define FOR_FORTRAN(name, upper, lower, macro, arguments)                \
  static int fortran_##name(DECLARE(macro, arguments), int* comm) {      \
    return ParMETIS_##name(arguments, from_fortran(comm, &(Handle){0})); \
  }                                                                      \
  FORTRAN_NAMES(fortran_##name, PARMETIS_##upper, parmetis_##lower)

FOR_FORTRAN(V3_PartKway, V3_PARTKWAY, v3_partkway, P14, PART_KWAY);
FOR_FORTRAN(V3_PartGeomKway, V3_PARTGEOMKWAY, v3_partgeomkway, P16, PART_GEOM_KWAY);
FOR_FORTRAN(V3_PartGeom, V3_PARTGEOM, v3_partgeom, P4, PART_GEOM);
FOR_FORTRAN(V3_RefineKway, V3_REFINEKWAY, v3_refinekway, P14, PART_KWAY);
FOR_FORTRAN(V3_AdaptiveRepart, V3_ADAPTIVEREPART, v3_adaptiverepart, P16, ADAPTIVE_REPART);
FOR_FORTRAN(V3_Mesh2Dual, V3_MESH2DUAL, v3_mesh2dual, P7, MESH_2_DUAL);
FOR_FORTRAN(V3_PartMeshKway, V3_PARTMESHKWAY, v3_partmeshkway, P14, PART_MESH_KWAY);
FOR_FORTRAN(V3_NodeND, V3_NODEND, v3_nodend, P7, NODE_ND);
FOR_FORTRAN(V32_NodeND, V32_NODEND, v32_nodend, P14, TUNED_NODE_ND);
FOR_FORTRAN(SerialNodeND, SERIALNODEND, serialnodend, P7, NODE_ND);
