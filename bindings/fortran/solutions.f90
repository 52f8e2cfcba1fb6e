! Boundaries and solutions in files, and the writing of grids.
module curvi_detail_solutions
  use curvi_detail_analysis_calls
  use curvi_detail_files
  implicit none

  type :: curvi_boundary
    character(:), allocatable :: name
    type(curvi_region) :: region
    character(32) :: type = "", family = ""  !< As long as a name in CGNS.
  end type

  type :: curvi_constant
    character(:), allocatable :: name
    real(c_double) :: value = 0
  end type

  !> An array of one component for each piece, on the cells or on the nodes.
  type :: curvi_field
    character(:), allocatable :: name
    type(curvi_array), allocatable :: arrays(:)
  end type

  type, extends(curvi_object) :: curvi_solution
  contains
    procedure :: open => open_solution
    procedure :: arrays => array_count
    procedure :: name => array_name
    procedure :: constants => solution_constants
    procedure :: read => read_array
  end type

  interface curvi_write_grid
    module procedure write_file
  end interface

  !> Keeps a text where C can read it.
  type :: kept_text
    character(:, c_char), allocatable :: letters
  end type

contains

  !> The physical faces that a file names.
  function curvi_boundaries(file, domain, stat) result(list)
    type(curvi_file), intent(in) :: file
    type(curvi_domain), intent(in) :: domain
    integer, intent(out), optional :: stat
    type(curvi_boundary), allocatable :: list(:)
    type(boundary), pointer :: found(:)
    type(c_ptr) :: address
    integer(c_int) :: count, n
    count = 0
    call check(c_file_boundaries(file%handle, domain%handle, count, address), stat)
    allocate (list(count))
    if (count == 0) return
    call c_f_pointer(address, found, [count])
    do n = 1, count
      list(n)%name = text_at(found(n)%name)
      list(n)%region = renumbered_region(found(n)%region, 1)
      list(n)%type = text_at(found(n)%type)
      list(n)%family = text_at(found(n)%family)
    end do
  end function

  !> CGNS, VTK, or a Plot3D q or function file.
  subroutine open_solution(self, path, stat)
    class(curvi_solution), intent(out) :: self
    character(*), intent(in) :: path
    integer, intent(out), optional :: stat
    call check(c_solution_open(c_text(path), self%handle), stat)
  end subroutine

  !> How many there are, each of one component.
  integer function array_count(self, stat)
    class(curvi_solution), intent(in) :: self
    integer, intent(out), optional :: stat
    type(solution_info) :: info
    call check(c_solution_describe(self%handle, info), stat)
    array_count = info%name_count
  end function

  !> Empty if there is no such array.
  function array_name(self, number, stat) result(name)
    class(curvi_solution), intent(in) :: self
    integer, intent(in) :: number
    integer, intent(out), optional :: stat
    character(:), allocatable :: name
    type(solution_info) :: info
    type(c_ptr), pointer :: names(:)
    call check(c_solution_describe(self%handle, info), stat)
    name = ""
    if (number < 1 .or. number > info%name_count) return
    call c_f_pointer(info%names, names, [info%name_count])
    name = text_at(names(number))
  end function

  function solution_constants(self, stat) result(list)
    class(curvi_solution), intent(in) :: self
    integer, intent(out), optional :: stat
    type(curvi_constant), allocatable :: list(:)
    type(solution_info) :: info
    type(constant), pointer :: found(:)
    integer :: n
    call check(c_solution_describe(self%handle, info), stat)
    allocate (list(info%constant_count))
    if (size(list) == 0) return
    call c_f_pointer(info%constants, found, [size(list)])
    do n = 1, size(list)
      list(n)%name = text_at(found(n)%name)
      list(n)%value = found(n)%value
    end do
  end function

  !> Into an array for each piece, on the cells or on the nodes.
  subroutine read_array(self, domain, name, out, stat)
    class(curvi_solution), intent(in) :: self
    type(curvi_domain), intent(in) :: domain
    character(*), intent(in) :: name
    type(curvi_array), intent(in) :: out(:)
    integer, intent(out), optional :: stat
    call check(c_solution_read(self%handle, domain%handle, c_text(name), size(out), out), stat)
  end subroutine

  !> By the extension: .cgns with all that is given, .vtm with the fields, or Plot3D as .xyz or .bin.
  subroutine write_file(path, grids, domain, fields, boundaries, constants, stat)
    character(*), intent(in) :: path
    type(curvi_grid), intent(in) :: grids(..)
    type(curvi_domain), intent(in), optional :: domain
    type(curvi_field), intent(in), optional, target :: fields(:)
    type(curvi_boundary), intent(in), optional :: boundaries(:)
    type(curvi_constant), intent(in), optional :: constants(:)
    integer, intent(out), optional :: stat
    type(field), allocatable, target :: c_fields(:)
    type(boundary), allocatable, target :: c_boundaries(:)
    type(constant), allocatable, target :: c_constants(:)
    type(kept_text), allocatable, target :: texts(:)
    type(write_options) :: options
    integer :: n, used
    options = write_options(0, c_null_ptr, 0, c_null_ptr, 0, c_null_ptr)
    if (present(fields)) options%field_count = size(fields)
    if (present(boundaries)) options%boundary_count = size(boundaries)
    if (present(constants)) options%constant_count = size(constants)
    allocate (c_fields(options%field_count), c_boundaries(options%boundary_count), c_constants(options%constant_count))
    allocate (texts(size(c_fields) + 3 * size(c_boundaries) + size(c_constants)))
    used = 0
    do n = 1, size(c_fields)
      options%fields = c_loc(c_fields)
      call keep(fields(n)%name, c_fields(n)%name)
      c_fields(n)%arrays = c_null_ptr  ! Which C refuses.
      if (.not. allocated(fields(n)%arrays)) cycle
      if (size(fields(n)%arrays) == size(grids) .and. size(grids) > 0) c_fields(n)%arrays = c_loc(fields(n)%arrays)
    end do
    do n = 1, size(c_boundaries)
      options%boundaries = c_loc(c_boundaries)
      call keep(boundaries(n)%name, c_boundaries(n)%name)
      call keep(boundaries(n)%family, c_boundaries(n)%family)
      call keep(boundaries(n)%type, c_boundaries(n)%type)
      c_boundaries(n)%region = renumbered_region(boundaries(n)%region, -1)
    end do
    do n = 1, size(c_constants)
      options%constants = c_loc(c_constants)
      call keep(constants(n)%name, c_constants(n)%name)
      c_constants(n)%value = constants(n)%value
    end do
    call check(c_write_grid(c_text(path), handle_if_given(domain), size(handles_of(grids)), handles_of(grids), options), stat)

  contains

    subroutine keep(text, address)
      character(*), intent(in), optional :: text
      type(c_ptr), intent(out) :: address
      used = used + 1
      texts(used)%letters = c_text(text)
      address = c_loc(texts(used)%letters)
    end subroutine
  end subroutine

end module
