! The functions of <curvi/curvi.h>.
module curvi_detail_calls
  use curvi_detail_types
  implicit none

  interface
    type(c_ptr) function c_last_error() bind(c, name="curvi_last_error")
      import
    end function
    integer(c_int) function c_initialize() bind(c, name="curvi_initialize")
      import
    end function
    integer(c_int) function c_finalize() bind(c, name="curvi_finalize")
      import
    end function
    integer(c_int) function c_destroy(handle) bind(c, name="curvi_destroy")
      import
      type(c_ptr), value :: handle
    end function
    integer(c_int) function c_set_stream(stream) bind(c, name="curvi_set_stream")
      import
      type(c_ptr), value :: stream
    end function
    integer(c_int) function c_synchronize() bind(c, name="curvi_synchronize")
      import
    end function
    integer(c_int) function c_grid_create(dimension, coordinates, halo, grid) bind(c, name="curvi_grid_create")
      import
      integer(c_int), value :: dimension
      type(curvi_array), intent(in) :: coordinates(*)
      integer(c_int), intent(in) :: halo(*)
      type(c_ptr), intent(out) :: grid
    end function
    integer(c_int) function c_grid_describe(grid, info) bind(c, name="curvi_grid_describe")
      import
      type(c_ptr), value :: grid
      type(grid_info), intent(inout) :: info
    end function
    integer(c_int) function c_grid_quality(grid, quality) bind(c, name="curvi_grid_quality")
      import
      type(c_ptr), value :: grid
      type(curvi_quality), intent(inout) :: quality
    end function
    integer(c_int) function c_grid_centroids(grid, symmetry, out) bind(c, name="curvi_grid_centroids")
      import
      type(c_ptr), value :: grid
      integer(c_int), value :: symmetry
      type(curvi_array), intent(in) :: out
    end function
    integer(c_int) function c_grid_face_centres(grid, axis, symmetry, out) bind(c, name="curvi_grid_face_centres")
      import
      type(c_ptr), value :: grid
      integer(c_int), value :: axis, symmetry
      type(curvi_array), intent(in) :: out
    end function
    integer(c_int) function c_domain_create(dimension, blocks, nodes, join_count, joins, domain) &
        bind(c, name="curvi_domain_create")
      import
      integer(c_int), value :: dimension, blocks, join_count
      integer(c_int), intent(in) :: nodes(*)
      type(curvi_join), intent(in) :: joins(*)
      type(c_ptr), intent(out) :: domain
    end function
    integer(c_int) function c_domain_find(count, grids, period_count, periods, tolerance, domain) &
        bind(c, name="curvi_domain_find")
      import
      integer(c_int), value :: count, period_count
      type(c_ptr), intent(in) :: grids(*)
      type(curvi_rigid_motion), intent(in) :: periods(*)
      real(c_double), value :: tolerance
      type(c_ptr), intent(out) :: domain
    end function
    integer(c_int) function c_domain_distribute(whole, communicator, ranks, buffers, domain) &
        bind(c, name="curvi_domain_distribute_with_f")
      import
      type(c_ptr), value :: whole
      integer(c_int), value :: communicator, buffers
      integer(c_int), intent(in), optional :: ranks(*)
      type(c_ptr), intent(out) :: domain
    end function
    integer(c_int) function c_domain_with_pieces(domain, count, own, result) bind(c, name="curvi_domain_with_pieces")
      import
      type(c_ptr), value :: domain
      integer(c_int), value :: count
      type(curvi_piece), intent(in) :: own(*)
      type(c_ptr), intent(out) :: result
    end function
    integer(c_int) function c_domain_describe(domain, info) bind(c, name="curvi_domain_describe")
      import
      type(c_ptr), value :: domain
      type(domain_info), intent(inout) :: info
    end function
    integer(c_int) function c_domain_join(domain, number, join) bind(c, name="curvi_domain_join")
      import
      type(c_ptr), value :: domain
      integer(c_int), value :: number
      type(curvi_join), intent(inout) :: join
    end function
    integer(c_int) function c_domain_piece(domain, number, piece) bind(c, name="curvi_domain_piece")
      import
      type(c_ptr), value :: domain
      integer(c_int), value :: number
      type(curvi_piece), intent(inout) :: piece
    end function
    integer(c_int) function c_exchange_create(domain, variables, depth, options, exchange) &
        bind(c, name="curvi_exchange_create")
      import
      type(c_ptr), value :: domain
      integer(c_int), value :: variables, depth
      type(exchange_options), intent(in) :: options
      type(c_ptr), intent(out) :: exchange
    end function
    integer(c_int) function c_exchange_run(exchange, count, arrays) bind(c, name="curvi_exchange_run")
      import
      type(c_ptr), value :: exchange
      integer(c_int), value :: count
      type(curvi_array), intent(in) :: arrays(*)
    end function
    integer(c_int) function c_scheme_named(name, scheme) bind(c, name="curvi_scheme_named")
      import
      character(kind=c_char), intent(in) :: name(*)
      type(c_ptr), intent(out) :: scheme
    end function
    integer(c_int) function c_scheme_central(radius, coefficients, scheme) bind(c, name="curvi_scheme_central")
      import
      integer(c_int), value :: radius
      real(c_double), intent(in) :: coefficients(*)
      type(c_ptr), intent(out) :: scheme
    end function
    integer(c_int) function c_scheme_custom(interior, lower_count, lower, upper_count, upper, scheme) &
        bind(c, name="curvi_scheme_custom")
      import
      type(row_data), intent(in) :: interior, lower(*), upper(*)
      integer(c_int), value :: lower_count, upper_count
      type(c_ptr), intent(out) :: scheme
    end function
    integer(c_int) function c_scheme_with_rows_at_cuts(compact, count, rows, overlap, scheme) &
        bind(c, name="curvi_scheme_with_rows_at_cuts")
      import
      type(c_ptr), value :: compact
      integer(c_int), value :: count, overlap
      type(row_data), intent(in) :: rows(*)
      type(c_ptr), intent(out) :: scheme
    end function
    integer(c_int) function c_scheme_by_axis(count, axes, scheme) bind(c, name="curvi_scheme_by_axis")
      import
      integer(c_int), value :: count
      type(c_ptr), intent(in) :: axes(*)
      type(c_ptr), intent(out) :: scheme
    end function
    integer(c_int) function c_metrics_update(metrics, count, grids) bind(c, name="curvi_metrics_update")
      import
      type(c_ptr), value :: metrics
      integer(c_int), value :: count
      type(c_ptr), intent(in) :: grids(*)
    end function
    integer(c_int) function c_metrics_describe(metrics, info) bind(c, name="curvi_metrics_describe")
      import
      type(c_ptr), value :: metrics
      type(metrics_info), intent(inout) :: info
    end function
    integer(c_int) function c_metrics_store_in(metrics, piece, quantity, axis, array) bind(c, name="curvi_metrics_store_in")
      import
      type(c_ptr), value :: metrics
      integer(c_int), value :: piece, quantity, axis
      type(curvi_array), intent(in) :: array
    end function
    integer(c_int) function c_metrics_copy_to(metrics, piece, quantity, axis, array) bind(c, name="curvi_metrics_copy_to")
      import
      type(c_ptr), value :: metrics
      integer(c_int), value :: piece, quantity, axis
      type(curvi_array), intent(in) :: array
    end function
    integer(c_int) function c_metrics_points(metrics, count, out) bind(c, name="curvi_metrics_points")
      import
      type(c_ptr), value :: metrics
      integer(c_int), value :: count
      type(curvi_array), intent(in) :: out(*)
    end function
    integer(c_int) function c_metrics_gcl_residual(metrics, residual) bind(c, name="curvi_metrics_gcl_residual")
      import
      type(c_ptr), value :: metrics
      real(c_double), intent(out) :: residual
    end function
    integer(c_int) function c_metrics_nonpositive_volumes(metrics, count) bind(c, name="curvi_metrics_nonpositive_volumes")
      import
      type(c_ptr), value :: metrics
      integer(c_int64_t), intent(out) :: count
    end function
    integer(c_int) function c_metrics_unsound_cells(metrics, count) bind(c, name="curvi_metrics_unsound_cells")
      import
      type(c_ptr), value :: metrics
      integer(c_int64_t), intent(out) :: count
    end function
    integer(c_int) function c_motion_create(metrics, motion) bind(c, name="curvi_motion_create")
      import
      type(c_ptr), value :: metrics
      type(c_ptr), intent(out) :: motion
    end function
    integer(c_int) function c_motion_set_step(motion, before, after, dt) bind(c, name="curvi_motion_set_step")
      import
      type(c_ptr), value :: motion, before, after
      real(c_double), value :: dt
    end function
    integer(c_int) function c_motion_set_velocity(motion, metrics, count, velocities) &
        bind(c, name="curvi_motion_set_velocity")
      import
      type(c_ptr), value :: motion, metrics
      integer(c_int), value :: count
      type(curvi_array), intent(in) :: velocities(*)
    end function
    integer(c_int) function c_motion_get(motion, piece, axis, array) bind(c, name="curvi_motion_get")
      import
      type(c_ptr), value :: motion
      integer(c_int), value :: piece, axis
      type(curvi_array), intent(inout) :: array
    end function
    integer(c_int) function c_array_copy(dimension, from, to) bind(c, name="curvi_array_copy")
      import
      integer(c_int), value :: dimension
      type(curvi_array), intent(in) :: from, to
    end function
    integer(c_int) function c_walls_create(domain, count, grids, region_count, regions, walls) &
        bind(c, name="curvi_walls_create")
      import
      type(c_ptr), value :: domain
      integer(c_int), value :: count, region_count
      type(c_ptr), intent(in) :: grids(*)
      type(curvi_region), intent(in) :: regions(*)
      type(c_ptr), intent(out) :: walls
    end function
    integer(c_int) function c_walls_update(walls, count, grids) bind(c, name="curvi_walls_update")
      import
      type(c_ptr), value :: walls
      integer(c_int), value :: count
      type(c_ptr), intent(in) :: grids(*)
    end function
    integer(c_int) function c_walls_revolve(walls, symmetry) bind(c, name="curvi_walls_revolve")
      import
      type(c_ptr), value :: walls
      integer(c_int), value :: symmetry
    end function
    integer(c_int) function c_wall_distance(walls, points, distance, faces, first_index) bind(c, name="curvi_wall_distance")
      import
      type(c_ptr), value :: walls
      type(curvi_array), intent(in) :: points, distance
      type(curvi_array), intent(in), optional :: faces
      integer(c_int), value :: first_index
    end function
    integer(c_int) function c_walls_load(walls, count, pressures, centering, symmetry, about, force, moment) &
        bind(c, name="curvi_walls_load")
      import
      type(c_ptr), value :: walls
      integer(c_int), value :: count, centering, symmetry
      type(curvi_array), intent(in) :: pressures(*)
      real(c_double), intent(in), optional :: about(*)
      real(c_double), intent(out) :: force(*), moment(*)
    end function
    integer(c_int) function c_file_open_with(path, map, planes_as_2d, file) bind(c, name="curvi_file_open_with")
      import
      character(kind=c_char), intent(in) :: path(*), map(*)
      integer(c_int), value :: planes_as_2d
      type(c_ptr), intent(out) :: file
    end function
    integer(c_int) function c_file_describe(file, info) bind(c, name="curvi_file_describe")
      import
      type(c_ptr), value :: file
      type(file_info), intent(inout) :: info
    end function
    integer(c_int) function c_file_block(file, block, info) bind(c, name="curvi_file_block")
      import
      type(c_ptr), value :: file
      integer(c_int), value :: block
      type(block_info), intent(inout) :: info
    end function
    integer(c_int) function c_file_grid(file, block, memory, grid) bind(c, name="curvi_file_grid")
      import
      type(c_ptr), value :: file
      integer(c_int), value :: block, memory
      type(c_ptr), intent(out) :: grid
    end function
    integer(c_int) function c_file_piece(file, piece, memory, grid) bind(c, name="curvi_file_piece")
      import
      type(c_ptr), value :: file
      type(curvi_piece), intent(in) :: piece
      integer(c_int), value :: memory
      type(c_ptr), intent(out) :: grid
    end function
    integer(c_int) function c_file_domain(file, period_count, periods, domain) bind(c, name="curvi_file_domain")
      import
      type(c_ptr), value :: file
      integer(c_int), value :: period_count
      type(curvi_rigid_motion), intent(in) :: periods(*)
      type(c_ptr), intent(out) :: domain
    end function
    integer(c_int) function c_file_walls(file, domain, count, regions) bind(c, name="curvi_file_walls")
      import
      type(c_ptr), value :: file, domain
      integer(c_int), intent(out) :: count
      type(c_ptr), intent(out) :: regions
    end function
  end interface
end module
