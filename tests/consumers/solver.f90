! Orders a star the way MUMPS calls METIS: from 1, with weights. Its centre must come last.
program solver
  implicit none
  integer :: options(40), perm(5), iperm(5)
  call metis_setdefaultoptions(options)
  options(18) = 1
  call metis_nodend(5, [1, 5, 6, 7, 8, 9], [2, 3, 4, 5, 1, 1, 1, 1], [1, 3, 2, 3, 2], options, perm, iperm)
  if (any(perm(iperm) /= [1, 2, 3, 4, 5]) .or. iperm(1) < 4) error stop 1
end program
