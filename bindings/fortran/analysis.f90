! Probes, transfers, the derivatives of the metrics, new grids and deformation. An array argument is one plain
! array, or a curvi_array for each piece. <curvi/curvi_analysis.h> says more about each call.
module curvi_detail_analysis
  use curvi_detail_analysis_calls
  use curvi_detail_metrics
  implicit none

  !> Some walls move, and the other nodes follow. Its arrays are vectors on the nodes, a curvi_array for each piece.
  type, extends(curvi_object) :: curvi_deformation
  contains
    procedure, private :: move_rigidly, move_to
    procedure :: create => create_deformation
    procedure :: grid => deformed_grid
    generic :: move => move_rigidly, move_to
    procedure :: velocities
    procedure :: adjoint => deformation_adjoint
  end type

  interface curvi_probe
    module procedure probe_of_one, probe_of_each, probe_of_arrays
  end interface
  interface curvi_cell_quality
    module procedure quality_to_plain, quality_to_array
  end interface
  interface curvi_transfer
    module procedure transfer_of_one, transfer_of_each
  end interface
  interface curvi_remap
    module procedure remap_of_one, remap_of_each
  end interface
  interface curvi_metrics_tangent
    module procedure tangent_of_each
  end interface
  interface curvi_metrics_adjoint
    module procedure adjoint_of_each
  end interface

contains

  !> From points(point, coordinate) into out(point, variable). A point that no cell holds gets `outside`, or 0.
  subroutine probe_of_arrays(metrics, phi, points, out, outside, kinds, stat)
    type(curvi_metrics), intent(in) :: metrics
    type(curvi_array), intent(in) :: phi(:), points, out
    real(c_double), intent(in), optional :: outside
    character(*), intent(in), optional :: kinds
    integer, intent(out), optional :: stat
    type(curvi_array), allocatable :: some
    if (all(points%extents(:min(points%rank, max_rank)) > 0)) some = points
    call check(c_probe(metrics%handle, size(phi), phi, c_text(kinds), some, given(outside, 0.0_c_double), out), stat)
  end subroutine

  subroutine probe_of_each(metrics, phi, points, out, outside, kinds, stat)
    type(curvi_metrics), intent(in) :: metrics
    type(curvi_array), intent(in) :: phi(:)
    real(c_double), intent(in), target :: points(..)
    real(c_double), intent(inout), target :: out(..)
    real(c_double), intent(in), optional :: outside
    character(*), intent(in), optional :: kinds
    integer, intent(out), optional :: stat
    call probe_of_arrays(metrics, phi, curvi_array(points, metrics%memory), curvi_array(out, metrics%memory), outside, kinds, stat)
  end subroutine

  subroutine probe_of_one(metrics, phi, points, out, outside, kinds, stat)
    type(curvi_metrics), intent(in) :: metrics
    real(c_double), intent(in), target :: phi(..), points(..)
    real(c_double), intent(inout), target :: out(..)
    real(c_double), intent(in), optional :: outside
    character(*), intent(in), optional :: kinds
    integer, intent(out), optional :: stat
    call probe_of_each(metrics, [curvi_array(phi, metrics%memory)], points, out, outside, kinds, stat)
  end subroutine

  !> To the cells of another level of the grid. `keep` is curvi_keep_total by default.
  subroutine transfer_of_each(metrics, q, level, out, keep, kinds, stat)
    type(curvi_metrics), intent(in) :: metrics, level
    type(curvi_array), intent(in) :: q(:), out(:)
    integer, intent(in), optional :: keep
    character(*), intent(in), optional :: kinds
    integer, intent(out), optional :: stat
    character(:), allocatable, target :: letters
    letters = c_text(kinds)
    call check(c_transfer(metrics%handle, size(q), q, level%handle, size(out), out, &
                          transfer_options(c_loc(letters), given(keep, curvi_keep_total), 0)), stat)
  end subroutine

  subroutine transfer_of_one(metrics, q, level, out, keep, kinds, stat)
    type(curvi_metrics), intent(in) :: metrics, level
    real(c_double), intent(in), target :: q(..)
    real(c_double), intent(inout), target :: out(..)
    integer, intent(in), optional :: keep
    character(*), intent(in), optional :: kinds
    integer, intent(out), optional :: stat
    call transfer_of_each(metrics, [curvi_array(q, metrics%memory)], level, [curvi_array(out, level%memory)], keep, kinds, stat)
  end subroutine

  !> To the cells of the same grid, moved.
  subroutine remap_of_each(metrics, q, moved, out, keep, kinds, most_substeps, stat)
    type(curvi_metrics), intent(in) :: metrics, moved
    type(curvi_array), intent(in) :: q(:), out(:)
    integer, intent(in), optional :: keep, most_substeps
    character(*), intent(in), optional :: kinds
    integer, intent(out), optional :: stat
    character(:), allocatable, target :: letters
    letters = c_text(kinds)
    call check(c_remap(metrics%handle, common_count(size(q), size(out)), q, moved%handle, out, &
                       transfer_options(c_loc(letters), given(keep, curvi_keep_total), given(most_substeps, 0))), stat)
  end subroutine

  subroutine remap_of_one(metrics, q, moved, out, keep, kinds, most_substeps, stat)
    type(curvi_metrics), intent(in) :: metrics, moved
    real(c_double), intent(in), target :: q(..)
    real(c_double), intent(inout), target :: out(..)
    integer, intent(in), optional :: keep, most_substeps
    character(*), intent(in), optional :: kinds
    integer, intent(out), optional :: stat
    call remap_of_each(metrics, [curvi_array(q, metrics%memory)], moved, [curvi_array(out, moved%memory)], keep, kinds, &
                       most_substeps, stat)
  end subroutine

  !> The change of the metrics, to first order, for a change of the nodes.
  subroutine tangent_of_each(metrics, change, out, stat)
    type(curvi_metrics), intent(in) :: metrics
    type(curvi_array), intent(in) :: change(:)
    type(curvi_metric_arrays), intent(in) :: out(:)
    integer, intent(out), optional :: stat
    call check(c_metrics_tangent(metrics%handle, common_count(size(change), size(out)), change, out), stat)
  end subroutine

  !> Adds to `gradient`, on the nodes, that of the sum of the weights times the metrics.
  subroutine adjoint_of_each(metrics, weights, gradient, stat)
    type(curvi_metrics), intent(in) :: metrics
    type(curvi_metric_arrays), intent(in) :: weights(:)
    type(curvi_array), intent(in) :: gradient(:)
    integer, intent(out), optional :: stat
    call check(c_metrics_adjoint(metrics%handle, common_count(size(weights), size(gradient)), weights, gradient), stat)
  end subroutine

  !> Into out(i, j, k, 7): volume, aspect ratio, stretching ratio, scaled Jacobian, anisotropy, skew and defect.
  subroutine quality_to_array(grid, out, stat)
    type(curvi_grid), intent(in) :: grid
    type(curvi_array), intent(in) :: out
    integer, intent(out), optional :: stat
    call check(c_grid_cell_quality(grid%handle, out), stat)
  end subroutine

  subroutine quality_to_plain(grid, out, stat)
    type(curvi_grid), intent(in) :: grid
    real(c_double), intent(inout), target :: out(..)
    integer, intent(out), optional :: stat
    call quality_to_array(grid, curvi_array(out, grid%memory), stat)
  end subroutine

  !> An O-grid around a NACA four-digit section.
  subroutine curvi_airfoil(digits, cells, radius, first_spacing, grid, memory, stat)
    character(*), intent(in) :: digits
    integer, intent(in) :: cells(2)
    real(c_double), intent(in) :: radius, first_spacing
    type(curvi_grid), intent(out) :: grid
    integer, intent(in), optional :: memory
    integer, intent(out), optional :: stat
    grid%memory = given(memory, curvi_host)
    call check(c_grid_airfoil(c_text(digits), cells, radius, first_spacing, grid%memory, grid%handle), stat)
  end subroutine

  !> From a copy of nodes(i, j, k, coordinate), of which only those on the boundary count.
  subroutine curvi_transfinite(nodes, grid, memory, stat)
    real(c_double), intent(in), target :: nodes(..)
    type(curvi_grid), intent(out) :: grid
    integer, intent(in), optional :: memory
    integer, intent(out), optional :: stat
    grid%memory = given(memory, curvi_host)
    call check(c_grid_transfinite(rank(nodes) - 1, curvi_array(nodes, grid%memory), grid%handle), stat)
  end subroutine

  subroutine curvi_refine(domain, factors, level, stat)
    type(curvi_domain), intent(in) :: domain
    integer, intent(in) :: factors(:)
    type(curvi_domain), intent(out) :: level
    integer, intent(out), optional :: stat
    call check(c_domain_refine(domain%handle, reshape(factors, [3], pad=[1]), level%handle), stat)
  end subroutine

  subroutine curvi_coarsen(domain, factors, level, stat)
    type(curvi_domain), intent(in) :: domain
    integer, intent(in) :: factors(:)
    type(curvi_domain), intent(out) :: level
    integer, intent(out), optional :: stat
    call check(c_domain_coarsen(domain%handle, reshape(factors, [3], pad=[1]), level%handle), stat)
  end subroutine

  !> A grid for each piece of a level, which is the domain refined or coarsened.
  subroutine curvi_resample(domain, grids, scheme, level, level_grids, stat)
    type(curvi_domain), intent(in) :: domain, level
    type(curvi_grid), intent(in) :: grids(:)
    type(curvi_scheme), intent(in) :: scheme
    type(curvi_grid), intent(out) :: level_grids(:)
    integer, intent(out), optional :: stat
    type(c_ptr) :: made(size(level_grids))
    integer :: n
    made = c_null_ptr
    call check(c_grids_resample(domain%handle, size(grids), handles_of(grids), scheme%handle, level%handle, size(made), made), stat)
    do n = 1, size(made)
      level_grids(n)%handle = made(n)
      level_grids(n)%memory = memory_of(made)
    end do
  end subroutine

  !> It takes copies of the grids. `planes` are the symmetry planes.
  subroutine create_deformation(self, grids, walls, domain, planes, stat)
    class(curvi_deformation), intent(out) :: self
    type(curvi_grid), intent(in) :: grids(..)
    type(curvi_region), intent(in) :: walls(:)
    type(curvi_domain), intent(in), optional :: domain
    type(curvi_region), intent(in), optional :: planes(:)
    integer, intent(out), optional :: stat
    type(curvi_region), allocatable :: sliding(:)
    allocate (sliding(0))
    if (present(planes)) sliding = renumbered_region(planes, -1)
    self%memory = memory_of(handles_of(grids))
    call check(c_deformation_create(handle_if_given(domain), size(handles_of(grids)), handles_of(grids), size(walls), &
                                    renumbered_region(walls, -1), size(sliding), sliding, self%handle), stat)
  end subroutine

  !> One piece's grid. Every move changes its nodes in place.
  subroutine deformed_grid(self, piece, grid, stat)
    class(curvi_deformation), intent(in) :: self
    integer, intent(in) :: piece
    type(curvi_grid), intent(out) :: grid
    integer, intent(out), optional :: stat
    grid%memory = self%memory
    call check(c_deformation_grid(self%handle, piece - 1, grid%handle), stat)
  end subroutine

  subroutine move_rigidly(self, motion, stat)
    class(curvi_deformation), intent(in) :: self
    type(curvi_rigid_motion), intent(in) :: motion
    integer, intent(out), optional :: stat
    call check(c_deformation_move_rigidly(self%handle, transposed(motion)), stat)
  end subroutine

  subroutine move_to(self, positions, stat)
    class(curvi_deformation), intent(in) :: self
    type(curvi_array), intent(in) :: positions(:)
    integer, intent(out), optional :: stat
    call check(c_deformation_move(self%handle, size(positions), positions), stat)
  end subroutine

  !> Of all nodes, from those of the walls.
  subroutine velocities(self, of_walls, out, stat)
    class(curvi_deformation), intent(in) :: self
    type(curvi_array), intent(in) :: of_walls(:), out(:)
    integer, intent(out), optional :: stat
    call check(c_deformation_velocities(self%handle, common_count(size(of_walls), size(out)), of_walls, out), stat)
  end subroutine

  !> Takes a gradient with respect to all nodes back to the walls, and adds it to `out`.
  subroutine deformation_adjoint(self, gradient, out, stat)
    class(curvi_deformation), intent(in) :: self
    type(curvi_array), intent(in) :: gradient(:), out(:)
    integer, intent(out), optional :: stat
    call check(c_deformation_adjoint(self%handle, common_count(size(gradient), size(out)), gradient, out), stat)
  end subroutine

end module
