// The program's own MPI, found at run time, so that one build serves all of them.
#pragma once

#include "call.h"

// A communicator, type, operation or request: an int in MPICH, and elsewhere a pointer. Either
// takes one register, or one slot of the stack. MPI fills only the low bytes of one that is an int.
typedef intptr_t Handle;

#define MPI_FUNCTIONS(X)                                                          \
  X(Comm_rank, Handle, int*)                                                      \
  X(Comm_size, Handle, int*)                                                      \
  X(Comm_split, Handle, int, int, Handle*)                                        \
  X(Comm_split_type, Handle, int, int, Handle, Handle*)                           \
  X(Comm_free, Handle*)                                                           \
  X(Isend, const void*, int, Handle, int, int, Handle, Handle*)                   \
  X(Irecv, void*, int, Handle, int, int, Handle, Handle*)                         \
  X(Test, Handle*, int*, void*)                                                   \
  X(Wait, Handle*, void*)                                                         \
  X(Ibcast, void*, int, Handle, int, Handle, Handle*)                             \
  X(Igather, const void*, int, Handle, void*, int, Handle, int, Handle, Handle*)  \
  X(Iscatter, const void*, int, Handle, void*, int, Handle, int, Handle, Handle*) \
  X(Iallreduce, const void*, void*, int, Handle, Handle, Handle, Handle*)         \
  X(Allreduce, const void*, void*, int, Handle, Handle, Handle)                   \
  X(Scan, const void*, void*, int, Handle, Handle, Handle)                        \
  X(Alltoall, const void*, int, Handle, void*, int, Handle, Handle)               \
  X(Allgatherv, const void*, int, Handle, void*, const int*, const int*, Handle, Handle)

typedef struct {
  size_t handle_bytes;
  Handle byte, int64, sum, max, no_info;
  int shared_memory;  // the type of split
  void* no_status;
  Handle (*Comm_f2c)(int);  // null where the two are the same
#define MEMBER(name, ...) int (*name)(__VA_ARGS__);
  MPI_FUNCTIONS(MEMBER)
#undef MEMBER
} Mpi;

enum { no_colour = -32766, max_message_bytes = 1 << 30 };

typedef struct {
  Handle comm;
  int rank, size;
} Group;

extern Mpi mpi;

// Fills `mpi`, or fails the call.
bool has_mpi(Call* call);

Handle handle_at(const void* place);
Group group_of(Handle comm);

// MPI's own wait would spin on a core that the worker needs.
void wait_idly(Handle* request);

void find_largest(Group group, const int64_t* own, int64_t* largest, int count);

// In node.c. All ranks call it, even after an error, and all end with the same status.
void exchange_over_ranks(Call* call, Group world);
