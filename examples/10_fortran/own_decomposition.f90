! A solver with its own Cartesian decomposition, halo exchange and SBP loops takes its metrics from curvi. The grid is periodic
! in i and has walls in j and k. No node is on two ranks, and the period's last plane is not stored. A uniform state stays
! uniform; with the metrics of another operator, as the control, it does not.
program own_decomposition
  use, intrinsic :: iso_fortran_env, only: dp => real64
  use mpi_f08
  use curvi
  implicit none

  integer, parameter :: n(3) = [24, 21, 14], ghosts = 3, steps = 40
  real(dp), parameter :: pi = acos(-1.0_dp), wind(3) = [1.0_dp, 0.6_dp, -0.3_dp], dt = 0.1_dp

  ! The SBP derivative of fourth order (Strand 1994): its interior stencil, and its first four rows.
  real(dp), parameter :: central(-2:2) = [1, -8, 0, 8, -1] / 12.0_dp
  real(dp), parameter :: closure(6, 4) = reshape([[-48, 59, -8, -3, 0, 0] / 34.0_dp, [-1, 0, 1, 0, 0, 0] / 2.0_dp, &
                                                  [8, -59, 0, 59, -8, 0] / 86.0_dp, [3, 0, -59, 0, 64, -8] / 98.0_dp], [6, 4])

  real(dp), allocatable, target :: x(:, :, :, :), volume(:, :, :), s(:, :, :, :, :)  ! s(i, j, k, coordinate, axis)
  type(MPI_Comm) :: cart
  integer :: ranks, rank, dims(3), place(3), lo(3), hi(3), i, j, k

  call MPI_Init()
  call MPI_Comm_size(MPI_COMM_WORLD, ranks)
  dims = 0
  call MPI_Dims_create(ranks, 3, dims)
  call MPI_Cart_create(MPI_COMM_WORLD, 3, dims, [.true., .false., .false.], .true., cart)
  call MPI_Comm_rank(cart, rank)
  call MPI_Cart_coords(cart, rank, 3, place)
  lo = n * place / dims + 1
  hi = n * (place + 1) / dims

  allocate (x(lo(1) - ghosts:hi(1) + ghosts, lo(2) - ghosts:hi(2) + ghosts, lo(3) - ghosts:hi(3) + ghosts, 3))
  allocate (volume(lo(1):hi(1), lo(2):hi(2), lo(3):hi(3)), s(lo(1):hi(1), lo(2):hi(2), lo(3):hi(3), 3, 3))
  do concurrent (i=lo(1):hi(1), j=lo(2):hi(2), k=lo(3):hi(3))
    x(i, j, k, :) = [i, j, k] + 0.8_dp * sin([0.5_dp * j, 0.5_dp * k, 4 * pi * i / n(1)]) &
                    * sin([0.4_dp * k, 2 * pi * i / n(1), 0.4_dp * j])
  end do

  call curvi_initialize()
  call take_metrics("sbp4")
  call report("drift")
  call take_metrics("central4")
  call report("control")
  call curvi_finalize()
  call MPI_Finalize()

contains

  subroutine take_metrics(scheme)
    character(*), intent(in) :: scheme
    type(curvi_domain) :: whole, shared, own
    type(curvi_writer) :: metrics
    integer :: axis
    call whole%create(reshape(n + [1, 0, 0], [3, 1]), [curvi_join(first=[n(1) + 1, 1, 1], last=n + [1, 0, 0], &
                                                       periodic=curvi_rigid_motion(translation=[n(1), 0, 0] * 1.0_dp))])
    call shared%distribute(whole, cart)
    call own%with_pieces(shared, [curvi_piece(first=lo, last=hi)])
    call metrics%create(own, scheme, x, centering=curvi_node)
    call metrics%store_in(curvi_volumes, volume)
    do axis = 1, 3
      call metrics%store_in(curvi_point_vectors, s(:, :, :, :, axis), axis)
    end do
    call metrics%update()  ! And again whenever x has moved.
  end subroutine

  !> The derivative along the first index of f, which is that of `axis`, less a penalty where the wind enters at a wall.
  function derivative(axis, speed, q) result(df)
    integer, intent(in) :: axis
    real(dp), intent(in) :: speed(:, :, :), q(:, :, :)
    real(dp), parameter :: end_weight = 17 / 48.0_dp
    real(dp) :: df(size(q, 1), size(q, 2), size(q, 3)), f(-1:size(q, 1) + 2, size(q, 2), size(q, 3))
    real(dp), dimension(2, size(q, 2), size(q, 3)) :: sent, received
    integer :: below, above, last, m, b, c
    last = size(q, 1)
    f(1:last, :, :) = speed * q
    received = 0
    call MPI_Cart_shift(cart, axis - 1, 1, below, above)
    sent = f(last - 1:last, :, :)
    call MPI_Sendrecv(sent, size(sent), MPI_REAL8, above, 0, received, size(sent), MPI_REAL8, below, 0, cart, MPI_STATUS_IGNORE)
    f(-1:0, :, :) = received
    sent = f(1:2, :, :)
    call MPI_Sendrecv(sent, size(sent), MPI_REAL8, below, 0, received, size(sent), MPI_REAL8, above, 0, cart, MPI_STATUS_IGNORE)
    f(last + 1:, :, :) = received
    do concurrent (m=1:last, b=1:size(q, 2), c=1:size(q, 3))
      df(m, b, c) = sum(central * f(m - 2:m + 2, b, c))
      if (below == MPI_PROC_NULL .and. m <= 4) df(m, b, c) = sum(closure(:, m) * f(1:6, b, c))
      if (above == MPI_PROC_NULL .and. m > last - 4) df(m, b, c) = -sum(closure(:, last + 1 - m) * f(last:last - 5:-1, b, c))
    end do
    if (below == MPI_PROC_NULL) df(1, :, :) = df(1, :, :) + max(speed(1, :, :), 0.0_dp) * (q(1, :, :) - 1) / end_weight
    if (above == MPI_PROC_NULL) &
      df(last, :, :) = df(last, :, :) - min(speed(last, :, :), 0.0_dp) * (q(last, :, :) - 1) / end_weight
  end function

  !> The same values with the first index last.
  pure function turned(f)
    real(dp), intent(in) :: f(:, :, :)
    real(dp) :: turned(size(f, 2), size(f, 3), size(f, 1))
    turned = reshape(f, shape(turned), order=[3, 1, 2])
  end function

  function rate(q)
    real(dp), intent(in) :: q(:, :, :)
    real(dp), dimension(size(q, 1), size(q, 2), size(q, 3)) :: rate
    real(dp) :: speed(size(q, 1), size(q, 2), size(q, 3), 3)
    speed = s(:, :, :, 1, :) * wind(1) + s(:, :, :, 2, :) * wind(2) + s(:, :, :, 3, :) * wind(3)
    rate = derivative(1, speed(:, :, :, 1), q)
    rate = rate + turned(turned(derivative(2, turned(speed(:, :, :, 2)), turned(q))))
    rate = rate + turned(derivative(3, turned(turned(speed(:, :, :, 3))), turned(turned(q))))
    rate = -rate / volume
  end function

  subroutine report(name)
    character(*), intent(in) :: name
    real(dp) :: q(lo(1):hi(1), lo(2):hi(2), lo(3):hi(3)), drift
    integer :: step
    q = 1
    do step = 1, steps  ! Three stages of Runge and Kutta.
      q = q + dt * rate(q + dt / 2 * rate(q + dt / 3 * rate(q)))
    end do
    drift = merge(maxval(abs(q - 1)), huge(drift), all(abs(q) < huge(drift)))
    call MPI_Allreduce(MPI_IN_PLACE, drift, 1, MPI_REAL8, MPI_MAX, cart)
    if (rank == 0) print "(a, es10.3)", name, drift
  end subroutine

end program
