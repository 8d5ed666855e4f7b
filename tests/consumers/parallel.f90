! Each rank holds four vertices of a ring, numbered from 1. Two parts cut it twice.
program parallel
  include 'mpif.h'
  integer :: rank, error, i, cut, part(4), adjncy(8), unused(1)
  call MPI_Init(error)
  call MPI_Comm_rank(MPI_COMM_WORLD, rank, error)
  adjncy = [(modulo(4 * rank + i / 2 + 2 * modulo(i, 2) - 1, 8) + 1, i = 0, 7)]
  call ParMETIS_V3_PartKway([1, 5, 9], [1, 3, 5, 7, 9], adjncy, unused, unused, 0, 1, 1, 2, &
                            [0.5, 0.5], [1.05], [0], cut, part, MPI_COMM_WORLD)
  if (minval(part) < 1 .or. maxval(part) > 2) error stop
  print *, cut
  call MPI_Finalize(error)
end program
