#include "scotch_terms.h"

#include <pthread.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "loaded.h"

// One that has been forgotten only sends its call to the real library.
enum { remembered = 64, max_mapped_parts = 4096 };

static pthread_mutex_t notes = PTHREAD_MUTEX_INITIALIZER;
static struct {
  char* text;
  Strategy terms;
} strategies[remembered];
static Mapping mappings[remembered];
static unsigned n_strategies, n_mappings;

void* scotch_function(const char* name) {
  void* const function = find_real(name);
  if (function) return function;
  fprintf(stderr, "gpupart: error: the program needs %s, but has loaded no Scotch with it.\n",
          name);
  abort();  // as the loader would, if we were not there
}

size_t number_bytes(void) {
  static _Atomic size_t bytes;
  if (!bytes) bytes = (size_t)REAL(int, "numSizeof", void)();
  return bytes;
}

int64_t as_number(Number passed) { return number_bytes() == 4 ? (int32_t)passed : passed; }

int64_t number_at(const void* array, int64_t i) {
  return number_bytes() == 4 ? ((const int32_t*)array)[i] : ((const int64_t*)array)[i];
}

// A strategy is known by its text, since its memory may have served another before.
static char* text_of(const void* strategy) {
  char* text = NULL;
  size_t length;
  FILE* const stream = open_memstream(&text, &length);
  if (!stream) return NULL;
  REAL(int, "stratSave", const void*, FILE*)(strategy, stream);
  fclose(stream);
  return text;
}

void note_strategy(const void* built, Strategy terms) {
  char* const text = text_of(built);
  pthread_mutex_lock(&notes);
  const unsigned place = n_strategies++ % remembered;
  free(strategies[place].text);
  strategies[place].text = text;
  strategies[place].terms = terms;
  pthread_mutex_unlock(&notes);
}

bool read_strategy(const void* given, Strategy* terms) {
  if (!*(void* const*)given) return true;
  char* const text = text_of(given);
  bool is_known = false;
  pthread_mutex_lock(&notes);
  for (unsigned age = 1; text && age <= remembered && !is_known; ++age) {
    const unsigned place = (n_strategies - age) % remembered;
    is_known = strategies[place].text && strcmp(strategies[place].text, text) == 0;
    if (is_known) *terms = strategies[place].terms;
  }
  pthread_mutex_unlock(&notes);
  free(text);
  return is_known;
}

typedef struct {
  double opaque[32];  // over three times Scotch 7's
} Domain;

typedef struct {
  const void* architecture;
  int (*halve)(const void*, const Domain*, Domain*, Domain*);
  Domain* leaves;
  int64_t count, most;
} Walk;

static void list_leaves(Walk* walk, const Domain* domain) {
  Domain halves[2];
  if (walk->halve(walk->architecture, domain, &halves[0], &halves[1]) == 0) {
    list_leaves(walk, &halves[0]);
    list_leaves(walk, &halves[1]);
  } else if (walk->count++ < walk->most) {
    walk->leaves[walk->count - 1] = *domain;
  }
}

static void measure_leaves(const Walk* walk, Machine* machine) {
  typedef Number (*Measure)(const void*, const Domain*);
  const Measure terminal = REAL(Number, "archDomNum", const void*, const Domain*),
                load = REAL(Number, "archDomWght", const void*, const Domain*);
  Number (*const distance)(const void*, const Domain*, const Domain*) =
      REAL(Number, "archDomDist", const void*, const Domain*, const Domain*);
  for (int64_t p = 0, k = machine->k; p < k; ++p) {
    machine->terminals[p] = as_number(terminal(walk->architecture, &walk->leaves[p]));
    machine->loads[p] = as_number(load(walk->architecture, &walk->leaves[p]));
    for (int64_t q = 0; q < p && machine->distances; ++q) {
      machine->distances[p * k + q] = machine->distances[q * k + p] =
          as_number(distance(walk->architecture, &walk->leaves[p], &walk->leaves[q]));
    }
  }
}

const char* read_machine(const void* architecture, Machine* machine) {
  if (REAL(int, "archVar", const void*)(architecture)) return "an architecture of variable size";
  const char* const name = REAL(char*, "archName", const void*)(architecture);
  const size_t k = (size_t)as_number(REAL(Number, "archSize", const void*)(architecture));
  const bool is_complete = strncmp(name, "cmplt", strlen("cmplt")) == 0;
  *machine = (Machine){.k = (int64_t)k};
  if (strcmp(name, "cmplt") == 0) return NULL;
  if (!is_complete && k > max_mapped_parts) return "distances between over 4,096 parts";
  Walk walk = {architecture, NULL, NULL, 0, machine->k};
  if (!FIND(walk.halve, "SCOTCH_archDomBipart")) return "an architecture of an old Scotch";
  walk.leaves = malloc(k * sizeof(Domain));
  machine->terminals = malloc(k * sizeof(int64_t));
  machine->loads = malloc(k * sizeof(int64_t));
  machine->distances = is_complete ? NULL : calloc(k * k, sizeof(int64_t));
  if (walk.leaves && machine->terminals && machine->loads && (is_complete || machine->distances)) {
    Domain whole;
    REAL(int, "archDomFrst", const void*, Domain*)(architecture, &whole);
    list_leaves(&walk, &whole);
  }
  if (walk.count == machine->k) measure_leaves(&walk, machine);
  free(walk.leaves);
  return walk.count == machine->k ? NULL : "an architecture that could not be read";
}

void free_machine(Machine* machine) {
  free(machine->terminals), free(machine->loads), free(machine->distances);
}

static Mapping* place_of(const void* mapping) {
  for (int i = 0; i < remembered; ++i) {
    if (mappings[i].mapping == mapping) return &mappings[i];
  }
  return NULL;
}

void note_mapping(Mapping mapping) {
  pthread_mutex_lock(&notes);
  Mapping* const known = place_of(mapping.mapping);
  *(known ? known : &mappings[n_mappings++ % remembered]) = mapping;
  pthread_mutex_unlock(&notes);
}

Mapping read_mapping(const void* mapping) {
  pthread_mutex_lock(&notes);
  const Mapping *const known = place_of(mapping), found = known ? *known : (Mapping){0};
  pthread_mutex_unlock(&notes);
  return found;
}
