! Grid files: Plot3D, CGNS, VTK, Tecplot and GridPro.
module curvi_detail_files
  use curvi_detail_walls
  implicit none

  type, extends(curvi_object) :: curvi_file
  contains
    procedure, private :: read_block, read_piece
    procedure :: open => open_file
    procedure :: blocks, notes, block_name, block_nodes
    generic :: read_grid => read_block, read_piece
    procedure :: read_domain
    procedure :: walls
  end type

contains

  !> `map` is a neutral map file. With `planes_as_2d`, a 2D case that is stored as two equal planes is read as 2D.
  subroutine open_file(self, path, stat, map, planes_as_2d)
    class(curvi_file), intent(out) :: self
    character(*), intent(in) :: path
    integer, intent(out), optional :: stat
    character(*), intent(in), optional :: map
    logical, intent(in), optional :: planes_as_2d
    call check(c_file_open_with(c_text(path), c_text(map), given(planes_as_2d, .false.), self%handle), stat)
  end subroutine

  integer function blocks(self, stat)
    class(curvi_file), intent(in) :: self
    integer, intent(out), optional :: stat
    type(file_info) :: info
    call check(c_file_describe(self%handle, info), stat)
    blocks = info%blocks
  end function

  !> What the reader set aside or had to decide, a line each.
  function notes(self, stat)
    class(curvi_file), intent(in) :: self
    integer, intent(out), optional :: stat
    character(:), allocatable :: notes
    type(file_info) :: info
    call check(c_file_describe(self%handle, info), stat)
    notes = text_at(info%notes)
  end function

  function block_name(self, block, stat)
    class(curvi_file), intent(in) :: self
    integer, intent(in) :: block
    integer, intent(out), optional :: stat
    character(:), allocatable :: block_name
    type(block_info) :: info
    call check(c_file_block(self%handle, block - 1, info), stat)
    block_name = text_at(info%name)
  end function

  !> How many there are on each axis. A flat block of one plane is a 2D grid.
  function block_nodes(self, block, stat)
    class(curvi_file), intent(in) :: self
    integer, intent(in) :: block
    integer, intent(out), optional :: stat
    integer, allocatable :: block_nodes(:)
    type(block_info) :: info
    call check(c_file_block(self%handle, block - 1, info), stat)
    block_nodes = info%nodes(:info%dimension)
  end function

  subroutine read_block(self, block, grid, memory, stat)
    class(curvi_file), intent(in) :: self
    integer, intent(in) :: block
    type(curvi_grid), intent(out) :: grid
    integer, intent(in), optional :: memory
    integer, intent(out), optional :: stat
    grid%memory = given(memory, curvi_host)
    call check(c_file_grid(self%handle, block - 1, grid%memory, grid%handle), stat)
  end subroutine

  !> Only the nodes that a rank has.
  subroutine read_piece(self, piece, grid, memory, stat)
    class(curvi_file), intent(in) :: self
    type(curvi_piece), intent(in) :: piece
    type(curvi_grid), intent(out) :: grid
    integer, intent(in), optional :: memory
    integer, intent(out), optional :: stat
    grid%memory = given(memory, curvi_host)
    call check(c_file_piece(self%handle, renumbered_piece(piece, -1), grid%memory, grid%handle), stat)
  end subroutine

  !> With the joins that the file records, and those that its coordinates show.
  subroutine read_domain(self, domain, periods, stat)
    class(curvi_file), intent(in) :: self
    type(curvi_domain), intent(out) :: domain
    type(curvi_rigid_motion), intent(in), optional :: periods(:)
    integer, intent(out), optional :: stat
    type(curvi_rigid_motion), allocatable :: own(:)
    call take_periods(periods, own)
    call check(c_file_domain(self%handle, size(own), own, domain%handle), stat)
  end subroutine

  !> Those that it names, without inviscid ones if there are others.
  function walls(self, domain, stat)
    class(curvi_file), intent(in) :: self
    type(curvi_domain), intent(in) :: domain
    integer, intent(out), optional :: stat
    type(curvi_region), allocatable :: walls(:)
    type(curvi_region), pointer :: found(:)
    type(c_ptr) :: address
    integer(c_int) :: count, status
    status = c_file_walls(self%handle, domain%handle, count, address)
    call check(status, stat)
    allocate (walls(0))
    if (status /= curvi_ok) return
    if (count == 0) return
    call c_f_pointer(address, found, [count])
    walls = renumbered_region(found, 1)
  end function

end module
