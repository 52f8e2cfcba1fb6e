! Grids, their quality and their centroids.
module curvi_detail_grids
  use curvi_detail_basics
  implicit none

  type, extends(curvi_object) :: curvi_grid
  contains
    procedure, private :: grid_of_plain, grid_of_arrays, coordinate_to_plain, coordinate_to_array
    procedure, private :: centroids_to_plain, centroids_to_array, face_centres_to_plain, face_centres_to_array
    generic :: create => grid_of_plain, grid_of_arrays
    procedure :: nodes => grid_nodes
    generic :: copy_coordinate => coordinate_to_plain, coordinate_to_array
    procedure :: quality
    generic :: centroids => centroids_to_plain, centroids_to_array
    generic :: face_centres => face_centres_to_plain, face_centres_to_array
  end type

contains

  !> Uses the arrays in place: give them the TARGET attribute, and keep them. `halo` says how many layers on each axis are
  !> halo nodes. To leave ghost layers out instead, pass a section. A temporary, as for 2 * x or node%x, is refused.
  subroutine grid_of_plain(self, x, y, z, halo, memory, stat)
    class(curvi_grid), intent(out) :: self
    real(c_double), intent(in), target :: x(..)
    real(c_double), intent(in), target, optional :: y(..), z(..)
    integer, intent(in), optional :: halo(:), memory
    integer, intent(out), optional :: stat
    type(curvi_array) :: coordinates(3)
    integer :: dimension
    coordinates(1) = lasting_array(x, memory)
    dimension = 1
    if (present(y)) then
      coordinates(2) = lasting_array(y, memory)
      dimension = 2
    end if
    if (present(z)) then
      coordinates(3) = lasting_array(z, memory)
      dimension = 3
    end if
    call grid_of_arrays(self, coordinates(:dimension), halo, stat)
  end subroutine

  !> The same from a curvi_array for each coordinate. Their precision is that of all that is made from the grid.
  subroutine grid_of_arrays(self, coordinates, halo, stat)
    class(curvi_grid), intent(out) :: self
    type(curvi_array), intent(in) :: coordinates(:)
    integer, intent(in), optional :: halo(:)
    integer, intent(out), optional :: stat
    integer(c_int) :: depth(3)
    if (size(coordinates) > 0) self%memory = coordinates(1)%memory
    depth = 0
    if (present(halo)) depth = reshape(halo, [3], pad=[0])
    call check(c_grid_create(size(coordinates), [coordinates, curvi_array()], depth, self%handle), stat)
  end subroutine

  !> How many there are on each axis, without the halo.
  function grid_nodes(self, stat) result(nodes)
    class(curvi_grid), intent(in) :: self
    integer, intent(out), optional :: stat
    integer, allocatable :: nodes(:)
    type(grid_info) :: info
    call check(c_grid_describe(self%handle, info), stat)
    nodes = info%nodes(:info%dimension)
  end function

  !> x, y or z, by the numbers 1 to 3: for a grid that was read from a file.
  subroutine coordinate_to_array(self, number, out, stat)
    class(curvi_grid), intent(in) :: self
    integer, intent(in) :: number
    type(curvi_array), intent(in) :: out
    integer, intent(out), optional :: stat
    type(grid_info) :: info
    type(curvi_array) :: from
    integer(c_int) :: status
    status = c_grid_describe(self%handle, info)
    if (number >= 1 .and. number <= 3) from = info%coordinates(number)
    if (status == curvi_ok) status = c_array_copy(info%dimension, from, out)
    call check(status, stat)
  end subroutine

  subroutine coordinate_to_plain(self, number, out, stat)
    class(curvi_grid), intent(in) :: self
    integer, intent(in) :: number
    real(c_double), intent(inout), target :: out(..)
    integer, intent(out), optional :: stat
    call coordinate_to_array(self, number, curvi_array(out, self%memory), stat)
  end subroutine

  type(curvi_quality) function quality(self, stat)
    class(curvi_grid), intent(in) :: self
    integer, intent(out), optional :: stat
    call check(c_grid_quality(self%handle, quality), stat)
    if (quality%folded_cells > 0) quality%first_folded_cell = quality%first_folded_cell + 1
  end function

  !> Of the exact cells, into out(i, j, k, coordinate).
  subroutine centroids_to_array(self, out, symmetry, stat)
    class(curvi_grid), intent(in) :: self
    type(curvi_array), intent(in) :: out
    integer, intent(in), optional :: symmetry
    integer, intent(out), optional :: stat
    call check(c_grid_centroids(self%handle, given(symmetry, curvi_planar), out), stat)
  end subroutine

  subroutine centroids_to_plain(self, out, symmetry, stat)
    class(curvi_grid), intent(in) :: self
    real(c_double), intent(inout), target :: out(..)
    integer, intent(in), optional :: symmetry
    integer, intent(out), optional :: stat
    call centroids_to_array(self, curvi_array(out, self%memory), symmetry, stat)
  end subroutine

  subroutine face_centres_to_array(self, axis, out, symmetry, stat)
    class(curvi_grid), intent(in) :: self
    integer, intent(in) :: axis
    type(curvi_array), intent(in) :: out
    integer, intent(in), optional :: symmetry
    integer, intent(out), optional :: stat
    call check(c_grid_face_centres(self%handle, axis - 1, given(symmetry, curvi_planar), out), stat)
  end subroutine

  subroutine face_centres_to_plain(self, axis, out, symmetry, stat)
    class(curvi_grid), intent(in) :: self
    integer, intent(in) :: axis
    real(c_double), intent(inout), target :: out(..)
    integer, intent(in), optional :: symmetry
    integer, intent(out), optional :: stat
    call face_centres_to_array(self, axis, curvi_array(out, self%memory), symmetry, stat)
  end subroutine

  !> Of one grid, of a list, or of none.
  function handles_of(grids) result(handles)
    type(curvi_grid), intent(in), optional :: grids(..)
    type(c_ptr), allocatable :: handles(:)
    integer :: n
    allocate (handles(0))
    if (.not. present(grids)) return
    select rank (grids)
    rank (0)
      handles = [grids%handle]
    rank (1)
      handles = [(grids(n)%handle, n = lbound(grids, 1), ubound(grids, 1))]
    rank default
      handles = [c_null_ptr]
    end select
  end function

  integer function memory_of(handles) result(memory)
    type(c_ptr), intent(in) :: handles(:)
    type(grid_info) :: info
    memory = curvi_host
    if (size(handles) == 0) return
    if (c_grid_describe(handles(1), info) == curvi_ok) memory = info%memory
  end function

end module
