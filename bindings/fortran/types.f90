! The constants and structs of <curvi/curvi.h>. Those that users fill in count from 1: the procedures that take them convert.
module curvi_detail_types
  use, intrinsic :: iso_c_binding
  implicit none

  integer, parameter :: curvi_ok = 0, curvi_error = 1, curvi_bad_handle = 2, curvi_bad_type = 3, &
                        curvi_no_memory = 4, curvi_not_started = 5
  integer, parameter :: curvi_host = 0, curvi_device = 1
  integer, parameter :: curvi_buffers_automatic = 0, curvi_buffers_device = 1, curvi_buffers_staged = 2
  integer, parameter :: curvi_usual_centering = 0, curvi_cell = 1, curvi_node = 2
  integer, parameter :: curvi_symmetric = 0, curvi_thomas_lombard = 1
  integer, parameter :: curvi_planar = 0, curvi_cylindrical = 1, curvi_spherical = 2, curvi_about_x = 3, curvi_about_y = 4
  integer, parameter :: curvi_imin = 1, curvi_imax = 2, curvi_jmin = 3, curvi_jmax = 4, curvi_kmin = 5, curvi_kmax = 6
  integer, parameter :: curvi_all_blocks = 0
  integer, parameter :: curvi_volumes = 0, curvi_faces = 1, curvi_point_vectors = 2, curvi_weights = 3
  integer, parameter :: max_rank = 5, float64 = 0, float32 = 1, temporary_type = 3

  !> Where an array lies. curvi_array(x) makes one, for calls that take an array for each piece.
  type, bind(c) :: curvi_array
    type(c_ptr) :: data = c_null_ptr
    integer(c_int) :: type = float64, memory = curvi_host, rank = 0
    integer(c_int64_t) :: extents(max_rank) = 0, strides(max_rank) = 0
  end type

  type, bind(c) :: grid_info
    integer(c_int) :: dimension = 0, memory = 0, nodes(3) = 0, left_handed = 0
    type(curvi_array) :: coordinates(3)
  end type

  !> Of the exact cells. A measure that no cell has is NaN.
  type, bind(c) :: curvi_quality
    real(c_double) :: volume = 0
    integer(c_int64_t) :: folded_cells = 0, zero_cells = 0, negative_corner_cells = 0, collapsed_faces = 0
    integer(c_int) :: first_folded_cell(3) = 0
    real(c_double) :: mdo = 0, ado = 0, aspect_ratio = 0, stretching_ratio = 0, scaled_jacobian = 0, anisotropy = 0
  end type

  !> x -> matmul(rotation, x) + translation. A rotation of all zeros stands for none.
  type, bind(c) :: curvi_rigid_motion
    real(c_double) :: rotation(3, 3) = 0, translation(3) = 0
  end type

  !> The nodes from `first` to `last` of a block are nodes of a donor. `transform` is as in CGNS.
  type, bind(c) :: curvi_join
    integer(c_int) :: block = 1, donor = 1, first(3) = 1, last(3) = 1, donor_first(3) = 1, transform(3) = [1, 2, 3]
    type(curvi_rigid_motion) :: periodic = curvi_rigid_motion()
  end type

  !> The nodes of a block that a rank has.
  type, bind(c) :: curvi_piece
    integer(c_int) :: block = 1, first(3) = 1, last(3) = 1
  end type

  !> The physical faces of a side; if `partial` is not 0, only of the cells from `first` to `last`.
  type, bind(c) :: curvi_region
    integer(c_int) :: block = curvi_all_blocks, side = 0, partial = 0, first(3) = 1, last(3) = 1
  end type

  type, bind(c) :: domain_info
    integer(c_int) :: dimension = 0, blocks = 0, joins = 0, pieces = 0
  end type

  type, bind(c) :: exchange_options
    integer(c_int) :: centering, memory, fluxes
    type(c_ptr) :: kinds
  end type

  type, bind(c) :: row_data
    integer(c_int) :: count
    type(c_ptr) :: weights
    real(c_double) :: below, above, quadrature
  end type

  type, bind(c) :: metric_options
    integer(c_int) :: centering, form, symmetry, halo, no_blending, faces_only, moving, penalty_joins
  end type

  type, bind(c) :: metrics_info
    integer(c_int) :: dimension = 0, memory = 0, pieces = 0, centering = 0, flux_halo = 0
  end type

  type, bind(c) :: divergence_options
    integer(c_int) :: integrated
    type(c_ptr) :: motion, states, kinds
  end type

  type, bind(c) :: file_info
    type(c_ptr) :: format = c_null_ptr, notes = c_null_ptr
    integer(c_int) :: blocks = 0
  end type

  type, bind(c) :: block_info
    type(c_ptr) :: name = c_null_ptr
    integer(c_int) :: dimension = 0, nodes(3) = 0
  end type
end module
