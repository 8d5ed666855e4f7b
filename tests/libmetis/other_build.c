// With LIBRARY, a METIS of any build that answers only the trials of `gpupart exec`. Without, a
// program for it, which prints what it gets for a path with numbers from 1 and unequal targets.
#include <stdio.h>

enum { n_options = 40, n = 40 };

int METIS_SetDefaultOptions(ID* options);
int METIS_PartGraphRecursive(ID* count, ID* ncon, ID* xadj, ID* adjncy, ID* vwgt, ID* vsize,
                             ID* adjwgt, ID* k, REAL* shares, REAL* ubvec, ID* options, ID* cut,
                             ID* part);

#ifdef LIBRARY
int METIS_SetDefaultOptions(ID* options) {
  for (int slot = 0; slot < n_options; ++slot) options[slot] = -1;
  return 1;
}

int METIS_PartGraphRecursive(ID* count, ID* ncon, ID* xadj, ID* adjncy, ID* vwgt, ID* vsize,
                             ID* adjwgt, ID* k, REAL* shares, REAL* ubvec, ID* options, ID* cut,
                             ID* part) {
  for (ID v = 0; v < *count; ++v) {
    part[v] = (v >= *count * (shares ? shares[0] : 0.5)) + (options[NUMBERING] == 1);
  }
  return 1;
}
#else
int main(void) {
  ID count = n, one = 1, two = 2, xadj[n + 1] = {1}, adjncy[2 * n], cut, part[n], first = 0;
  ID options[n_options + 1] = {[n_options] = 7};
  REAL shares[] = {0.25, 0.75};
  for (ID v = 1, next = 0; v <= n; xadj[v++] = next + 1) {
    if (v > 1) adjncy[next++] = v - 1;
    if (v < n) adjncy[next++] = v + 1;
  }
  METIS_SetDefaultOptions(options);
  options[NUMBERING] = 1;
  const int status = METIS_PartGraphRecursive(&count, &one, xadj, adjncy, NULL, NULL, NULL, &two,
                                              shares, NULL, options, &cut, part);
  for (ID v = 0; v < n; ++v) first += part[v] == 1;
  printf("%d %d %d %d\n", status, (int)cut, (int)first, (int)options[n_options]);
}
#endif
