! Wall distance, and the load on walls.
module curvi_detail_walls
  use curvi_detail_domains
  implicit none

  type, extends(curvi_object) :: curvi_walls
  contains
    procedure, private :: load_of_one, load_of_each, distance_of_plain, distance_of_arrays
    procedure :: create => create_walls
    procedure :: update => update_walls
    procedure :: revolve
    generic :: distance => distance_of_plain, distance_of_arrays
    generic :: load => load_of_one, load_of_each
  end type

contains

  !> The physical faces within the regions, of one grid or of one for each piece of the domain.
  subroutine create_walls(self, grids, regions, domain, stat)
    class(curvi_walls), intent(out) :: self
    type(curvi_grid), intent(in) :: grids(..)
    type(curvi_region), intent(in) :: regions(:)
    type(curvi_domain), intent(in), optional :: domain
    integer, intent(out), optional :: stat
    self%memory = memory_of(handles_of(grids))
    call check(c_walls_create(handle_if_given(domain), size(handles_of(grids)), handles_of(grids), size(regions), &
                              renumbered_region(regions, -1), self%handle), stat)
  end subroutine

  !> After the nodes have moved in place, or from other grids of the same shapes.
  subroutine update_walls(self, grids, stat)
    class(curvi_walls), intent(in) :: self
    type(curvi_grid), intent(in), optional :: grids(..)
    integer, intent(out), optional :: stat
    call check(c_walls_update(self%handle, size(handles_of(grids)), handles_of(grids)), stat)
  end subroutine

  !> Makes the walls those of a body of revolution, whose axis does not count for the distance.
  subroutine revolve(self, symmetry, stat)
    class(curvi_walls), intent(in) :: self
    integer, intent(in) :: symmetry
    integer, intent(out), optional :: stat
    call check(c_walls_revolve(self%handle, symmetry), stat)
  end subroutine

  !> From points(i, j, k, coordinate). faces(i, j, k, :) gets the block, the side and the cell of the nearest face.
  subroutine distance_of_arrays(self, points, out, faces, stat)
    class(curvi_walls), intent(in) :: self
    type(curvi_array), intent(in) :: points, out
    type(curvi_array), intent(in), optional :: faces
    integer, intent(out), optional :: stat
    call check(c_wall_distance(self%handle, points, out, faces, 1), stat)
  end subroutine

  subroutine distance_of_plain(self, points, out, faces, stat)
    class(curvi_walls), intent(in) :: self
    real(c_double), intent(in), target :: points(..)
    real(c_double), intent(inout), target :: out(..)
    real(c_double), intent(inout), target, optional :: faces(..)
    integer, intent(out), optional :: stat
    type(curvi_array), allocatable :: names
    if (present(faces)) names = curvi_array(faces, self%memory)
    call distance_of_arrays(self, curvi_array(points, self%memory), curvi_array(out, self%memory), names, stat)
  end subroutine

  !> The force of a pressure on the walls, and its moment about a point.
  subroutine load_of_each(self, pressure, force, moment, about, centering, symmetry, stat)
    class(curvi_walls), intent(in) :: self
    type(curvi_array), intent(in) :: pressure(:)
    real(c_double), intent(out) :: force(3), moment(3)
    real(c_double), intent(in), optional :: about(3)
    integer, intent(in), optional :: centering, symmetry
    integer, intent(out), optional :: stat
    call check(c_walls_load(self%handle, size(pressure), pressure, given(centering, curvi_cell), &
                            given(symmetry, curvi_planar), about, force, moment), stat)
  end subroutine

  subroutine load_of_one(self, pressure, force, moment, about, centering, symmetry, stat)
    class(curvi_walls), intent(in) :: self
    real(c_double), intent(in), target :: pressure(..)
    real(c_double), intent(out) :: force(3), moment(3)
    real(c_double), intent(in), optional :: about(3)
    integer, intent(in), optional :: centering, symmetry
    integer, intent(out), optional :: stat
    call load_of_each(self, [curvi_array(pressure, self%memory)], force, moment, about, centering, symmetry, stat)
  end subroutine

end module
