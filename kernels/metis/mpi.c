#include <dlfcn.h>
#include <pthread.h>
#include <sched.h>
#include <string.h>
#include <time.h>

#include "loaded.h"
#include "programs_mpi.h"

enum { max_version = 8192 };

Mpi mpi;
static const char* problem;

static Handle address_of(const char* name) { return (Handle)find_real(name); }

// The values are those of each family's mpi.h.
static void find_constants(const char* library, const char* version) {
  if (strstr(library, "mpi_abi")) {  // the standard ABI of MPI 5
    mpi = (Mpi){sizeof(void*), 0x247, 0x258, 0x21, 0x23, 0x130, 221, .no_status = NULL};
    FIND(mpi.Comm_f2c, "MPI_Comm_fromint");
  } else if (strstr(version, "MPICH") || strstr(version, "Intel") || strstr(version, "MVAPICH")) {
    mpi = (Mpi){sizeof(int), 0x4c00010d, 0x4c00083a, 0x58000003,
                0x58000001,  0x1c000000, 1,          .no_status = (void*)1};
  } else if (address_of("ompi_mpi_byte")) {
    mpi = (Mpi){sizeof(void*),
                address_of("ompi_mpi_byte"),
                address_of("ompi_mpi_int64_t"),
                address_of("ompi_mpi_op_sum"),
                address_of("ompi_mpi_op_max"),
                address_of("ompi_mpi_info_null"),
                0,
                .no_status = NULL};
    FIND(mpi.Comm_f2c, "MPI_Comm_f2c");
  } else {
    problem = "the program's MPI is unknown: use Open MPI, or MPICH or one of its kin.";
  }
}

static void find_mpi(void) {
  static char version[max_version];
  int (*get_version)(char*, int*), length;
  Dl_info home;
  void* const address = FIND(get_version, "MPI_Get_library_version");
  if (!address || !dladdr(address, &home)) {
    problem = "the program has loaded no shared library of MPI 3: link one.";
    return;
  }
  get_version(version, &length);
  find_constants(home.dli_fname, version);
#define FIND_MEMBER(name, ...) \
  if (!FIND(mpi.name, "MPI_" #name)) problem = "the program's MPI lacks MPI_" #name ".";
  MPI_FUNCTIONS(FIND_MEMBER)
}

bool has_mpi(Call* call) {
  static pthread_once_t once = PTHREAD_ONCE_INIT;
  pthread_once(&once, find_mpi);
  if (problem) fail(call, METIS_ERROR, "%s", problem);
  return !problem;
}

Handle handle_at(const void* place) {
  return mpi.handle_bytes == sizeof(int) ? *(const int*)place : *(const Handle*)place;
}

Group group_of(Handle comm) {
  Group group = {comm, 0, 0};
  mpi.Comm_rank(comm, &group.rank);
  mpi.Comm_size(comm, &group.size);
  return group;
}

static int64_t nanoseconds(void) {
  struct timespec now;
  clock_gettime(CLOCK_MONOTONIC, &now);
  return now.tv_sec * (int64_t)1000000000 + now.tv_nsec;
}

// A nap is a sixteenth of the wait so far, and so never adds much to it.
void wait_idly(Handle* request) {
  const int64_t start = nanoseconds(), eager = 200000, longest_nap = 8000000;
  for (int is_done = 0; mpi.Test(request, &is_done, mpi.no_status), !is_done;) {
    const int64_t nap = (nanoseconds() - start) / 16;
    if (16 * nap < eager) {
      sched_yield();
    } else {
      nanosleep(&(struct timespec){0, nap < longest_nap ? nap : longest_nap}, NULL);
    }
  }
}

void find_largest(Group group, const int64_t* own, int64_t* largest, int count) {
  Handle request = 0;
  mpi.Iallreduce(own, largest, count, mpi.int64, mpi.max, group.comm, &request);
  wait_idly(&request);
}
