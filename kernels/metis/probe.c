// Every trial is a valid call under any of the builds, since METIS prints when it refuses one.
#include "probe.h"

#include <dlfcn.h>
#include <limits.h>
#include <pthread.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "loaded.h"
#include "start.h"

enum { n_vertices = 16, first_numbering_slot = 17, last_numbering_slot = 19 };

static Build build;
static void* other_width;
static pthread_once_t once = PTHREAD_ONCE_INIT;

typedef union {
  int32_t narrow[METIS_NOPTIONS];
  int64_t wide[METIS_NOPTIONS];
} Ids;

static void set(Ids* ids, int place, int value) {
  if (build.id_bytes == 4) ids->narrow[place] = value;
  if (build.id_bytes == 8) ids->wide[place] = value;
}

// How many of some isolated vertices get the label 0 in a bisection, or -1 if that fails.
static int count_in_part_0(void* metis, int slot_with_1, void* shares) {
  int (*bisect)(void*, void*, void*, void*, void*, void*, void*, void*, void*, void*, void*, void*,
                void*);
  *(void**)&bisect = dlsym(metis, "METIS_PartGraphRecursive");
  Ids n = {0}, one = {0}, two = {0}, starts = {0}, entries = {0}, cut, labels = {0}, options;
  memset(&options, 0xff, sizeof options);
  set(&n, 0, n_vertices), set(&one, 0, 1), set(&two, 0, 2);
  if (slot_with_1) set(&options, slot_with_1, 1);
  for (int v = 0; v <= n_vertices && slot_with_1; ++v) set(&starts, v, 1);
  if (!bisect || bisect(&n, &one, &starts, &entries, NULL, NULL, NULL, &two, shares, NULL, &options,
                        &cut, &labels) != METIS_OK)
    return -1;
  int count = 0;
  for (int v = 0; v < n_vertices; ++v) {
    count += (build.id_bytes == 4 ? labels.narrow[v] : labels.wide[v]) == 0;
  }
  return count;
}

static void try_out(void* metis, int (*set_defaults)(void*)) {
  Ids options = {0};
  set_defaults(&options);
  build.id_bytes = options.wide[METIS_NOPTIONS - 1] == -1 ? 8 : 4;
  for (int slot = first_numbering_slot; slot <= last_numbering_slot; ++slot) {
    if (count_in_part_0(metis, slot, NULL) == 0) build.numbering_slot = slot;
  }
  // As floats 1/4 and 3/4. As doubles about 1/2048, and the rest.
  uint32_t shares[4] __attribute__((aligned(8))) = {0x3e800000, 0x3f400000, 0, 0x3feffc00};
  const int count = count_in_part_0(metis, 0, shares);
  build.real_bytes = count < 0 ? 0 : count > n_vertices / 8 ? 4 : 8;
}

static void probe(void) {
  if (!strstr(library_path(), "libgpupart_exec")) return;
  void* const metis = open_holder_of("METIS_SetDefaultOptions");
  int (*scotch_bytes)(void);
  if (metis) {
    int (*set_defaults)(void*);
    *(void**)&set_defaults = dlsym(metis, "METIS_SetDefaultOptions");
    try_out(metis, set_defaults);
    dlclose(metis);
  } else if (find_real("ParMETIS_V3_PartKway") && FIND(scotch_bytes, "SCOTCH_numSizeof")) {
    build.id_bytes = (size_t)scotch_bytes();  // the program's ParMETIS is Scotch's imitation
  }
  if (!build.id_bytes || build.id_bytes == sizeof(idx_t)) return;
  char path[PATH_MAX];
  const int stem = (int)strlen(library_path()) - (int)strlen("32.so");
  snprintf(path, sizeof path, "%.*s%zu.so", stem, library_path(), 8 * build.id_bytes);
  if (!(other_width = dlopen(path, RTLD_NOW))) {
    fprintf(stderr, "gpupart: error: %s\n", dlerror());
    abort();  // any call would corrupt the program's memory
  }
}

const Build* programs_build(void) {
  pthread_once(&once, probe);
  return &build;
}

void* for_other_width(const char* name) {
  programs_build();
  return other_width ? dlsym(other_width, name) : NULL;
}
