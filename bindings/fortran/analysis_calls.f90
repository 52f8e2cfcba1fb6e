! The constants, structs and functions of <curvi/curvi_analysis.h>.
module curvi_detail_analysis_calls
  use curvi_detail_types
  implicit none

  integer, parameter :: curvi_keep_total = 0, curvi_keep_values = 1, curvi_keep_local_sums = 2

  !> Arrays that are shaped as one piece's metrics. Those that are not set are left out.
  type, bind(c) :: curvi_metric_arrays
    type(curvi_array) :: volumes = curvi_array(), faces(3) = curvi_array(), point_vectors(3) = curvi_array()
  end type

  type, bind(c) :: transfer_options
    type(c_ptr) :: kinds
    integer(c_int) :: keep, most_substeps
  end type

  type, bind(c) :: boundary
    type(c_ptr) :: name = c_null_ptr, family = c_null_ptr, type = c_null_ptr
    type(curvi_region) :: region = curvi_region()
  end type

  type, bind(c) :: constant
    type(c_ptr) :: name
    real(c_double) :: value
  end type

  type, bind(c) :: field
    type(c_ptr) :: name, arrays
  end type

  type, bind(c) :: solution_info
    integer(c_int) :: name_count = 0
    type(c_ptr) :: names = c_null_ptr
    integer(c_int) :: constant_count = 0
    type(c_ptr) :: constants = c_null_ptr
  end type

  type, bind(c) :: write_options
    integer(c_int) :: field_count
    type(c_ptr) :: fields
    integer(c_int) :: boundary_count
    type(c_ptr) :: boundaries
    integer(c_int) :: constant_count
    type(c_ptr) :: constants
  end type

  interface
    integer(c_int) function c_transfer(metrics, count, q, level, level_count, out, options) bind(c, name="curvi_transfer")
      import
      type(c_ptr), value :: metrics, level
      integer(c_int), value :: count, level_count
      type(curvi_array), intent(in) :: q(*), out(*)
      type(transfer_options), intent(in) :: options
    end function
    integer(c_int) function c_remap(metrics, count, q, moved, out, options) bind(c, name="curvi_remap")
      import
      type(c_ptr), value :: metrics, moved
      integer(c_int), value :: count
      type(curvi_array), intent(in) :: q(*), out(*)
      type(transfer_options), intent(in) :: options
    end function
    integer(c_int) function c_probe(metrics, count, phi, kinds, points, outside, out) bind(c, name="curvi_probe")
      import
      type(c_ptr), value :: metrics
      integer(c_int), value :: count
      type(curvi_array), intent(in) :: phi(*)
      character(kind=c_char), intent(in) :: kinds(*)
      type(curvi_array), intent(in), optional :: points, out
      real(c_double), value :: outside
    end function
    integer(c_int) function c_metrics_tangent(metrics, count, change, out) bind(c, name="curvi_metrics_tangent")
      import
      type(c_ptr), value :: metrics
      integer(c_int), value :: count
      type(curvi_array), intent(in) :: change(*)
      type(curvi_metric_arrays), intent(in) :: out(*)
    end function
    integer(c_int) function c_metrics_adjoint(metrics, count, weights, gradient) bind(c, name="curvi_metrics_adjoint")
      import
      type(c_ptr), value :: metrics
      integer(c_int), value :: count
      type(curvi_metric_arrays), intent(in) :: weights(*)
      type(curvi_array), intent(in) :: gradient(*)
    end function
    integer(c_int) function c_grid_cell_quality(grid, out) bind(c, name="curvi_grid_cell_quality")
      import
      type(c_ptr), value :: grid
      type(curvi_array), intent(in) :: out
    end function
    integer(c_int) function c_grid_airfoil(digits, cells, radius, first_spacing, memory, grid) &
      bind(c, name="curvi_grid_airfoil")
      import
      character(kind=c_char), intent(in) :: digits(*)
      integer(c_int), intent(in) :: cells(*)
      real(c_double), value :: radius, first_spacing
      integer(c_int), value :: memory
      type(c_ptr), intent(inout) :: grid
    end function
    integer(c_int) function c_grid_transfinite(dimension, nodes, grid) bind(c, name="curvi_grid_transfinite")
      import
      integer(c_int), value :: dimension
      type(curvi_array), intent(in) :: nodes
      type(c_ptr), intent(inout) :: grid
    end function
    integer(c_int) function c_domain_refine(domain, factors, level) bind(c, name="curvi_domain_refine")
      import
      type(c_ptr), value :: domain
      integer(c_int), intent(in) :: factors(*)
      type(c_ptr), intent(inout) :: level
    end function
    integer(c_int) function c_domain_coarsen(domain, factors, level) bind(c, name="curvi_domain_coarsen")
      import
      type(c_ptr), value :: domain
      integer(c_int), intent(in) :: factors(*)
      type(c_ptr), intent(inout) :: level
    end function
    integer(c_int) function c_grids_resample(domain, count, grids, scheme, level, level_count, level_grids) &
      bind(c, name="curvi_grids_resample")
      import
      type(c_ptr), value :: domain, scheme, level
      integer(c_int), value :: count, level_count
      type(c_ptr), intent(in) :: grids(*)
      type(c_ptr), intent(inout) :: level_grids(*)
    end function
    integer(c_int) function c_deformation_create(domain, count, grids, wall_count, walls, plane_count, planes, deformation) &
      bind(c, name="curvi_deformation_create")
      import
      type(c_ptr), value :: domain
      integer(c_int), value :: count, wall_count, plane_count
      type(c_ptr), intent(in) :: grids(*)
      type(curvi_region), intent(in) :: walls(*), planes(*)
      type(c_ptr), intent(inout) :: deformation
    end function
    integer(c_int) function c_deformation_grid(deformation, piece, grid) bind(c, name="curvi_deformation_grid")
      import
      type(c_ptr), value :: deformation
      integer(c_int), value :: piece
      type(c_ptr), intent(inout) :: grid
    end function
    integer(c_int) function c_deformation_move(deformation, count, positions) bind(c, name="curvi_deformation_move")
      import
      type(c_ptr), value :: deformation
      integer(c_int), value :: count
      type(curvi_array), intent(in) :: positions(*)
    end function
    integer(c_int) function c_deformation_move_rigidly(deformation, motion) bind(c, name="curvi_deformation_move_rigidly")
      import
      type(c_ptr), value :: deformation
      type(curvi_rigid_motion), intent(in) :: motion
    end function
    integer(c_int) function c_deformation_velocities(deformation, count, of_walls, out) &
      bind(c, name="curvi_deformation_velocities")
      import
      type(c_ptr), value :: deformation
      integer(c_int), value :: count
      type(curvi_array), intent(in) :: of_walls(*), out(*)
    end function
    integer(c_int) function c_deformation_adjoint(deformation, count, gradient, out) bind(c, name="curvi_deformation_adjoint")
      import
      type(c_ptr), value :: deformation
      integer(c_int), value :: count
      type(curvi_array), intent(in) :: gradient(*), out(*)
    end function
    integer(c_int) function c_file_boundaries(file, domain, count, boundaries) bind(c, name="curvi_file_boundaries")
      import
      type(c_ptr), value :: file, domain
      integer(c_int), intent(inout) :: count
      type(c_ptr), intent(inout) :: boundaries
    end function
    integer(c_int) function c_solution_open(path, solution) bind(c, name="curvi_solution_open")
      import
      character(kind=c_char), intent(in) :: path(*)
      type(c_ptr), intent(inout) :: solution
    end function
    integer(c_int) function c_solution_describe(solution, info) bind(c, name="curvi_solution_describe")
      import
      type(c_ptr), value :: solution
      type(solution_info), intent(inout) :: info
    end function
    integer(c_int) function c_solution_read(solution, domain, name, count, out) bind(c, name="curvi_solution_read")
      import
      type(c_ptr), value :: solution, domain
      character(kind=c_char), intent(in) :: name(*)
      integer(c_int), value :: count
      type(curvi_array), intent(in) :: out(*)
    end function
    integer(c_int) function c_write_grid(path, domain, count, grids, options) bind(c, name="curvi_write_grid")
      import
      character(kind=c_char), intent(in) :: path(*)
      type(c_ptr), value :: domain
      integer(c_int), value :: count
      type(c_ptr), intent(in) :: grids(*)
      type(write_options), intent(in) :: options
    end function
  end interface
end module
