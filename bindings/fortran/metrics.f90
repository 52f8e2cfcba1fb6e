! Metrics, motion and the divergence.
module curvi_detail_metrics
  use curvi_detail_conditions
  use curvi_detail_domains
  use curvi_detail_schemes
  implicit none

  type, extends(curvi_object) :: curvi_metrics
  contains
    procedure, private :: metrics_by_name, metrics_by_scheme, points_of_one, points_of_each
    procedure, private :: flux_divergence_of_one, flux_divergence_of_each
    generic :: create => metrics_by_name, metrics_by_scheme
    procedure :: update => update_metrics
    procedure :: store_volumes_in, store_faces_in, store_point_vectors_in, store_weights_in, store_in
    generic :: points => points_of_one, points_of_each
    generic :: flux_divergence => flux_divergence_of_one, flux_divergence_of_each
    procedure :: flux_halo, gcl_residual, nonpositive_volumes, unsound_cells
  end type

  type, extends(curvi_object) :: curvi_motion
    integer, private :: dimension = 0
  contains
    procedure, private :: velocity_of_one, velocity_of_each, swept_to_plain, swept_to_array
    procedure :: create => create_motion
    procedure :: set_step
    generic :: set_velocity => velocity_of_one, velocity_of_each
    generic :: swept_volumes => swept_to_plain, swept_to_array
  end type

contains

  !> From one grid, or one for each piece of the domain. The options are those of curvi_metric_options in C, and `store`
  !> is as in curvi_metrics_create_with.
  subroutine metrics_by_scheme(self, grids, scheme, domain, centering, form, symmetry, halo, blend, faces_only, moving, &
                               penalty_joins, stat, store)
    class(curvi_metrics), intent(out) :: self
    type(curvi_grid), intent(in) :: grids(..)
    type(curvi_scheme), intent(in) :: scheme
    type(curvi_domain), intent(in), optional :: domain
    integer, intent(in), optional :: centering, form, symmetry, halo, store
    logical, intent(in), optional :: blend, faces_only, moving, penalty_joins
    integer, intent(out), optional :: stat
    type(metric_options) :: options
    options = metric_options(given(centering, curvi_usual_centering), given(form, curvi_symmetric), &
                             given(symmetry, curvi_planar), given(halo, 0), 1 - given(blend, .true.), &
                             given(faces_only, .false.), given(moving, .false.), given(penalty_joins, .false.))
    self%memory = memory_of(handles_of(grids))
    call check(c_metrics_create_with(handle_if_given(domain), size(handles_of(grids)), handles_of(grids), scheme%handle, &
                                     options, given(store, 0), self%handle), stat)
  end subroutine

  subroutine metrics_by_name(self, grids, scheme, domain, centering, form, symmetry, halo, blend, faces_only, moving, &
                             penalty_joins, stat, store)
    class(curvi_metrics), intent(out) :: self
    type(curvi_grid), intent(in) :: grids(..)
    character(*), intent(in) :: scheme
    type(curvi_domain), intent(in), optional :: domain
    integer, intent(in), optional :: centering, form, symmetry, halo, store
    logical, intent(in), optional :: blend, faces_only, moving, penalty_joins
    integer, intent(out), optional :: stat
    type(curvi_scheme) :: named
    call named%create(scheme, stat)
    if (.not. c_associated(named%handle)) return
    call metrics_by_scheme(self, grids, named, domain, centering, form, symmetry, halo, blend, faces_only, moving, &
                           penalty_joins, stat, store)
    call named%destroy()
  end subroutine

  !> After the nodes have moved in place, or from other grids of the same shapes.
  subroutine update_metrics(self, grids, stat)
    class(curvi_metrics), intent(in) :: self
    type(curvi_grid), intent(in), optional :: grids(..)
    integer, intent(out), optional :: stat
    call check(c_metrics_update(self%handle, size(handles_of(grids)), handles_of(grids)), stat)
  end subroutine

  !> Fills an array now, and makes every update write to it: give it the TARGET attribute, and keep it. A temporary, as
  !> for cell%volume, is refused. With `once`, any array will do, and only gets a copy.
  subroutine store_volumes_in(self, array, piece, once, stat)
    class(curvi_metrics), intent(in) :: self
    real(c_double), intent(inout), target :: array(..)
    integer, intent(in), optional :: piece
    logical, intent(in), optional :: once
    integer, intent(out), optional :: stat
    call store_plain(self, curvi_volumes, 1, array, piece, once, stat)
  end subroutine

  !> Likewise area times normal, as array(i, j, k, coordinate), with one more face along the axis than there are points.
  subroutine store_faces_in(self, axis, array, piece, once, stat)
    class(curvi_metrics), intent(in) :: self
    integer, intent(in) :: axis
    real(c_double), intent(inout), target :: array(..)
    integer, intent(in), optional :: piece
    logical, intent(in), optional :: once
    integer, intent(out), optional :: stat
    call store_plain(self, curvi_faces, axis, array, piece, once, stat)
  end subroutine

  !> Likewise |J| grad xi at the points.
  subroutine store_point_vectors_in(self, axis, array, piece, once, stat)
    class(curvi_metrics), intent(in) :: self
    integer, intent(in) :: axis
    real(c_double), intent(inout), target :: array(..)
    integer, intent(in), optional :: piece
    logical, intent(in), optional :: once
    integer, intent(out), optional :: stat
    call store_plain(self, curvi_point_vectors, axis, array, piece, once, stat)
  end subroutine

  !> Likewise the quadrature weights of a scheme with closures.
  subroutine store_weights_in(self, array, piece, once, stat)
    class(curvi_metrics), intent(in) :: self
    real(c_double), intent(inout), target :: array(..)
    integer, intent(in), optional :: piece
    logical, intent(in), optional :: once
    integer, intent(out), optional :: stat
    call store_plain(self, curvi_weights, 1, array, piece, once, stat)
  end subroutine

  subroutine store_plain(metrics, quantity, axis, array, piece, once, stat)
    type(curvi_metrics), intent(in) :: metrics
    integer, intent(in) :: quantity, axis
    real(c_double), intent(inout), target :: array(..)
    integer, intent(in), optional :: piece
    logical, intent(in), optional :: once
    integer, intent(out), optional :: stat
    if (given(once, .false.) == 1) then
      call store_in(metrics, quantity, curvi_array(array, metrics%memory), axis, piece, once, stat)
    else
      call store_in(metrics, quantity, lasting_array(array, metrics%memory), axis, piece, once, stat)
    end if
  end subroutine

  !> Likewise for a curvi_array, and curvi_volumes, curvi_faces, curvi_point_vectors or curvi_weights.
  subroutine store_in(self, quantity, array, axis, piece, once, stat)
    class(curvi_metrics), intent(in) :: self
    integer, intent(in) :: quantity
    type(curvi_array), intent(in) :: array
    integer, intent(in), optional :: axis, piece
    logical, intent(in), optional :: once
    integer, intent(out), optional :: stat
    if (given(once, .false.) == 1) then
      call check(c_metrics_copy_to(self%handle, given(piece, 1) - 1, quantity, given(axis, 1) - 1, array), stat)
    else
      call check(c_metrics_store_in(self%handle, given(piece, 1) - 1, quantity, given(axis, 1) - 1, array), stat)
    end if
  end subroutine

  !> Copies the coordinates of the solution points.
  subroutine points_of_each(self, out, stat)
    class(curvi_metrics), intent(in) :: self
    type(curvi_array), intent(in) :: out(:)
    integer, intent(out), optional :: stat
    call check(c_metrics_points(self%handle, size(out), out), stat)
  end subroutine

  subroutine points_of_one(self, out, stat)
    class(curvi_metrics), intent(in) :: self
    real(c_double), intent(inout), target :: out(..)
    integer, intent(out), optional :: stat
    call points_of_each(self, [curvi_array(out, self%memory)], stat)
  end subroutine

  !> The ghost layers that the inputs of a divergence need.
  integer function flux_halo(self, stat)
    class(curvi_metrics), intent(in) :: self
    integer, intent(out), optional :: stat
    type(metrics_info) :: info
    call check(c_metrics_describe(self%handle, info), stat)
    flux_halo = info%flux_halo
  end function

  real(c_double) function gcl_residual(self, stat)
    class(curvi_metrics), intent(in) :: self
    integer, intent(out), optional :: stat
    call check(c_metrics_gcl_residual(self%handle, gcl_residual), stat)
  end function

  integer(c_int64_t) function nonpositive_volumes(self, stat)
    class(curvi_metrics), intent(in) :: self
    integer, intent(out), optional :: stat
    call check(c_metrics_nonpositive_volumes(self%handle, nonpositive_volumes), stat)
  end function

  !> As curvi_metrics_unsound_cells in C. If an update leaves any, make new metrics.
  integer(c_int64_t) function unsound_cells(self, stat)
    class(curvi_metrics), intent(in) :: self
    integer, intent(out), optional :: stat
    call check(c_metrics_unsound_cells(self%handle, unsound_cells), stat)
  end function

  !> Of flux(i, j, k, variable, direction), as curvi_flux_divergence in C.
  subroutine flux_divergence_of_each(self, flux, out, integrated, motion, state, kinds, stat, conditions)
    class(curvi_metrics), intent(in) :: self
    type(curvi_array), intent(in) :: flux(:), out(:)
    logical, intent(in), optional :: integrated
    type(curvi_motion), intent(in), optional :: motion
    type(curvi_conditions), intent(in), optional :: conditions
    type(curvi_array), intent(in), optional :: state(:)
    character(*), intent(in), optional :: kinds
    integer, intent(out), optional :: stat
    character(:, c_char), allocatable, target :: letters
    type(curvi_array), target :: states(size(flux) + 1)
    type(divergence_options) :: options
    integer :: count
    letters = c_text(kinds)
    options = divergence_options(given(integrated, .false.), c_null_ptr, c_null_ptr, c_null_ptr)
    options%kinds = c_loc(letters)
    if (present(motion)) options%motion = motion%handle
    count = min(size(flux), size(out))
    if (present(state)) then
      count = min(count, size(state))
      states(:count) = state(:count)
      options%states = c_loc(states)
    end if
    call check(c_flux_divergence_with(self%handle, handle_if_given(conditions), count, flux, out, options), stat)
  end subroutine

  subroutine flux_divergence_of_one(self, flux, out, integrated, motion, state, kinds, stat, conditions)
    class(curvi_metrics), intent(in) :: self
    real(c_double), intent(inout), target :: flux(..), out(..)
    logical, intent(in), optional :: integrated
    type(curvi_motion), intent(in), optional :: motion
    type(curvi_conditions), intent(in), optional :: conditions
    real(c_double), intent(inout), target, optional :: state(..)
    character(*), intent(in), optional :: kinds
    integer, intent(out), optional :: stat
    type(curvi_array), allocatable :: states(:)
    if (present(state)) states = [curvi_array(state, self%memory)]
    call flux_divergence_of_each(self, [curvi_array(flux, self%memory)], [curvi_array(out, self%memory)], integrated, motion, &
                                 states, kinds, stat, conditions)
  end subroutine

  !> A grid at rest. The metrics need moving=.true.
  subroutine create_motion(self, metrics, stat)
    class(curvi_motion), intent(out) :: self
    type(curvi_metrics), intent(in) :: metrics
    integer, intent(out), optional :: stat
    type(metrics_info) :: info
    integer(c_int) :: status
    status = c_metrics_describe(metrics%handle, info)
    if (status == curvi_ok) status = c_motion_create(metrics%handle, self%handle)
    self%memory = info%memory
    self%dimension = info%dimension
    call check(status, stat)
  end subroutine

  !> For a step in which every node moves in a straight line.
  subroutine set_step(self, before, after, dt, stat)
    class(curvi_motion), intent(in) :: self
    type(curvi_metrics), intent(in) :: before, after
    real(c_double), intent(in), optional :: dt
    integer, intent(out), optional :: stat
    call check(c_motion_set_step(self%handle, before%handle, after%handle, given(dt, 1.0_c_double)), stat)
  end subroutine

  !> For an instant, as curvi_motion_set_velocity in C.
  subroutine velocity_of_each(self, metrics, velocity, stat)
    class(curvi_motion), intent(in) :: self
    type(curvi_metrics), intent(in) :: metrics
    type(curvi_array), intent(in) :: velocity(:)
    integer, intent(out), optional :: stat
    call check(c_motion_set_velocity(self%handle, metrics%handle, size(velocity), velocity), stat)
  end subroutine

  subroutine velocity_of_one(self, metrics, velocity, stat)
    class(curvi_motion), intent(in) :: self
    type(curvi_metrics), intent(in) :: metrics
    real(c_double), intent(in), target :: velocity(..)
    integer, intent(out), optional :: stat
    call velocity_of_each(self, metrics, [curvi_array(velocity, self%memory)], stat)
  end subroutine

  !> Copies what curvi_motion_get shows in C.
  subroutine swept_to_array(self, axis, out, piece, stat)
    class(curvi_motion), intent(in) :: self
    integer, intent(in) :: axis
    type(curvi_array), intent(in) :: out
    integer, intent(in), optional :: piece
    integer, intent(out), optional :: stat
    type(curvi_array) :: from
    integer(c_int) :: status
    status = c_motion_get(self%handle, given(piece, 1) - 1, axis - 1, from)
    if (status == curvi_ok) status = c_array_copy(self%dimension, from, out)
    call check(status, stat)
  end subroutine

  subroutine swept_to_plain(self, axis, out, piece, stat)
    class(curvi_motion), intent(in) :: self
    integer, intent(in) :: axis
    real(c_double), intent(inout), target :: out(..)
    integer, intent(in), optional :: piece
    integer, intent(out), optional :: stat
    call swept_to_array(self, axis, curvi_array(out, self%memory), piece, stat)
  end subroutine

end module
