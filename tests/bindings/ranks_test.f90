! Each rank takes the metrics and the wall distance of its share of a grid, through both kinds of communicator.
program ranks_test
  use, intrinsic :: iso_c_binding, only: dp => c_double
  use mpi_f08
  use curvi
  implicit none

  integer, parameter :: n(3) = [40, 12, 9]
  real(dp), target :: x(n(1), n(2), n(3), 3), wanted(n(1) - 1, n(2) - 1, n(3) - 1, 2)
  type(curvi_domain) :: whole, shared
  integer :: i, j, k, rank, stat

  call MPI_Init()
  call MPI_Comm_rank(MPI_COMM_WORLD, rank)
  call curvi_initialize()
  do concurrent (i=1:n(1), j=1:n(2), k=1:n(3))
    x(i, j, k, :) = [i, j, k] + 0.4_dp * sin(0.3_dp * [j + k, k - i, i + 2 * j])
  end do
  call whole%create(reshape(n, [3, 1]))
  call work(whole, x, wanted)
  call shared%distribute(whole, MPI_COMM_WORLD)
  call compare(shared%pieces())
  call shared%distribute(whole, MPI_COMM_WORLD%MPI_VAL, buffers=curvi_buffers_staged)
  call compare(shared%pieces())
  call shared%distribute(whole, MPI_COMM_WORLD, buffers=3, stat=stat)
  if (stat /= curvi_error) error stop "an unknown kind of buffers was taken"
  call shared%distribute(whole, MPI_COMM_WORLD, ranks=[1])
  if (size(shared%pieces()) /= merge(1, 0, rank == 1)) error stop "the block is not on the rank that was asked for"
  call shared%distribute(whole, MPI_COMM_NULL, stat=stat)
  if (stat /= curvi_error) error stop "a null communicator was taken"
  call curvi_finalize()
  call MPI_Finalize()

contains

  subroutine work(domain, nodes, results)
    type(curvi_domain), intent(in) :: domain
    real(dp), intent(in), target :: nodes(:, :, :, :)
    real(dp), intent(inout), target :: results(:, :, :, :)
    real(dp) :: points(size(results, 1), size(results, 2), size(results, 3), 3)
    type(curvi_grid) :: grid
    type(curvi_metrics) :: metrics
    type(curvi_walls) :: walls
    call grid%create(nodes(:, :, :, 1), nodes(:, :, :, 2), nodes(:, :, :, 3))
    call metrics%create(grid, "central6", domain)
    call metrics%store_volumes_in(results(:, :, :, 1))
    call metrics%update()
    call metrics%points(points)
    call walls%create(grid, [curvi_region(side=curvi_imin)], domain)
    call walls%distance(points, results(:, :, :, 2))
    call metrics%destroy()
  end subroutine

  subroutine compare(pieces)
    type(curvi_piece), intent(in) :: pieces(:)
    real(dp), allocatable, target :: got(:, :, :, :)
    associate (a => pieces(1)%first, b => pieces(1)%last)
      if (size(pieces) /= 1 .or. all(b - a + 1 == n)) error stop "the block was not cut once for each rank"
      allocate (got(b(1) - a(1), b(2) - a(2), b(3) - a(3), 2))
      call work(shared, x(a(1):b(1), a(2):b(2), a(3):b(3), :), got)
      if (.not. all(abs(got - wanted(a(1):b(1) - 1, a(2):b(2) - 1, a(3):b(3) - 1, :)) < 1e-11_dp)) error stop "results differ"
    end associate
  end subroutine

end program
