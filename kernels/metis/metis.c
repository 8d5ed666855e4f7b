// METIS's calls.
#include <stdlib.h>

#include "arguments.h"
#include "probe.h"

static Call metis_call(const char* name) { return new_call("METIS", name, sizeof(idx_t)); }

static int finish(Call* call, const idx_t* options) {
  optional_ids(call, "options", options, METIS_NOPTIONS);
  optional_ids(call, "numbering_slot", &programs_build()->numbering_slot, 1);
  exchange(call);
  return report(call);
}

static int part_graph(const char* name, idx_t* nvtxs, idx_t* ncon, idx_t* xadj, idx_t* adjncy,
                      idx_t* vwgt, idx_t* vsize, idx_t* adjwgt, idx_t* nparts, real_t* tpwgts,
                      real_t* ubvec, idx_t* options, idx_t* objval, idx_t* part) {
  Call call = metis_call(name);
  const int64_t n = count(&call, "nvtxs", nvtxs, 0), k = count(&call, "nparts", nparts, 1);
  const int64_t n_weights = number(&call, "ncon", ncon, 1, 64);
  const int64_t n_entries = rows(&call, "xadj", xadj, "adjncy", adjncy, n);
  optional_ids(&call, "vwgt", vwgt, n * n_weights);
  optional_ids(&call, "vsize", vsize, n);
  optional_ids(&call, "adjwgt", adjwgt, n_entries);
  optional_reals(&call, "tpwgts", tpwgts, k * n_weights);
  optional_reals(&call, "ubvec", ubvec, n_weights);
  output(&call, "objval", objval, 1);
  output(&call, "part", part, n);
  return finish(&call, options);
}

int METIS_PartGraphKway(idx_t* nvtxs, idx_t* ncon, idx_t* xadj, idx_t* adjncy, idx_t* vwgt,
                        idx_t* vsize, idx_t* adjwgt, idx_t* nparts, real_t* tpwgts, real_t* ubvec,
                        idx_t* options, idx_t* objval, idx_t* part) {
  PASS_ON_IF_OTHER_WIDTH(METIS_PartGraphKway, nvtxs, ncon, xadj, adjncy, vwgt, vsize, adjwgt,
                         nparts, tpwgts, ubvec, options, objval, part);
  return part_graph("PartGraphKway", nvtxs, ncon, xadj, adjncy, vwgt, vsize, adjwgt, nparts, tpwgts,
                    ubvec, options, objval, part);
}

int METIS_PartGraphRecursive(idx_t* nvtxs, idx_t* ncon, idx_t* xadj, idx_t* adjncy, idx_t* vwgt,
                             idx_t* vsize, idx_t* adjwgt, idx_t* nparts, real_t* tpwgts,
                             real_t* ubvec, idx_t* options, idx_t* objval, idx_t* part) {
  PASS_ON_IF_OTHER_WIDTH(METIS_PartGraphRecursive, nvtxs, ncon, xadj, adjncy, vwgt, vsize, adjwgt,
                         nparts, tpwgts, ubvec, options, objval, part);
  return part_graph("PartGraphRecursive", nvtxs, ncon, xadj, adjncy, vwgt, vsize, adjwgt, nparts,
                    tpwgts, ubvec, options, objval, part);
}

typedef struct {
  int64_t elements, nodes;
} MeshSize;

static MeshSize mesh(Call* call, idx_t* ne, idx_t* nn, idx_t* eptr, idx_t* eind) {
  const int64_t elements = count(call, "ne", ne, 0), nodes = count(call, "nn", nn, 0);
  rows(call, "eptr", eptr, "eind", eind, elements);
  return (MeshSize){elements, nodes};
}

static int part_mesh(Call* call, MeshSize size, int64_t n, idx_t* vwgt, idx_t* vsize, idx_t* nparts,
                     real_t* tpwgts, idx_t* options, idx_t* objval, idx_t* epart, idx_t* npart) {
  optional_ids(call, "vwgt", vwgt, n);
  optional_ids(call, "vsize", vsize, n);
  optional_reals(call, "tpwgts", tpwgts, count(call, "nparts", nparts, 1));
  output(call, "objval", objval, 1);
  output(call, "epart", epart, size.elements);
  output(call, "npart", npart, size.nodes);
  return finish(call, options);
}

int METIS_PartMeshDual(idx_t* ne, idx_t* nn, idx_t* eptr, idx_t* eind, idx_t* vwgt, idx_t* vsize,
                       idx_t* ncommon, idx_t* nparts, real_t* tpwgts, idx_t* options, idx_t* objval,
                       idx_t* epart, idx_t* npart) {
  PASS_ON_IF_OTHER_WIDTH(METIS_PartMeshDual, ne, nn, eptr, eind, vwgt, vsize, ncommon, nparts,
                         tpwgts, options, objval, epart, npart);
  Call call = metis_call("PartMeshDual");
  const MeshSize size = mesh(&call, ne, nn, eptr, eind);
  count(&call, "ncommon", ncommon, INT32_MIN);
  return part_mesh(&call, size, size.elements, vwgt, vsize, nparts, tpwgts, options, objval, epart,
                   npart);
}

int METIS_PartMeshNodal(idx_t* ne, idx_t* nn, idx_t* eptr, idx_t* eind, idx_t* vwgt, idx_t* vsize,
                        idx_t* nparts, real_t* tpwgts, idx_t* options, idx_t* objval, idx_t* epart,
                        idx_t* npart) {
  PASS_ON_IF_OTHER_WIDTH(METIS_PartMeshNodal, ne, nn, eptr, eind, vwgt, vsize, nparts, tpwgts,
                         options, objval, epart, npart);
  Call call = metis_call("PartMeshNodal");
  const MeshSize size = mesh(&call, ne, nn, eptr, eind);
  return part_mesh(&call, size, size.nodes, vwgt, vsize, nparts, tpwgts, options, objval, epart,
                   npart);
}

static int mesh_to_graph(Call* call, idx_t* numflag, idx_t** xadj, idx_t** adjncy) {
  number(call, "numflag", numflag, 0, 1);
  allocated_output(call, "xadj", xadj);
  allocated_output(call, "adjncy", adjncy);
  return finish(call, NULL);
}

int METIS_MeshToDual(idx_t* ne, idx_t* nn, idx_t* eptr, idx_t* eind, idx_t* ncommon, idx_t* numflag,
                     idx_t** xadj, idx_t** adjncy) {
  PASS_ON_IF_OTHER_WIDTH(METIS_MeshToDual, ne, nn, eptr, eind, ncommon, numflag, xadj, adjncy);
  Call call = metis_call("MeshToDual");
  mesh(&call, ne, nn, eptr, eind);
  count(&call, "ncommon", ncommon, INT32_MIN);
  return mesh_to_graph(&call, numflag, xadj, adjncy);
}

int METIS_MeshToNodal(idx_t* ne, idx_t* nn, idx_t* eptr, idx_t* eind, idx_t* numflag, idx_t** xadj,
                      idx_t** adjncy) {
  PASS_ON_IF_OTHER_WIDTH(METIS_MeshToNodal, ne, nn, eptr, eind, numflag, xadj, adjncy);
  Call call = metis_call("MeshToNodal");
  mesh(&call, ne, nn, eptr, eind);
  return mesh_to_graph(&call, numflag, xadj, adjncy);
}

static int64_t pattern(Call* call, idx_t* nvtxs, idx_t* xadj, idx_t* adjncy, idx_t* vwgt) {
  const int64_t n = count(call, "nvtxs", nvtxs, 0);
  rows(call, "xadj", xadj, "adjncy", adjncy, n);
  optional_ids(call, "vwgt", vwgt, n);
  return n;
}

int METIS_NodeND(idx_t* nvtxs, idx_t* xadj, idx_t* adjncy, idx_t* vwgt, idx_t* options, idx_t* perm,
                 idx_t* iperm) {
  PASS_ON_IF_OTHER_WIDTH(METIS_NodeND, nvtxs, xadj, adjncy, vwgt, options, perm, iperm);
  Call call = metis_call("NodeND");
  const int64_t n = pattern(&call, nvtxs, xadj, adjncy, vwgt);
  output(&call, "perm", perm, n);
  output(&call, "iperm", iperm, n);
  return finish(&call, options);
}

int METIS_NodeNDP(idx_t nvtxs, idx_t* xadj, idx_t* adjncy, idx_t* vwgt, idx_t npes, idx_t* options,
                  idx_t* perm, idx_t* iperm, idx_t* sizes) {
  int (*other)(int64_t, void*, void*, void*, int64_t, void*, void*, void*, void*);  // either width
  *(void**)&other = for_other_width("METIS_NodeNDP");
  if (other) return other(nvtxs, xadj, adjncy, vwgt, npes, options, perm, iperm, sizes);
  Call call = metis_call("NodeNDP");
  const int64_t n = pattern(&call, &nvtxs, xadj, adjncy, vwgt);
  output(&call, "perm", perm, n);
  output(&call, "iperm", iperm, n);
  output(&call, "sizes", sizes, 2 * number(&call, "npes", &npes, 1, 1 << 24) - 1);
  return finish(&call, options);
}

int METIS_ComputeVertexSeparator(idx_t* nvtxs, idx_t* xadj, idx_t* adjncy, idx_t* vwgt,
                                 idx_t* options, idx_t* sepsize, idx_t* part) {
  PASS_ON_IF_OTHER_WIDTH(METIS_ComputeVertexSeparator, nvtxs, xadj, adjncy, vwgt, options, sepsize,
                         part);
  Call call = metis_call("ComputeVertexSeparator");
  const int64_t n = pattern(&call, nvtxs, xadj, adjncy, vwgt);
  output(&call, "sepsize", sepsize, 1);
  output(&call, "part", part, n);
  return finish(&call, options);
}

int METIS_SetDefaultOptions(idx_t* options) {
  PASS_ON_IF_OTHER_WIDTH(METIS_SetDefaultOptions, options);
  Call call = metis_call("SetDefaultOptions");
  if (!is_given(&call, "options", options)) return report(&call);
  for (int slot = 0; slot < METIS_NOPTIONS; ++slot) options[slot] = -1;
  return METIS_OK;
}

int METIS_Free(void* array) {
  free(array);
  return METIS_OK;
}

#define FOR_FORTRAN(name, upper, lower) FORTRAN_NAMES(METIS_##name, METIS_##upper, metis_##lower)

FOR_FORTRAN(PartGraphKway, PARTGRAPHKWAY, partgraphkway);
FOR_FORTRAN(PartGraphRecursive, PARTGRAPHRECURSIVE, partgraphrecursive);
FOR_FORTRAN(PartMeshDual, PARTMESHDUAL, partmeshdual);
FOR_FORTRAN(PartMeshNodal, PARTMESHNODAL, partmeshnodal);
FOR_FORTRAN(MeshToDual, MESHTODUAL, meshtodual);
FOR_FORTRAN(MeshToNodal, MESHTONODAL, meshtonodal);
FOR_FORTRAN(NodeND, NODEND, nodend);
FOR_FORTRAN(SetDefaultOptions, SETDEFAULTOPTIONS, setdefaultoptions);
FOR_FORTRAN(Free, FREE, free);
