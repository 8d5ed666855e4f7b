// METIS's calls. Each only works out how long its arrays are; the worker gives them their meaning.
// Nothing here computes with a real number, so no floating-point trap can spring.
#include <stdlib.h>

#include "call.h"
#include "probe.h"

// Above this, a length in bytes could overflow.
static const int64_t max_length = (int64_t)1 << 40;

static bool is_given(Call* call, const char* name, const void* pointer) {
  if (!pointer) fail(call, METIS_ERROR_INPUT, "%s is a null pointer.", name);
  return call->status == METIS_OK;
}

static void optional(Call* call, const char* name, const void* data, size_t width, int64_t count) {
  if (data) call->inputs[call->n_inputs++] = (Input){name, data, width * (size_t)count};
}

static void optional_ids(Call* call, const char* name, const idx_t* data, int64_t count) {
  optional(call, name, data, sizeof(idx_t), count);
}

// Passes one number on, and returns it; or 0 after an error.
static int64_t number(Call* call, const char* name, const idx_t* value, int64_t least,
                      int64_t most) {
  if (!is_given(call, name, value)) return 0;
  if (*value < least || *value > most) {
    fail(call, METIS_ERROR_INPUT, "%s is %" PRIDX ", but must be from %" PRId64 " to %" PRId64 ".",
         name, *value, least, most);
    return 0;
  }
  optional_ids(call, name, value, 1);
  return *value;
}

static int64_t count(Call* call, const char* name, const idx_t* value, int64_t least) {
  return number(call, name, value, least, INT32_MAX - 1);
}

// Passes n rows on, and returns the number of their entries.
static int64_t rows(Call* call, const char* starts_name, const idx_t* starts,
                    const char* entries_name, const idx_t* entries, int64_t n) {
  if (!is_given(call, starts_name, starts)) return 0;
  int64_t i = 0;
  if (starts[0] == 0 || starts[0] == 1) {
    for (i = 1; i <= n && starts[i - 1] <= starts[i] && (int64_t)starts[i] <= max_length;) ++i;
  }
  if (i <= n) {
    fail(call, METIS_ERROR_INPUT,
         "%s[%" PRId64 "] is %" PRIDX
         ", but positions must start at 0 or 1 and never fall. Does the program use ids of %d "
         "bits, as this library does?",
         starts_name, i, starts[i], IDXTYPEWIDTH);
    return 0;
  }
  const int64_t length = starts[n] - starts[0];
  if (length && !is_given(call, entries_name, entries)) return 0;
  optional_ids(call, starts_name, starts, n + 1);
  optional_ids(call, entries_name, length ? entries : starts, length);
  return length;
}

static void output(Call* call, const char* name, idx_t* data, int64_t length) {
  if (length) is_given(call, name, data);
  call->outputs[call->n_outputs++] = (Output){data, length, NULL};
}

static void allocated_output(Call* call, const char* name, idx_t** place) {
  is_given(call, name, place);
  call->outputs[call->n_outputs++] = (Output){NULL, 0, place};
}

static int finish(Call* call, const idx_t* options) {
  optional_ids(call, "options", options, METIS_NOPTIONS);
  optional_ids(call, "numbering_slot", &programs_build()->numbering_slot, 1);
  if (call->status == METIS_OK) exchange(call);
  return report(call);
}

static int part_graph(const char* name, idx_t* nvtxs, idx_t* ncon, idx_t* xadj, idx_t* adjncy,
                      idx_t* vwgt, idx_t* vsize, idx_t* adjwgt, idx_t* nparts, real_t* tpwgts,
                      real_t* ubvec, idx_t* options, idx_t* objval, idx_t* part) {
  Call call = {.name = name, .status = METIS_OK};
  const int64_t n = count(&call, "nvtxs", nvtxs, 0), k = count(&call, "nparts", nparts, 1);
  const int64_t n_weights = number(&call, "ncon", ncon, 1, 64);
  const int64_t n_entries = rows(&call, "xadj", xadj, "adjncy", adjncy, n);
  optional_ids(&call, "vwgt", vwgt, n * n_weights);
  optional_ids(&call, "vsize", vsize, n);
  optional_ids(&call, "adjwgt", adjwgt, n_entries);
  optional(&call, "tpwgts", tpwgts, real_bytes(), k * n_weights);
  optional(&call, "ubvec", ubvec, real_bytes(), n_weights);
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
  optional(call, "tpwgts", tpwgts, real_bytes(), count(call, "nparts", nparts, 1));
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
  Call call = {.name = "PartMeshDual", .status = METIS_OK};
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
  Call call = {.name = "PartMeshNodal", .status = METIS_OK};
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
  Call call = {.name = "MeshToDual", .status = METIS_OK};
  mesh(&call, ne, nn, eptr, eind);
  count(&call, "ncommon", ncommon, INT32_MIN);
  return mesh_to_graph(&call, numflag, xadj, adjncy);
}

int METIS_MeshToNodal(idx_t* ne, idx_t* nn, idx_t* eptr, idx_t* eind, idx_t* numflag, idx_t** xadj,
                      idx_t** adjncy) {
  PASS_ON_IF_OTHER_WIDTH(METIS_MeshToNodal, ne, nn, eptr, eind, numflag, xadj, adjncy);
  Call call = {.name = "MeshToNodal", .status = METIS_OK};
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
  Call call = {.name = "NodeND", .status = METIS_OK};
  const int64_t n = pattern(&call, nvtxs, xadj, adjncy, vwgt);
  output(&call, "perm", perm, n);
  output(&call, "iperm", iperm, n);
  return finish(&call, options);
}

int METIS_NodeNDP(idx_t nvtxs, idx_t* xadj, idx_t* adjncy, idx_t* vwgt, idx_t npes, idx_t* options,
                  idx_t* perm, idx_t* iperm, idx_t* sizes) {
  PASS_ON_IF_OTHER_WIDTH(METIS_NodeNDP, nvtxs, xadj, adjncy, vwgt, npes, options, perm, iperm,
                         sizes);
  Call call = {.name = "NodeNDP", .status = METIS_OK};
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
  Call call = {.name = "ComputeVertexSeparator", .status = METIS_OK};
  const int64_t n = pattern(&call, nvtxs, xadj, adjncy, vwgt);
  output(&call, "sepsize", sepsize, 1);
  output(&call, "part", part, n);
  return finish(&call, options);
}

int METIS_SetDefaultOptions(idx_t* options) {
  PASS_ON_IF_OTHER_WIDTH(METIS_SetDefaultOptions, options);
  Call call = {.name = "SetDefaultOptions", .status = METIS_OK};
  if (!is_given(&call, "options", options)) return report(&call);
  for (int slot = 0; slot < METIS_NOPTIONS; ++slot) options[slot] = -1;
  return METIS_OK;
}

int METIS_Free(void* array) {
  free(array);
  return METIS_OK;
}

// Fortran's compilers spell a name in one of four ways.
#define ALIAS(alias_name, name) \
  __attribute__((alias(#name), visibility("default"))) __typeof__(name) alias_name
#define FOR_FORTRAN(name, upper, lower)  \
  ALIAS(METIS_##upper, METIS_##name);    \
  ALIAS(metis_##lower, METIS_##name);    \
  ALIAS(metis_##lower##_, METIS_##name); \
  ALIAS(metis_##lower##__, METIS_##name)

FOR_FORTRAN(PartGraphKway, PARTGRAPHKWAY, partgraphkway);
FOR_FORTRAN(PartGraphRecursive, PARTGRAPHRECURSIVE, partgraphrecursive);
FOR_FORTRAN(PartMeshDual, PARTMESHDUAL, partmeshdual);
FOR_FORTRAN(PartMeshNodal, PARTMESHNODAL, partmeshnodal);
FOR_FORTRAN(MeshToDual, MESHTODUAL, meshtodual);
FOR_FORTRAN(MeshToNodal, MESHTONODAL, meshtonodal);
FOR_FORTRAN(NodeND, NODEND, nodend);
FOR_FORTRAN(SetDefaultOptions, SETDEFAULTOPTIONS, setdefaultoptions);
FOR_FORTRAN(Free, FREE, free);
