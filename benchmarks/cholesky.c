// Times CHOLMOD on a graph's Laplacian plus the identity: `cholesky FILE`.
//
// The file has 32-bit integers: n, the number of entries, then the indptr and indices of the upper
// triangle with its diagonal last, and perhaps an order. Without one, CHOLMOD calls METIS. It prints
// the seconds of the analysis and of the factorisation, and the residual of a solve.
#include <stdio.h>
#include <stdlib.h>
#include <suitesparse/cholmod.h>
#include <time.h>

static double now(void) {
  struct timespec time;
  clock_gettime(CLOCK_MONOTONIC, &time);
  return time.tv_sec + 1e-9 * time.tv_nsec;
}

static int read_ints(FILE* file, void* values, size_t count) {
  return fread(values, sizeof(int), count, file) == count;
}

int main(int count, char** arguments) {
  FILE* file = count == 2 ? fopen(arguments[1], "rb") : NULL;
  int sizes[2];
  if (!file || !read_ints(file, sizes, 2)) return 2;
  const int n = sizes[0];
  cholmod_common common;
  cholmod_start(&common);
  cholmod_sparse* matrix = cholmod_allocate_sparse(n, n, sizes[1], 1, 1, 1, CHOLMOD_REAL, &common);
  int *indptr = matrix->p, *indices = matrix->i, *perm = malloc(n * sizeof(int));
  if (!read_ints(file, indptr, n + 1) || !read_ints(file, indices, sizes[1])) return 2;
  const int is_given = read_ints(file, perm, n);
  double* values = matrix->x;
  for (int v = 0; v < n; ++v) {
    values[indptr[v + 1] - 1] = indptr[v + 1] - indptr[v];
    for (int e = indptr[v]; e < indptr[v + 1] - 1; ++e) {
      values[e] = -1;
      values[indptr[indices[e] + 1] - 1] += 1;
    }
  }

  common.nmethods = 1;
  common.method[0].ordering = is_given ? CHOLMOD_GIVEN : CHOLMOD_METIS;
  const double start = now();
  cholmod_factor* factor = cholmod_analyze_p(matrix, is_given ? perm : NULL, NULL, 0, &common);
  const double analysed = now();
  if (!factor || factor->ordering != common.method[0].ordering) return 1;
  if (!cholmod_factorize(matrix, factor, &common)) return 1;
  const double factorised = now();

  cholmod_dense* residual = cholmod_ones(n, 1, CHOLMOD_REAL, &common);
  for (int v = 0; v < n; ++v) ((double*)residual->x)[v] = v % 7;
  cholmod_dense* solution = cholmod_solve(CHOLMOD_A, factor, residual, &common);
  cholmod_sdmult(matrix, 0, (double[]){-1, 0}, (double[]){1, 0}, solution, residual, &common);
  printf("%f %f %g\n", analysed - start, factorised - analysed,
         cholmod_norm_dense(residual, 0, &common));
}
