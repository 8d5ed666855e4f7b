// A solver with awkward habits: `host HABIT`. It ends with status 0 if every call went as it should.
#define _GNU_SOURCE
#include <assert.h>
#include <fcntl.h>
#include <fenv.h>
#include <metis.h>
#include <pthread.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/resource.h>
#include <sys/time.h>
#include <sys/wait.h>
#include <unistd.h>

// Splits a ring into k arcs, and returns the status.
static int split_ring(idx_t n, idx_t k, idx_t ncuts) {
  idx_t *xadj = malloc(sizeof(idx_t) * (4 * (size_t)n + 1)), *adjncy = xadj + n + 1;
  idx_t *part = adjncy + 2 * n, ncon = 1, cut = 0, options[METIS_NOPTIONS];
  for (idx_t v = 0; v <= n; ++v) xadj[v] = 2 * v;
  for (idx_t v = 0; v < n; ++v) adjncy[2 * v] = (v + 1) % n, adjncy[2 * v + 1] = (v + n - 1) % n;
  METIS_SetDefaultOptions(options);
  options[METIS_OPTION_NCUTS] = ncuts;
  const int status = METIS_PartGraphKway(&n, &ncon, xadj, adjncy, NULL, NULL, NULL, &k, NULL, NULL,
                                         options, &cut, part);
  idx_t counted = 0;
  for (idx_t v = 0; v < n && status == METIS_OK; ++v) counted += part[v] != part[(v + 1) % n];
  assert(status != METIS_OK || (cut == counted && cut >= k && cut <= k + 2));
  free(xadj);
  return status;
}

static void* split_some(void* number) {
  const idx_t k = 2 + (idx_t)(size_t)number;
  for (idx_t i = 0; i < 10; ++i) assert(split_ring(100 * k + 50 * i, k, 1) == METIS_OK);
  return NULL;
}

// It forks while its threads are inside calls, and then waits for all the children that it has.
static void threads_and_forks(void) {
  pthread_t threads[4];
  split_some(NULL);
  for (size_t i = 0; i < 4; ++i) pthread_create(&threads[i], NULL, split_some, (void*)i);
  for (int i = 0; i < 2; ++i) {
    usleep(5000);
    if (fork() == 0) split_some(NULL), exit(0);
  }
  for (size_t i = 0; i < 4; ++i) pthread_join(threads[i], NULL);
  int status, children = 0;
  for (; wait(&status) > 0; ++children) assert(status == 0);
  assert(children == 2);
  split_some(NULL);
}

static void do_nothing(int number) { (void)number; }

static void traps_and_timers(void) {
  feenableexcept(FE_ALL_EXCEPT);
  signal(SIGCHLD, SIG_IGN);
  sigaction(SIGALRM, &(struct sigaction){.sa_handler = do_nothing}, NULL);
  setitimer(ITIMER_REAL, &(struct itimerval){{0, 500}, {0, 500}}, NULL);
  split_some(NULL);
}

// It starts without standard streams, and later closes all that it has, to open files of its own.
static void closing(void) {
  for (int i = 0; i < 3; ++i) close(i);
  split_some(NULL);
  for (int i = 0; i < 64; ++i) close(i);
  for (int i = 0; i < 64; ++i) assert(open("own", O_RDWR | O_CREAT, 0600) == i);
  split_some(NULL);
  for (int i = 0; i < 64; ++i) assert(lseek(i, 0, SEEK_END) == 0);
}

// For each line "n ncuts" of its input, it prints a call's status.
static void on_demand(void) {
  for (long n, ncuts; scanf("%ld %ld", &n, &ncuts) == 2; fflush(stdout)) {
    printf("%d\n", split_ring((idx_t)n, 4, (idx_t)ncuts));
  }
}

static void small_files(void) {
  setrlimit(RLIMIT_FSIZE, &(struct rlimit){1 << 16, 1 << 16});
  assert(split_ring(100000, 2, 1) == METIS_ERROR_MEMORY && split_ring(100, 2, 1) == METIS_OK);
}

int main(int count, char** arguments) {
  assert(count == 2);
#define HABIT(name) \
  if (strcmp(arguments[1], #name) == 0) return name(), 0
  HABIT(threads_and_forks);
  HABIT(traps_and_timers);
  HABIT(closing);
  HABIT(on_demand);
  HABIT(small_files);
  return 2;
}
