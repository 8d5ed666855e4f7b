// Solves Poisson's equation on a cube with CHOLMOD, under both of its orderings that call METIS.
#include <stdio.h>
#include <suitesparse/cholmod.h>

enum { side = 16, n = side * side * side };

int main(void) {
  cholmod_common common;
  cholmod_start(&common);
  cholmod_triplet* entries = cholmod_allocate_triplet(n, n, 4 * n, 1, CHOLMOD_REAL, &common);
  for (int v = 0; v < n; ++v) {
    for (int step = 0; step < n; step = step ? step * side : 1) {
      if (step && v / step % side == side - 1) continue;
      ((int*)entries->i)[entries->nnz] = v;
      ((int*)entries->j)[entries->nnz] = v + step;
      ((double*)entries->x)[entries->nnz++] = step ? -1 : 6;
    }
  }
  cholmod_sparse* matrix = cholmod_triplet_to_sparse(entries, 0, &common);
  const int orderings[] = {CHOLMOD_METIS, CHOLMOD_NESDIS};
  for (int i = 0; i < 2; ++i) {
    common.nmethods = 1;
    common.method[0].ordering = orderings[i];
    cholmod_factor* factor = cholmod_analyze(matrix, &common);
    if (!factor || factor->ordering != orderings[i]) return 1;
    cholmod_factorize(matrix, factor, &common);
    cholmod_dense* residual = cholmod_ones(n, 1, CHOLMOD_REAL, &common);
    cholmod_dense* solution = cholmod_solve(CHOLMOD_A, factor, residual, &common);
    cholmod_sdmult(matrix, 0, (double[]){-1, 0}, (double[]){1, 0}, solution, residual, &common);
    printf("%.0f %g\n", common.lnz, cholmod_norm_dense(residual, 0, &common));
  }
}
