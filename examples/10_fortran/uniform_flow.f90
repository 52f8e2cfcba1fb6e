! A solver with its own arrays, ghost layers and SBP loops takes its metrics from curvi, and marches a uniform state on a
! wavy grid with walls. With metrics of another operator, as the control, the state does not stay uniform.
program uniform_flow
  use, intrinsic :: iso_fortran_env, only: dp => real64
  use curvi
  implicit none

  integer, parameter :: ni = 20, nj = 17, nk = 14, steps = 100
  real(dp), parameter :: wind(3) = [1.0_dp, 0.6_dp, -0.3_dp], dt = 0.1_dp

  ! The SBP derivative of fourth order (Strand 1994): its interior stencil, and its first four rows.
  real(dp), parameter :: central(-2:2) = [1, -8, 0, 8, -1] / 12.0_dp
  real(dp), parameter :: closure(6, 4) = reshape([[-48, 59, -8, -3, 0, 0] / 34.0_dp, [-1, 0, 1, 0, 0, 0] / 2.0_dp, &
                                                  [8, -59, 0, 59, -8, 0] / 86.0_dp, [3, 0, -59, 0, 64, -8] / 98.0_dp], [6, 4])

  real(dp), dimension(-2:ni + 3, -2:nj + 3, -2:nk + 3), target :: x, y, z, volume
  real(dp), target :: s(-2:ni + 3, -2:nj + 3, -2:nk + 3, 3, 3)  ! (i, j, k, coordinate, axis)
  integer :: i, j, k

  do concurrent (i=-2:ni + 3, j=-2:nj + 3, k=-2:nk + 3)
    x(i, j, k) = i + 0.8_dp * sin(0.5_dp * j) * sin(0.4_dp * k)
    y(i, j, k) = j + 0.8_dp * sin(0.5_dp * k) * sin(0.4_dp * i)
    z(i, j, k) = k + 0.8_dp * sin(0.5_dp * i) * sin(0.4_dp * j)
  end do

  call curvi_initialize()
  call take_metrics("sbp4")
  print "(a, es10.3)", "drift", drift()
  call take_metrics("central4")
  print "(a, es10.3)", "control", drift()
  call curvi_finalize()

contains

  subroutine take_metrics(scheme)
    character(*), intent(in) :: scheme
    type(curvi_grid) :: grid
    type(curvi_metrics) :: metrics
    integer :: axis
    call grid%create(x(1:ni, 1:nj, 1:nk), y(1:ni, 1:nj, 1:nk), z(1:ni, 1:nj, 1:nk))
    call metrics%create(grid, scheme, centering=curvi_node)
    call metrics%store_volumes_in(volume)
    do axis = 1, 3
      call metrics%store_point_vectors_in(axis, s(:, :, :, :, axis))
    end do
    call metrics%destroy()
    call grid%destroy()
  end subroutine

  pure function derivative(f) result(df)
    real(dp), intent(in) :: f(:)
    real(dp) :: df(size(f))
    integer :: m, n
    n = size(f)
    do m = 5, n - 4
      df(m) = sum(central * f(m - 2:m + 2))
    end do
    do m = 1, 4
      df(m) = sum(closure(:, m) * f(1:6))
      df(n + 1 - m) = -sum(closure(:, m) * f(n:n - 5:-1))
    end do
  end function

  !> The sum of D_a (S^a . wind q), and a penalty toward q = 1 where the wind enters a line.
  pure function line_rate(vectors, q) result(rate)
    real(dp), intent(in) :: vectors(:, :), q(:)
    real(dp) :: rate(size(q)), speed(size(q))
    real(dp), parameter :: end_weight = 17 / 48.0_dp
    integer :: n
    n = size(q)
    speed = matmul(vectors, wind)
    rate = -derivative(speed * q)
    rate(1) = rate(1) - max(speed(1), 0.0_dp) * (q(1) - 1) / end_weight
    rate(n) = rate(n) + min(speed(n), 0.0_dp) * (q(n) - 1) / end_weight
  end function

  function rate(q)
    real(dp), intent(in) :: q(ni, nj, nk)
    real(dp) :: rate(ni, nj, nk)
    do concurrent (j=1:nj, k=1:nk)
      rate(:, j, k) = line_rate(s(1:ni, j, k, :, 1), q(:, j, k))
    end do
    do concurrent (i=1:ni, k=1:nk)
      rate(i, :, k) = rate(i, :, k) + line_rate(s(i, 1:nj, k, :, 2), q(i, :, k))
    end do
    do concurrent (i=1:ni, j=1:nj)
      rate(i, j, :) = rate(i, j, :) + line_rate(s(i, j, 1:nk, :, 3), q(i, j, :))
    end do
    rate = rate / volume(1:ni, 1:nj, 1:nk)
  end function

  real(dp) function drift()
    real(dp) :: q(ni, nj, nk)
    integer :: step
    q = 1
    do step = 1, steps  ! Three stages of Runge and Kutta.
      q = q + dt * rate(q + dt / 2 * rate(q + dt / 3 * rate(q)))
    end do
    drift = maxval(abs(q - 1))
  end function

end program
