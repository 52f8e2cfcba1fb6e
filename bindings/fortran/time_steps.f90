! The time steps of <curvi/curvi_operators.h>. Arguments are as for the operators. By default `cfl` is 1, and the sound speed 0.
module curvi_detail_time_steps
  use curvi_detail_operators
  implicit none

  interface curvi_convective_time_step
    module procedure convective_time_step_of_one, convective_time_step_of_each
  end interface
  interface curvi_advection_time_step
    module procedure advection_time_step_of_one, advection_time_step_of_each
  end interface
  interface curvi_local_time_steps
    module procedure local_time_steps_of_one, local_time_steps_of_each
  end interface

contains

  real(c_double) function convective_time_step_of_each(metrics, velocity, sound_speed, sound_speed_array, cfl, stat) result(step)
    type(curvi_metrics), intent(in) :: metrics
    type(curvi_array), intent(in) :: velocity(:)
    real(c_double), intent(in), optional :: sound_speed, cfl
    type(curvi_array), intent(in), optional :: sound_speed_array(:)
    integer, intent(out), optional :: stat
    step = 0
    call check(c_convective_time_step(metrics%handle, common_count(size(velocity), length(sound_speed_array, velocity)), &
               velocity, given(sound_speed, zero), sound_speed_array, given(cfl, one), step), stat)
  end function

  real(c_double) function convective_time_step_of_one(metrics, velocity, sound_speed, sound_speed_array, cfl, stat) result(step)
    type(curvi_metrics), intent(in) :: metrics
    real(c_double), intent(in), target :: velocity(..)
    real(c_double), intent(in), optional :: sound_speed, cfl
    real(c_double), intent(in), target, optional :: sound_speed_array(..)
    integer, intent(out), optional :: stat
    type(curvi_array), allocatable :: sound_speed_arrays(:)
    if (present(sound_speed_array)) sound_speed_arrays = [curvi_array(sound_speed_array, metrics%memory)]
    step = convective_time_step_of_each(metrics, [curvi_array(velocity, metrics%memory)], sound_speed, sound_speed_arrays, cfl, &
                                        stat)
  end function

  real(c_double) function advection_time_step_of_each(metrics, conditions, velocity, cfl, ghosts_filled, stat) result(step)
    type(curvi_metrics), intent(in) :: metrics
    type(curvi_conditions), intent(in) :: conditions
    type(curvi_array), intent(in) :: velocity(:)
    real(c_double), intent(in), optional :: cfl
    logical, intent(in), optional :: ghosts_filled
    integer, intent(out), optional :: stat
    step = 0
    call check(c_advection_time_step(metrics%handle, size(velocity), velocity, given(cfl, one), step, how(conditions, &
               ghosts_filled)), stat)
  end function

  real(c_double) function advection_time_step_of_one(metrics, conditions, velocity, cfl, ghosts_filled, stat) result(step)
    type(curvi_metrics), intent(in) :: metrics
    type(curvi_conditions), intent(in) :: conditions
    real(c_double), intent(in), target :: velocity(..)
    real(c_double), intent(in), optional :: cfl
    logical, intent(in), optional :: ghosts_filled
    integer, intent(out), optional :: stat
    step = advection_time_step_of_each(metrics, conditions, [curvi_array(velocity, metrics%memory)], cfl, ghosts_filled, stat)
  end function

  !> Here `nu` is 0 by default.
  subroutine local_time_steps_of_each(metrics, velocity, out, sound_speed, sound_speed_array, nu, nu_array, cfl, stat)
    type(curvi_metrics), intent(in) :: metrics
    type(curvi_array), intent(in) :: velocity(:), out(:)
    real(c_double), intent(in), optional :: sound_speed, nu, cfl
    type(curvi_array), intent(in), optional :: sound_speed_array(:), nu_array(:)
    integer, intent(out), optional :: stat
    call check(c_local_time_steps(metrics%handle, common_count(size(velocity), size(out), length(sound_speed_array, out), &
               length(nu_array, out)), velocity, given(sound_speed, zero), sound_speed_array, given(nu, zero), nu_array, &
               given(cfl, one), out), stat)
  end subroutine

  subroutine local_time_steps_of_one(metrics, velocity, out, sound_speed, sound_speed_array, nu, nu_array, cfl, stat)
    type(curvi_metrics), intent(in) :: metrics
    real(c_double), intent(in), target :: velocity(..)
    real(c_double), intent(inout), target :: out(..)
    real(c_double), intent(in), optional :: sound_speed, nu, cfl
    real(c_double), intent(in), target, optional :: sound_speed_array(..), nu_array(..)
    integer, intent(out), optional :: stat
    type(curvi_array), allocatable :: sound_speed_arrays(:), nu_arrays(:)
    if (present(sound_speed_array)) sound_speed_arrays = [curvi_array(sound_speed_array, metrics%memory)]
    if (present(nu_array)) nu_arrays = [curvi_array(nu_array, metrics%memory)]
    call local_time_steps_of_each(metrics, [curvi_array(velocity, metrics%memory)], [curvi_array(out, metrics%memory)], &
                                  sound_speed, sound_speed_arrays, nu, nu_arrays, cfl, stat)
  end subroutine

  !> Its `nu_array` is always a list.
  real(c_double) function curvi_viscous_time_step(metrics, conditions, nu, nu_array, cfl, stat) result(step)
    type(curvi_metrics), intent(in) :: metrics
    type(curvi_conditions), intent(in), optional :: conditions
    real(c_double), intent(in), optional :: nu, cfl
    type(curvi_array), intent(in), optional :: nu_array(:)
    integer, intent(out), optional :: stat
    step = 0
    call check(c_viscous_time_step(metrics%handle, handle_if_given(conditions), given(nu, one), nu_array, &
                                   length(nu_array, [curvi_array ::]), given(cfl, one), step), stat)
  end function

end module
