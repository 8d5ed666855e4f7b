// Halves a path of four vertices.
#include <metis.h>

int main(void) {
  idx_t n = 4, ncon = 1, k = 2, xadj[] = {0, 1, 3, 5, 6}, adjncy[] = {1, 0, 2, 1, 3, 2}, cut, part[4];
  const int status = METIS_PartGraphKway(&n, &ncon, xadj, adjncy, 0, 0, 0, &k, 0, 0, 0, &cut, part);
  return !(status == METIS_OK && cut == 1 && part[0] == part[1] && part[2] == part[3]);
}
