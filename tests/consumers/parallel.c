#include <parmetis.h>
#include <stdio.h>

// Each rank holds four vertices of a ring. Two parts cut it twice.
int main(int argc, char** argv) {
  MPI_Init(&argc, &argv);
  MPI_Comm comm = MPI_COMM_WORLD;
  int rank;
  MPI_Comm_rank(comm, &rank);
  idx_t vtxdist[] = {0, 4, 8}, xadj[] = {0, 2, 4, 6, 8}, adjncy[8], part[4];
  idx_t zero = 0, one = 1, two = 2, cut;
  for (int i = 0; i < 8; ++i) adjncy[i] = (4 * rank + i / 2 + (i % 2 ? 1 : 7)) % 8;
  const int status = ParMETIS_V3_PartKway(vtxdist, xadj, adjncy, NULL, NULL, &zero, &zero, &one,
                                          &two, NULL, NULL, NULL, &cut, part, &comm);
  printf("%" PRIDX "\n", cut);
  MPI_Finalize();
  return status != METIS_OK;
}
