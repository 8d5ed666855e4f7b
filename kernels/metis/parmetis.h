/* ParMETIS 4.0's interface, served by gpupart. `gpupart libparmetis` prints the flags to build
 * with.
 *
 * All ranks of `comm` make each call, and all get the same status: METIS_OK, or one of metis.h's
 * errors. No call changes its inputs, and one that fails leaves its outputs alone too.
 *
 * Rank r holds the vertices from vtxdist[r] to below vtxdist[r + 1], which may be none. All ids,
 * positions and parts count from `numflag`, which is 0 or 1.
 */
#ifndef GPUPART_PARMETIS_H
#define GPUPART_PARMETIS_H

#include "metis.h"

#ifndef GPUPART_WITHOUT_MPI_H
#include <mpi.h>

#define IDX_T (IDXTYPEWIDTH == 32 ? MPI_INT : MPI_LONG_LONG_INT)
#define REAL_T MPI_FLOAT
#endif

#define PARMETIS_MAJOR_VERSION 4
#define PARMETIS_MINOR_VERSION 0
#define PARMETIS_SUBMINOR_VERSION 3

/* For options[3]: the old parts are the ranks, or they come in `part`. */
#define PARMETIS_PSR_COUPLED 1
#define PARMETIS_PSR_UNCOUPLED 2

/* For options[1]. Any of them prints gpupart's report. */
#define PARMETIS_DBGLVL_TIME 1
#define PARMETIS_DBGLVL_INFO 2
#define PARMETIS_DBGLVL_PROGRESS 4
#define PARMETIS_DBGLVL_REFINEINFO 8
#define PARMETIS_DBGLVL_MATCHINFO 16
#define PARMETIS_DBGLVL_RMOVEINFO 32
#define PARMETIS_DBGLVL_REMAP 64

/* These tune ParMETIS's own algorithms. They are here so that programs compile. */
#define PARMETIS_MTYPE_LOCAL 1
#define PARMETIS_MTYPE_GLOBAL 2
#define PARMETIS_SRTYPE_GREEDY 1
#define PARMETIS_SRTYPE_2PHASE 2

#ifdef __cplusplus
extern "C" {
#endif

/* `wgtflag` says which weights count: 1 the edges', 2 the vertices', and 3 both. A null `tpwgts`
 * means equal parts, and a null `ubvec` 1.05. Unless `options` is null or starts with 0, it goes on
 * with the debugging level and the seed. */
int ParMETIS_V3_PartKway(idx_t* vtxdist, idx_t* xadj, idx_t* adjncy, idx_t* vwgt, idx_t* adjwgt,
                         idx_t* wgtflag, idx_t* numflag, idx_t* ncon, idx_t* nparts, real_t* tpwgts,
                         real_t* ubvec, idx_t* options, idx_t* edgecut, idx_t* part,
                         MPI_Comm* comm);
int ParMETIS_V3_PartGeomKway(idx_t* vtxdist, idx_t* xadj, idx_t* adjncy, idx_t* vwgt, idx_t* adjwgt,
                             idx_t* wgtflag, idx_t* numflag, idx_t* ndims, real_t* xyz, idx_t* ncon,
                             idx_t* nparts, real_t* tpwgts, real_t* ubvec, idx_t* options,
                             idx_t* edgecut, idx_t* part, MPI_Comm* comm);

/* One part for each rank, counted from 0, along a space-filling curve. */
int ParMETIS_V3_PartGeom(idx_t* vtxdist, idx_t* ndims, real_t* xyz, idx_t* part, MPI_Comm* comm);

/* These two start from old parts. A higher `ipc2redist` moves more for a lower cut. */
int ParMETIS_V3_RefineKway(idx_t* vtxdist, idx_t* xadj, idx_t* adjncy, idx_t* vwgt, idx_t* adjwgt,
                           idx_t* wgtflag, idx_t* numflag, idx_t* ncon, idx_t* nparts,
                           real_t* tpwgts, real_t* ubvec, idx_t* options, idx_t* edgecut,
                           idx_t* part, MPI_Comm* comm);
int ParMETIS_V3_AdaptiveRepart(idx_t* vtxdist, idx_t* xadj, idx_t* adjncy, idx_t* vwgt,
                               idx_t* vsize, idx_t* adjwgt, idx_t* wgtflag, idx_t* numflag,
                               idx_t* ncon, idx_t* nparts, real_t* tpwgts, real_t* ubvec,
                               real_t* ipc2redist, idx_t* options, idx_t* edgecut, idx_t* part,
                               MPI_Comm* comm);

/* Elements are joined if they share `ncommonnodes`. Give the two arrays back with METIS_Free. */
int ParMETIS_V3_Mesh2Dual(idx_t* elmdist, idx_t* eptr, idx_t* eind, idx_t* numflag,
                          idx_t* ncommonnodes, idx_t** xadj, idx_t** adjncy, MPI_Comm* comm);
int ParMETIS_V3_PartMeshKway(idx_t* elmdist, idx_t* eptr, idx_t* eind, idx_t* elmwgt,
                             idx_t* wgtflag, idx_t* numflag, idx_t* ncon, idx_t* ncommonnodes,
                             idx_t* nparts, real_t* tpwgts, real_t* ubvec, idx_t* options,
                             idx_t* edgecut, idx_t* part, MPI_Comm* comm);

/* `order` gets each vertex's position. For the largest power of two q within the number of ranks,
 * `sizes` gets the vertices of q leaves, and then of each level of separators up to the root. */
int ParMETIS_V3_NodeND(idx_t* vtxdist, idx_t* xadj, idx_t* adjncy, idx_t* numflag, idx_t* options,
                       idx_t* order, idx_t* sizes, MPI_Comm* comm);
int ParMETIS_SerialNodeND(idx_t* vtxdist, idx_t* xadj, idx_t* adjncy, idx_t* numflag,
                          idx_t* options, idx_t* order, idx_t* sizes, MPI_Comm* comm);
int ParMETIS_V32_NodeND(idx_t* vtxdist, idx_t* xadj, idx_t* adjncy, idx_t* vwgt, idx_t* numflag,
                        idx_t* mtype, idx_t* rtype, idx_t* p_nseps, idx_t* s_nseps, real_t* ubfrac,
                        idx_t* seed, idx_t* dbglvl, idx_t* order, idx_t* sizes, MPI_Comm* comm);

#ifdef __cplusplus
}
#endif

#endif
