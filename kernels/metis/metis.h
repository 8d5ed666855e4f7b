/* METIS 5.1's interface, served by gpupart. `gpupart libmetis` prints the flags to build with.
 *
 * Define IDXTYPEWIDTH as 64 to go with the library for 64-bit ids. No call changes its inputs, and
 * one that fails leaves its outputs alone too. Any array of weights, and `options`, may be null.
 */
#ifndef GPUPART_METIS_H
#define GPUPART_METIS_H

#include <float.h>
#include <inttypes.h>
#include <stdint.h>

#ifndef IDXTYPEWIDTH
#define IDXTYPEWIDTH 32
#endif

#if IDXTYPEWIDTH == 32
typedef int32_t idx_t;
#define IDX_MIN INT32_MIN
#define IDX_MAX INT32_MAX
#define PRIDX PRId32
#define SCIDX SCNd32
#elif IDXTYPEWIDTH == 64
typedef int64_t idx_t;
#define IDX_MIN INT64_MIN
#define IDX_MAX INT64_MAX
#define PRIDX PRId64
#define SCIDX SCNd64
#else
#error "IDXTYPEWIDTH must be 32 or 64"
#endif

typedef float real_t;
#define REALTYPEWIDTH 32
#define REAL_MIN FLT_MIN
#define REAL_MAX FLT_MAX
#define REAL_EPSILON FLT_EPSILON
#define PRREAL "f"
#define SCREAL "f"

#define METIS_VER_MAJOR 5
#define METIS_VER_MINOR 1
#define METIS_VER_SUBMINOR 0
#define METIS_NOPTIONS 40

typedef enum {
  METIS_OK = 1,
  METIS_ERROR_INPUT = -2,
  METIS_ERROR_MEMORY = -3,
  METIS_ERROR = -4
} rstatus_et;

/* The slots of `options`. A value of -1 stands for the default. */
typedef enum {
  METIS_OPTION_PTYPE = 0,
  METIS_OPTION_OBJTYPE = 1,
  METIS_OPTION_CTYPE = 2,
  METIS_OPTION_IPTYPE = 3,
  METIS_OPTION_RTYPE = 4,
  METIS_OPTION_DBGLVL = 5,
  METIS_OPTION_NITER = 6,
  METIS_OPTION_NCUTS = 7,
  METIS_OPTION_SEED = 8,
  METIS_OPTION_NO2HOP = 9,
  METIS_OPTION_MINCONN = 10,
  METIS_OPTION_CONTIG = 11,
  METIS_OPTION_COMPRESS = 12,
  METIS_OPTION_CCORDER = 13,
  METIS_OPTION_PFACTOR = 14,
  METIS_OPTION_NSEPS = 15,
  METIS_OPTION_UFACTOR = 16,
  METIS_OPTION_NUMBERING = 17
} moptions_et;

typedef enum { METIS_OP_PMETIS, METIS_OP_KMETIS, METIS_OP_OMETIS } moptype_et;
typedef enum { METIS_PTYPE_RB, METIS_PTYPE_KWAY } mptype_et;
typedef enum { METIS_GTYPE_DUAL, METIS_GTYPE_NODAL } mgtype_et;
typedef enum { METIS_OBJTYPE_CUT, METIS_OBJTYPE_VOL, METIS_OBJTYPE_NODE } mobjtype_et;

/* These tune METIS's own algorithms. They are here so that programs compile. */
typedef enum { METIS_CTYPE_RM, METIS_CTYPE_SHEM } mctype_et;
typedef enum {
  METIS_IPTYPE_GROW,
  METIS_IPTYPE_RANDOM,
  METIS_IPTYPE_EDGE,
  METIS_IPTYPE_NODE,
  METIS_IPTYPE_METISRB
} miptype_et;
typedef enum {
  METIS_RTYPE_FM,
  METIS_RTYPE_GREEDY,
  METIS_RTYPE_SEP2SIDED,
  METIS_RTYPE_SEP1SIDED
} mrtype_et;
typedef enum {
  METIS_DBG_INFO = 1 << 0,
  METIS_DBG_TIME = 1 << 1,
  METIS_DBG_COARSEN = 1 << 2,
  METIS_DBG_REFINE = 1 << 3,
  METIS_DBG_IPART = 1 << 4,
  METIS_DBG_MOVEINFO = 1 << 5,
  METIS_DBG_SEPINFO = 1 << 6,
  METIS_DBG_CONNINFO = 1 << 7,
  METIS_DBG_CONTIGINFO = 1 << 8,
  METIS_DBG_MEMORY = 1 << 11
} mdbglvl_et;

#ifdef __cplusplus
extern "C" {
#endif

int METIS_SetDefaultOptions(idx_t* options);

/* `vwgt` has `ncon` weights for each vertex, and `tpwgts` as many shares for each part. `objval`
 * gets the cut or the volume. */
int METIS_PartGraphKway(idx_t* nvtxs, idx_t* ncon, idx_t* xadj, idx_t* adjncy, idx_t* vwgt,
                        idx_t* vsize, idx_t* adjwgt, idx_t* nparts, real_t* tpwgts, real_t* ubvec,
                        idx_t* options, idx_t* objval, idx_t* part);
int METIS_PartGraphRecursive(idx_t* nvtxs, idx_t* ncon, idx_t* xadj, idx_t* adjncy, idx_t* vwgt,
                             idx_t* vsize, idx_t* adjwgt, idx_t* nparts, real_t* tpwgts,
                             real_t* ubvec, idx_t* options, idx_t* objval, idx_t* part);

/* The weights are the elements' for the dual graph, and the nodes' for the nodal one. */
int METIS_PartMeshDual(idx_t* ne, idx_t* nn, idx_t* eptr, idx_t* eind, idx_t* vwgt, idx_t* vsize,
                       idx_t* ncommon, idx_t* nparts, real_t* tpwgts, idx_t* options, idx_t* objval,
                       idx_t* epart, idx_t* npart);
int METIS_PartMeshNodal(idx_t* ne, idx_t* nn, idx_t* eptr, idx_t* eind, idx_t* vwgt, idx_t* vsize,
                        idx_t* nparts, real_t* tpwgts, idx_t* options, idx_t* objval, idx_t* epart,
                        idx_t* npart);

/* Give the two arrays back with METIS_Free. */
int METIS_MeshToDual(idx_t* ne, idx_t* nn, idx_t* eptr, idx_t* eind, idx_t* ncommon, idx_t* numflag,
                     idx_t** xadj, idx_t** adjncy);
int METIS_MeshToNodal(idx_t* ne, idx_t* nn, idx_t* eptr, idx_t* eind, idx_t* numflag, idx_t** xadj,
                      idx_t** adjncy);
int METIS_Free(void* array);

/* `perm` has the vertex at each position, and `iperm` the position of each vertex. */
int METIS_NodeND(idx_t* nvtxs, idx_t* xadj, idx_t* adjncy, idx_t* vwgt, idx_t* options, idx_t* perm,
                 idx_t* iperm);

/* These two count from 0, whatever the options say. `sizes` gets the weights of `npes` leaves, and
 * then of each level of separators up to the root. In `part`, 2 marks the separator. */
int METIS_NodeNDP(idx_t nvtxs, idx_t* xadj, idx_t* adjncy, idx_t* vwgt, idx_t npes, idx_t* options,
                  idx_t* perm, idx_t* iperm, idx_t* sizes);
int METIS_ComputeVertexSeparator(idx_t* nvtxs, idx_t* xadj, idx_t* adjncy, idx_t* vwgt,
                                 idx_t* options, idx_t* sepsize, idx_t* part);

#ifdef __cplusplus
}
#endif

#endif
