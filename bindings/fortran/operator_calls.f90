! The constants, structs and functions of <curvi/curvi_operators.h>.
module curvi_detail_operator_calls
  use curvi_detail_types
  implicit none

  integer, parameter :: curvi_store_points = 2, curvi_store_point_frames = 6, curvi_store_face_frames = 10, &
                        curvi_store_diffusion = 23
  integer, parameter :: curvi_fixed_value = 0, curvi_normal_flux = 1, curvi_robin = 2, curvi_outflow = 3, curvi_face_flux = 4, &
                        curvi_no_slip = 5, curvi_mirror = 6
  integer, parameter :: curvi_fill_extrapolated = 0, curvi_fill_dirichlet = 1, curvi_fill_neumann = 2
  integer, parameter :: curvi_to_contravariant = 0, curvi_to_covariant = 1, curvi_from_contravariant = 2, curvi_from_covariant = 3

  type, bind(c) :: condition_data
    integer(c_int) :: kind = 0, count = 0
    type(c_ptr) :: values = c_null_ptr, arrays = c_null_ptr
    real(c_double) :: transfer = 0
  end type

  type, bind(c) :: operator_options
    type(c_ptr) :: conditions = c_null_ptr
    integer(c_int) :: ghosts_filled = 0, integrated = 0
    type(c_ptr) :: kinds = c_null_ptr
  end type

  type, bind(c) :: poisson_options
    real(c_double) :: sigma, tolerance
    integer(c_int) :: max_iterations
  end type

  interface
    integer(c_int) function c_conditions_create(metrics, variables, kinds, conditions) bind(c, name="curvi_conditions_create")
      import
      type(c_ptr), value :: metrics
      integer(c_int), value :: variables
      character(kind=c_char), intent(in) :: kinds(*)
      type(c_ptr), intent(out) :: conditions
    end function
    integer(c_int) function c_conditions_set(conditions, region, length, list) bind(c, name="curvi_conditions_set")
      import
      type(c_ptr), value :: conditions
      type(curvi_region), intent(in), optional :: region
      integer(c_int), value :: length
      type(condition_data), intent(in) :: list(*)
    end function
    integer(c_int) function c_conditions_flux_through(conditions, region, variables, fluxes) &
      bind(c, name="curvi_conditions_flux_through")
      import
      type(c_ptr), value :: conditions
      type(curvi_region), intent(in), optional :: region
      integer(c_int), value :: variables
      real(c_double), intent(out) :: fluxes(*)
    end function
    integer(c_int) function c_fill_ghosts(metrics, conditions, count, state) bind(c, name="curvi_fill_ghosts")
      import
      type(c_ptr), value :: metrics, conditions
      integer(c_int), value :: count
      type(curvi_array), intent(in) :: state(*)
    end function
    integer(c_int) function c_fill_halo(metrics, side, fill, value, degree, count, fields) bind(c, name="curvi_fill_halo")
      import
      type(c_ptr), value :: metrics
      integer(c_int), value :: side, fill, degree, count
      real(c_double), value :: value
      type(curvi_array), intent(in) :: fields(*)
    end function
    integer(c_int) function c_metrics_create_with(domain, count, grids, scheme, options, store, metrics) &
      bind(c, name="curvi_metrics_create_with")
      import
      type(c_ptr), value :: domain, scheme
      integer(c_int), value :: count, store
      type(c_ptr), intent(in) :: grids(*)
      type(metric_options), intent(in) :: options
      type(c_ptr), intent(out) :: metrics
    end function
    integer(c_int) function c_flux_divergence_with(metrics, conditions, count, fluxes, out, options) &
      bind(c, name="curvi_flux_divergence_with")
      import
      type(c_ptr), value :: metrics, conditions
      integer(c_int), value :: count
      type(curvi_array), intent(in) :: fluxes(*), out(*)
      type(divergence_options), intent(in) :: options
    end function
    integer(c_int) function c_gradient(metrics, count, phi, out, options) bind(c, name="curvi_gradient")
      import
      type(c_ptr), value :: metrics
      integer(c_int), value :: count
      type(curvi_array), intent(in) :: phi(*), out(*)
      type(operator_options), intent(in) :: options
    end function
    integer(c_int) function c_face_gradient(metrics, axis, count, phi, out, options) bind(c, name="curvi_face_gradient")
      import
      type(c_ptr), value :: metrics
      integer(c_int), value :: axis, count
      type(curvi_array), intent(in) :: phi(*), out(*)
      type(operator_options), intent(in) :: options
    end function
    integer(c_int) function c_curl(metrics, count, u, out, options) bind(c, name="curvi_curl")
      import
      type(c_ptr), value :: metrics
      integer(c_int), value :: count
      type(curvi_array), intent(in) :: u(*), out(*)
      type(operator_options), intent(in) :: options
    end function
    integer(c_int) function c_divergence(metrics, count, u, out, options) bind(c, name="curvi_divergence")
      import
      type(c_ptr), value :: metrics
      integer(c_int), value :: count
      type(curvi_array), intent(in) :: u(*), out(*)
      type(operator_options), intent(in) :: options
    end function
    integer(c_int) function c_advection(metrics, count, velocity, phi, out, options) bind(c, name="curvi_advection")
      import
      type(c_ptr), value :: metrics
      integer(c_int), value :: count
      type(curvi_array), intent(in) :: velocity(*), phi(*), out(*)
      type(operator_options), intent(in) :: options
    end function
    integer(c_int) function c_diffusion(metrics, nu, nu_arrays, count, phi, out, options) bind(c, name="curvi_diffusion")
      import
      type(c_ptr), value :: metrics
      real(c_double), value :: nu
      type(curvi_array), intent(in), optional :: nu_arrays(*)
      integer(c_int), value :: count
      type(curvi_array), intent(in) :: phi(*), out(*)
      type(operator_options), intent(in) :: options
    end function
    integer(c_int) function c_derivative(metrics, axis, count, phi, out, options) bind(c, name="curvi_derivative")
      import
      type(c_ptr), value :: metrics
      integer(c_int), value :: axis, count
      type(curvi_array), intent(in) :: phi(*), out(*)
      type(operator_options), intent(in) :: options
    end function
    integer(c_int) function c_reconstruct(metrics, axis, count, phi, out, options) bind(c, name="curvi_reconstruct")
      import
      type(c_ptr), value :: metrics
      integer(c_int), value :: axis, count
      type(curvi_array), intent(in) :: phi(*), out(*)
      type(operator_options), intent(in) :: options
    end function
    integer(c_int) function c_change_basis(metrics, change, count, u, out) bind(c, name="curvi_change_basis")
      import
      type(c_ptr), value :: metrics
      integer(c_int), value :: change, count
      type(curvi_array), intent(in) :: u(*), out(*)
    end function
    integer(c_int) function c_geometric_source(metrics, count, pressure, out, options) bind(c, name="curvi_geometric_source")
      import
      type(c_ptr), value :: metrics
      integer(c_int), value :: count
      type(curvi_array), intent(in) :: pressure(*), out(*)
      type(operator_options), intent(in) :: options
    end function
    integer(c_int) function c_convective_time_step(metrics, count, velocity, sound_speed, sound_speed_arrays, cfl, step) &
      bind(c, name="curvi_convective_time_step")
      import
      type(c_ptr), value :: metrics
      integer(c_int), value :: count
      type(curvi_array), intent(in) :: velocity(*)
      real(c_double), value :: sound_speed, cfl
      type(curvi_array), intent(in), optional :: sound_speed_arrays(*)
      real(c_double), intent(out) :: step
    end function
    integer(c_int) function c_advection_time_step(metrics, count, velocity, cfl, step, options) &
      bind(c, name="curvi_advection_time_step")
      import
      type(c_ptr), value :: metrics
      integer(c_int), value :: count
      type(curvi_array), intent(in) :: velocity(*)
      real(c_double), value :: cfl
      real(c_double), intent(out) :: step
      type(operator_options), intent(in) :: options
    end function
    integer(c_int) function c_viscous_time_step(metrics, conditions, nu, nu_arrays, count, cfl, step) &
      bind(c, name="curvi_viscous_time_step")
      import
      type(c_ptr), value :: metrics, conditions
      real(c_double), value :: nu, cfl
      type(curvi_array), intent(in), optional :: nu_arrays(*)
      integer(c_int), value :: count
      real(c_double), intent(out) :: step
    end function
    integer(c_int) function c_local_time_steps(metrics, count, velocity, sound_speed, sound_speed_arrays, nu, nu_arrays, cfl, out) &
      bind(c, name="curvi_local_time_steps")
      import
      type(c_ptr), value :: metrics
      integer(c_int), value :: count
      type(curvi_array), intent(in) :: velocity(*), out(*)
      real(c_double), value :: sound_speed, nu, cfl
      type(curvi_array), intent(in), optional :: sound_speed_arrays(*), nu_arrays(*)
    end function
    integer(c_int) function c_solve_poisson(metrics, conditions, nu, nu_arrays, count, f, phi, options) &
      bind(c, name="curvi_solve_poisson")
      import
      type(c_ptr), value :: metrics, conditions
      real(c_double), value :: nu
      type(curvi_array), intent(in), optional :: nu_arrays(*)
      integer(c_int), value :: count
      type(curvi_array), intent(in) :: f(*), phi(*)
      type(poisson_options), intent(in) :: options
    end function
  end interface
end module
