! Marches the heat equation between two circles to its steady state, and prints the heat that the inner one gives.
program heat
  use, intrinsic :: iso_fortran_env, only: dp => real64
  use curvi
  implicit none

  integer, parameter :: ni = 48, nj = 8
  real(dp), parameter :: pi = acos(-1.0_dp)
  real(dp), target :: x(0:ni, 0:nj), y(0:ni, 0:nj)
  real(dp) :: T(ni, nj), rate(ni, nj), dt, heat_in(1)
  type(curvi_grid) :: grid
  type(curvi_domain) :: domain
  type(curvi_metrics) :: metrics
  type(curvi_conditions) :: walls
  integer :: i, j, step

  do concurrent (i=0:ni, j=0:nj)
    x(i, j) = (1 + real(j, dp) / nj) * cos(2 * pi * i / ni)
    y(i, j) = (1 + real(j, dp) / nj) * sin(2 * pi * i / ni)
  end do
  call curvi_initialize()
  call grid%create(x, y)
  call domain%find([grid])
  call metrics%create(grid, "central4", domain)
  T = 0

  call walls%create(metrics)
  call walls%set(curvi_condition(curvi_fixed_value, [0.0_dp]))  ! on all physical faces
  call walls%set(curvi_condition(curvi_fixed_value, [1.0_dp]), curvi_region(side=curvi_jmin))
  dt = curvi_viscous_time_step(metrics, walls, nu=0.02_dp)
  do step = 1, 500
    call curvi_diffusion(metrics, T, rate, walls, nu=0.02_dp)
    T = T + dt * rate
  end do
  heat_in = -walls%flux_through(curvi_region(side=curvi_jmin))
  print "(a, es21.14)", "heat_in", heat_in
  call curvi_finalize()
end program
