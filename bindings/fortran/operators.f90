! The operators of <curvi/curvi_operators.h>, with its options. An array argument is one plain array, or a curvi_array for each
! piece. The diffusivity is the number `nu`, which is 1 by default, unless `nu_array` is given.
module curvi_detail_operators
  use curvi_detail_metrics
  implicit none

  real(c_double), parameter :: zero = 0, one = 1

  interface curvi_gradient
    module procedure gradient_of_one, gradient_of_each
  end interface
  interface curvi_face_gradient
    module procedure face_gradient_of_one, face_gradient_of_each
  end interface
  interface curvi_curl
    module procedure curl_of_one, curl_of_each
  end interface
  interface curvi_divergence
    module procedure divergence_of_one, divergence_of_each
  end interface
  interface curvi_advection
    module procedure advection_of_one, advection_of_each
  end interface
  interface curvi_diffusion
    module procedure diffusion_of_one, diffusion_of_each
  end interface
  interface curvi_derivative
    module procedure derivative_of_one, derivative_of_each
  end interface
  interface curvi_reconstruct
    module procedure reconstruct_of_one, reconstruct_of_each
  end interface
  interface curvi_change_basis
    module procedure change_basis_of_one, change_basis_of_each
  end interface
  interface curvi_geometric_source
    module procedure geometric_source_of_one, geometric_source_of_each
  end interface
  interface curvi_fill_ghosts
    module procedure fill_ghosts_of_one, fill_ghosts_of_each
  end interface
  interface curvi_fill_halo
    module procedure fill_halo_of_one, fill_halo_of_each
  end interface
  interface curvi_solve_poisson
    module procedure solve_poisson_of_one, solve_poisson_of_each
  end interface

contains

  !> Into out(i, j, k, variable, direction).
  subroutine gradient_of_each(metrics, phi, out, conditions, ghosts_filled, kinds, stat)
    type(curvi_metrics), intent(in) :: metrics
    type(curvi_array), intent(in) :: phi(:), out(:)
    type(curvi_conditions), intent(in), optional :: conditions
    logical, intent(in), optional :: ghosts_filled
    character(*), intent(in), optional :: kinds
    integer, intent(out), optional :: stat
    character(:), allocatable, target :: letters
    letters = c_text(kinds)
    call check(c_gradient(metrics%handle, common_count(size(phi), size(out)), phi, out, how(conditions, ghosts_filled, &
               kinds=letters)), stat)
  end subroutine

  subroutine gradient_of_one(metrics, phi, out, conditions, ghosts_filled, kinds, stat)
    type(curvi_metrics), intent(in) :: metrics
    real(c_double), intent(in), target :: phi(..)
    real(c_double), intent(inout), target :: out(..)
    type(curvi_conditions), intent(in), optional :: conditions
    logical, intent(in), optional :: ghosts_filled
    character(*), intent(in), optional :: kinds
    integer, intent(out), optional :: stat
    call gradient_of_each(metrics, [curvi_array(phi, metrics%memory)], [curvi_array(out, metrics%memory)], conditions, &
                          ghosts_filled, kinds, stat)
  end subroutine

  !> The same on the faces across an axis.
  subroutine face_gradient_of_each(metrics, axis, phi, out, conditions, ghosts_filled, kinds, stat)
    type(curvi_metrics), intent(in) :: metrics
    integer, intent(in) :: axis
    type(curvi_array), intent(in) :: phi(:), out(:)
    type(curvi_conditions), intent(in), optional :: conditions
    logical, intent(in), optional :: ghosts_filled
    character(*), intent(in), optional :: kinds
    integer, intent(out), optional :: stat
    character(:), allocatable, target :: letters
    letters = c_text(kinds)
    call check(c_face_gradient(metrics%handle, axis - 1, common_count(size(phi), size(out)), phi, out, how(conditions, &
               ghosts_filled, kinds=letters)), stat)
  end subroutine

  subroutine face_gradient_of_one(metrics, axis, phi, out, conditions, ghosts_filled, kinds, stat)
    type(curvi_metrics), intent(in) :: metrics
    integer, intent(in) :: axis
    real(c_double), intent(in), target :: phi(..)
    real(c_double), intent(inout), target :: out(..)
    type(curvi_conditions), intent(in), optional :: conditions
    logical, intent(in), optional :: ghosts_filled
    character(*), intent(in), optional :: kinds
    integer, intent(out), optional :: stat
    call face_gradient_of_each(metrics, axis, [curvi_array(phi, metrics%memory)], [curvi_array(out, metrics%memory)], &
                               conditions, ghosts_filled, kinds, stat)
  end subroutine

  subroutine curl_of_each(metrics, u, out, conditions, ghosts_filled, stat)
    type(curvi_metrics), intent(in) :: metrics
    type(curvi_array), intent(in) :: u(:), out(:)
    type(curvi_conditions), intent(in), optional :: conditions
    logical, intent(in), optional :: ghosts_filled
    integer, intent(out), optional :: stat
    call check(c_curl(metrics%handle, common_count(size(u), size(out)), u, out, how(conditions, ghosts_filled)), stat)
  end subroutine

  subroutine curl_of_one(metrics, u, out, conditions, ghosts_filled, stat)
    type(curvi_metrics), intent(in) :: metrics
    real(c_double), intent(in), target :: u(..)
    real(c_double), intent(inout), target :: out(..)
    type(curvi_conditions), intent(in), optional :: conditions
    logical, intent(in), optional :: ghosts_filled
    integer, intent(out), optional :: stat
    call curl_of_each(metrics, [curvi_array(u, metrics%memory)], [curvi_array(out, metrics%memory)], conditions, ghosts_filled, &
                      stat)
  end subroutine

  subroutine divergence_of_each(metrics, u, out, conditions, ghosts_filled, integrated, stat)
    type(curvi_metrics), intent(in) :: metrics
    type(curvi_array), intent(in) :: u(:), out(:)
    type(curvi_conditions), intent(in), optional :: conditions
    logical, intent(in), optional :: ghosts_filled, integrated
    integer, intent(out), optional :: stat
    call check(c_divergence(metrics%handle, common_count(size(u), size(out)), u, out, how(conditions, ghosts_filled, &
               integrated)), stat)
  end subroutine

  subroutine divergence_of_one(metrics, u, out, conditions, ghosts_filled, integrated, stat)
    type(curvi_metrics), intent(in) :: metrics
    real(c_double), intent(in), target :: u(..)
    real(c_double), intent(inout), target :: out(..)
    type(curvi_conditions), intent(in), optional :: conditions
    logical, intent(in), optional :: ghosts_filled, integrated
    integer, intent(out), optional :: stat
    call divergence_of_each(metrics, [curvi_array(u, metrics%memory)], [curvi_array(out, metrics%memory)], conditions, &
                            ghosts_filled, integrated, stat)
  end subroutine

  !> div(u phi)
  subroutine advection_of_each(metrics, velocity, phi, out, conditions, ghosts_filled, integrated, kinds, stat)
    type(curvi_metrics), intent(in) :: metrics
    type(curvi_array), intent(in) :: velocity(:), phi(:), out(:)
    type(curvi_conditions), intent(in), optional :: conditions
    logical, intent(in), optional :: ghosts_filled, integrated
    character(*), intent(in), optional :: kinds
    integer, intent(out), optional :: stat
    character(:), allocatable, target :: letters
    letters = c_text(kinds)
    call check(c_advection(metrics%handle, common_count(size(velocity), size(phi), size(out)), velocity, phi, out, &
               how(conditions, ghosts_filled, integrated, letters)), stat)
  end subroutine

  subroutine advection_of_one(metrics, velocity, phi, out, conditions, ghosts_filled, integrated, kinds, stat)
    type(curvi_metrics), intent(in) :: metrics
    real(c_double), intent(in), target :: velocity(..), phi(..)
    real(c_double), intent(inout), target :: out(..)
    type(curvi_conditions), intent(in), optional :: conditions
    logical, intent(in), optional :: ghosts_filled, integrated
    character(*), intent(in), optional :: kinds
    integer, intent(out), optional :: stat
    call advection_of_each(metrics, [curvi_array(velocity, metrics%memory)], [curvi_array(phi, metrics%memory)], &
                           [curvi_array(out, metrics%memory)], conditions, ghosts_filled, integrated, kinds, stat)
  end subroutine

  !> div(nu grad phi)
  subroutine diffusion_of_each(metrics, phi, out, conditions, nu, nu_array, ghosts_filled, integrated, kinds, stat)
    type(curvi_metrics), intent(in) :: metrics
    type(curvi_array), intent(in) :: phi(:), out(:)
    type(curvi_conditions), intent(in), optional :: conditions
    real(c_double), intent(in), optional :: nu
    type(curvi_array), intent(in), optional :: nu_array(:)
    logical, intent(in), optional :: ghosts_filled, integrated
    character(*), intent(in), optional :: kinds
    integer, intent(out), optional :: stat
    character(:), allocatable, target :: letters
    letters = c_text(kinds)
    call check(c_diffusion(metrics%handle, given(nu, one), nu_array, common_count(size(phi), size(out), length(nu_array, phi)), &
               phi, out, how(conditions, ghosts_filled, integrated, letters)), stat)
  end subroutine

  subroutine diffusion_of_one(metrics, phi, out, conditions, nu, nu_array, ghosts_filled, integrated, kinds, stat)
    type(curvi_metrics), intent(in) :: metrics
    real(c_double), intent(in), target :: phi(..)
    real(c_double), intent(inout), target :: out(..)
    type(curvi_conditions), intent(in), optional :: conditions
    real(c_double), intent(in), optional :: nu
    real(c_double), intent(in), target, optional :: nu_array(..)
    logical, intent(in), optional :: ghosts_filled, integrated
    character(*), intent(in), optional :: kinds
    integer, intent(out), optional :: stat
    type(curvi_array), allocatable :: nu_arrays(:)
    if (present(nu_array)) nu_arrays = [curvi_array(nu_array, metrics%memory)]
    call diffusion_of_each(metrics, [curvi_array(phi, metrics%memory)], [curvi_array(out, metrics%memory)], conditions, nu, &
                           nu_arrays, ghosts_filled, integrated, kinds, stat)
  end subroutine

  !> Along an index.
  subroutine derivative_of_each(metrics, axis, phi, out, ghosts_filled, kinds, stat)
    type(curvi_metrics), intent(in) :: metrics
    integer, intent(in) :: axis
    type(curvi_array), intent(in) :: phi(:), out(:)
    logical, intent(in), optional :: ghosts_filled
    character(*), intent(in), optional :: kinds
    integer, intent(out), optional :: stat
    character(:), allocatable, target :: letters
    letters = c_text(kinds)
    call check(c_derivative(metrics%handle, axis - 1, common_count(size(phi), size(out)), phi, out, &
               how(ghosts_filled=ghosts_filled, kinds=letters)), stat)
  end subroutine

  subroutine derivative_of_one(metrics, axis, phi, out, ghosts_filled, kinds, stat)
    type(curvi_metrics), intent(in) :: metrics
    integer, intent(in) :: axis
    real(c_double), intent(in), target :: phi(..)
    real(c_double), intent(inout), target :: out(..)
    logical, intent(in), optional :: ghosts_filled
    character(*), intent(in), optional :: kinds
    integer, intent(out), optional :: stat
    call derivative_of_each(metrics, axis, [curvi_array(phi, metrics%memory)], [curvi_array(out, metrics%memory)], &
                            ghosts_filled, kinds, stat)
  end subroutine

  !> The face values whose difference is that derivative.
  subroutine reconstruct_of_each(metrics, axis, phi, out, ghosts_filled, kinds, stat)
    type(curvi_metrics), intent(in) :: metrics
    integer, intent(in) :: axis
    type(curvi_array), intent(in) :: phi(:), out(:)
    logical, intent(in), optional :: ghosts_filled
    character(*), intent(in), optional :: kinds
    integer, intent(out), optional :: stat
    character(:), allocatable, target :: letters
    letters = c_text(kinds)
    call check(c_reconstruct(metrics%handle, axis - 1, common_count(size(phi), size(out)), phi, out, &
               how(ghosts_filled=ghosts_filled, kinds=letters)), stat)
  end subroutine

  subroutine reconstruct_of_one(metrics, axis, phi, out, ghosts_filled, kinds, stat)
    type(curvi_metrics), intent(in) :: metrics
    integer, intent(in) :: axis
    real(c_double), intent(in), target :: phi(..)
    real(c_double), intent(inout), target :: out(..)
    logical, intent(in), optional :: ghosts_filled
    character(*), intent(in), optional :: kinds
    integer, intent(out), optional :: stat
    call reconstruct_of_each(metrics, axis, [curvi_array(phi, metrics%memory)], [curvi_array(out, metrics%memory)], &
                             ghosts_filled, kinds, stat)
  end subroutine

  !> `change` is such as curvi_to_contravariant.
  subroutine change_basis_of_each(metrics, change, u, out, stat)
    type(curvi_metrics), intent(in) :: metrics
    integer, intent(in) :: change
    type(curvi_array), intent(in) :: u(:), out(:)
    integer, intent(out), optional :: stat
    call check(c_change_basis(metrics%handle, change, common_count(size(u), size(out)), u, out), stat)
  end subroutine

  subroutine change_basis_of_one(metrics, change, u, out, stat)
    type(curvi_metrics), intent(in) :: metrics
    integer, intent(in) :: change
    real(c_double), intent(in), target :: u(..)
    real(c_double), intent(inout), target :: out(..)
    integer, intent(out), optional :: stat
    call change_basis_of_each(metrics, change, [curvi_array(u, metrics%memory)], [curvi_array(out, metrics%memory)], stat)
  end subroutine

  !> p / r, on a body of revolution.
  subroutine geometric_source_of_each(metrics, pressure, out, integrated, stat)
    type(curvi_metrics), intent(in) :: metrics
    type(curvi_array), intent(in) :: pressure(:), out(:)
    logical, intent(in), optional :: integrated
    integer, intent(out), optional :: stat
    call check(c_geometric_source(metrics%handle, common_count(size(pressure), size(out)), pressure, out, &
               how(integrated=integrated)), stat)
  end subroutine

  subroutine geometric_source_of_one(metrics, pressure, out, integrated, stat)
    type(curvi_metrics), intent(in) :: metrics
    real(c_double), intent(in), target :: pressure(..)
    real(c_double), intent(inout), target :: out(..)
    logical, intent(in), optional :: integrated
    integer, intent(out), optional :: stat
    call geometric_source_of_each(metrics, [curvi_array(pressure, metrics%memory)], [curvi_array(out, metrics%memory)], &
                                  integrated, stat)
  end subroutine

  subroutine fill_ghosts_of_each(metrics, conditions, state, stat)
    type(curvi_metrics), intent(in) :: metrics
    type(curvi_conditions), intent(in) :: conditions
    type(curvi_array), intent(in) :: state(:)
    integer, intent(out), optional :: stat
    call check(c_fill_ghosts(metrics%handle, conditions%handle, size(state), state), stat)
  end subroutine

  subroutine fill_ghosts_of_one(metrics, conditions, state, stat)
    type(curvi_metrics), intent(in) :: metrics
    type(curvi_conditions), intent(in) :: conditions
    real(c_double), intent(inout), target :: state(..)
    integer, intent(out), optional :: stat
    call fill_ghosts_of_each(metrics, conditions, [curvi_array(state, metrics%memory)], stat)
  end subroutine

  !> `fill` is such as curvi_fill_dirichlet, and `value` is 0 by default.
  subroutine fill_halo_of_each(metrics, field, side, fill, value, degree, stat)
    type(curvi_metrics), intent(in) :: metrics
    type(curvi_array), intent(in) :: field(:)
    integer, intent(in) :: side, fill
    real(c_double), intent(in), optional :: value
    integer, intent(in), optional :: degree
    integer, intent(out), optional :: stat
    call check(c_fill_halo(metrics%handle, side - 1, fill, given(value, zero), given(degree, -1), size(field), field), stat)
  end subroutine

  subroutine fill_halo_of_one(metrics, field, side, fill, value, degree, stat)
    type(curvi_metrics), intent(in) :: metrics
    real(c_double), intent(inout), target :: field(..)
    integer, intent(in) :: side, fill
    real(c_double), intent(in), optional :: value
    integer, intent(in), optional :: degree
    integer, intent(out), optional :: stat
    call fill_halo_of_each(metrics, [curvi_array(field, metrics%memory)], side, fill, value, degree, stat)
  end subroutine

  !> sigma phi - div(nu grad phi) = f, from the guess in phi. Without conditions, no face has a flux.
  subroutine solve_poisson_of_each(metrics, f, phi, conditions, nu, nu_array, sigma, tolerance, max_iterations, stat)
    type(curvi_metrics), intent(in) :: metrics
    type(curvi_array), intent(in) :: f(:), phi(:)
    type(curvi_conditions), intent(in), optional :: conditions
    real(c_double), intent(in), optional :: nu, sigma, tolerance
    type(curvi_array), intent(in), optional :: nu_array(:)
    integer, intent(in), optional :: max_iterations
    integer, intent(out), optional :: stat
    call check(c_solve_poisson(metrics%handle, handle_if_given(conditions), given(nu, one), nu_array, common_count(size(f), &
               size(phi), length(nu_array, f)), f, phi, poisson_options(given(sigma, zero), given(tolerance, zero), &
               given(max_iterations, 0))), stat)
  end subroutine

  subroutine solve_poisson_of_one(metrics, f, phi, conditions, nu, nu_array, sigma, tolerance, max_iterations, stat)
    type(curvi_metrics), intent(in) :: metrics
    real(c_double), intent(in), target :: f(..)
    real(c_double), intent(inout), target :: phi(..)
    type(curvi_conditions), intent(in), optional :: conditions
    real(c_double), intent(in), optional :: nu, sigma, tolerance
    real(c_double), intent(in), target, optional :: nu_array(..)
    integer, intent(in), optional :: max_iterations
    integer, intent(out), optional :: stat
    type(curvi_array), allocatable :: nu_arrays(:)
    if (present(nu_array)) nu_arrays = [curvi_array(nu_array, metrics%memory)]
    call solve_poisson_of_each(metrics, [curvi_array(f, metrics%memory)], [curvi_array(phi, metrics%memory)], conditions, nu, &
                               nu_arrays, sigma, tolerance, max_iterations, stat)
  end subroutine

  !> `kinds` is a text for C, and must outlive the call that gets the options.
  type(operator_options) function how(conditions, ghosts_filled, integrated, kinds)
    type(curvi_conditions), intent(in), optional :: conditions
    logical, intent(in), optional :: ghosts_filled, integrated
    character(*), intent(in), optional, target :: kinds
    how = operator_options(handle_if_given(conditions), given(ghosts_filled, .false.), given(integrated, .false.))
    if (present(kinds)) how%kinds = c_loc(kinds)
  end function

  !> Of a list, or of another if it is absent.
  integer function length(list, otherwise)
    type(curvi_array), intent(in), optional :: list(:)
    type(curvi_array), intent(in) :: otherwise(:)
    length = size(otherwise)
    if (present(list)) length = size(list)
  end function

end module
