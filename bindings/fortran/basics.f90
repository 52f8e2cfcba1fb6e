! Errors, and what all objects have.
module curvi_detail_basics
  use, intrinsic :: iso_fortran_env, only: error_unit
  use curvi_detail_calls
  use curvi_detail_operator_calls
  use curvi_detail_doubles, only: array_at, lasting_array
  use curvi_detail_floats, only: floats_at => array_at, lasting_floats => lasting_array
  implicit none

  !> A copy stands for the same object. Destroy one of them, or leave that to curvi_finalize.
  type, abstract :: curvi_object
    type(c_ptr) :: handle = c_null_ptr  !< For the C interface.
    integer :: memory = curvi_host      !< Where the plain arrays lie that its procedures get.
  contains
    procedure :: destroy
  end type

  !> For an array that is used only during the call that got it. The curvi_array that users see is lasting_array.
  interface curvi_array
    module procedure array_at, floats_at
  end interface

  interface given
    module procedure given_integer, given_real, given_logical
  end interface

contains

  !> Starts Kokkos, unless the program has done that itself.
  subroutine curvi_initialize(stat)
    integer, intent(out), optional :: stat
    call check(c_initialize(), stat)
  end subroutine

  !> Destroys all objects, and ends Kokkos if curvi_initialize started it. Call it before MPI_Finalize.
  subroutine curvi_finalize(stat)
    integer, intent(out), optional :: stat
    call check(c_finalize(), stat)
  end subroutine

  !> The CUDA or HIP stream for this thread's work on device arrays, as the integer that Fortran has for it.
  subroutine curvi_set_stream(stream, stat)
    integer(c_intptr_t), intent(in) :: stream
    integer, intent(out), optional :: stat
    call check(c_set_stream(transfer(stream, c_null_ptr)), stat)
  end subroutine

  subroutine curvi_synchronize(stat)
    integer, intent(out), optional :: stat
    call check(c_synchronize(), stat)
  end subroutine

  !> Why this thread's last call failed.
  function curvi_last_error() result(message)
    character(:), allocatable :: message
    message = text_at(c_last_error())
    if (scan(message, "(") + index(message, "axis") + index(message, "block ") + index(message, "piece ") + &
        index(message, "side") + index(message, "row ") + index(message, "index ") > 0) &
      message = message//" (numbers in this message count from 0)"
  end function

  subroutine destroy(self, stat)
    class(curvi_object), intent(inout) :: self
    integer, intent(out), optional :: stat
    call check(c_destroy(self%handle), stat)
    self%handle = c_null_ptr
  end subroutine

  !> Without `stat`, a failure stops the program, as one of ALLOCATE does.
  subroutine check(status, stat)
    integer(c_int), intent(in) :: status
    integer, intent(out), optional :: stat
    if (present(stat)) then
      stat = status
    else if (status /= curvi_ok) then
      write (error_unit, "(a)") curvi_last_error()
      error stop 1
    end if
  end subroutine

  function text_at(address) result(text)
    type(c_ptr), intent(in) :: address
    character(:), allocatable :: text
    character(kind=c_char), pointer :: letters(:)
    integer :: length
    text = ""
    if (.not. c_associated(address)) return
    call c_f_pointer(address, letters, [huge(0)])
    length = 0
    do while (letters(length + 1) /= c_null_char)
      length = length + 1
    end do
    text = transfer(letters(:length), repeat(" ", length))
  end function

  function c_text(text)
    character(*), intent(in), optional :: text
    character(:, c_char), allocatable :: c_text
    c_text = c_null_char
    if (present(text)) c_text = trim(text)//c_null_char
  end function

  !> Of some lists that C takes with one count. If they differ it is -1, which C refuses.
  integer function common_count(first, second, third, fourth)
    integer, intent(in) :: first, second
    integer, intent(in), optional :: third, fourth
    common_count = merge(first, -1, all([second, given(third, first), given(fourth, first)] == first))
  end function

  !> Null for none. An object that was never made must not pass for that.
  type(c_ptr) function handle_if_given(object) result(handle)
    class(curvi_object), intent(in), optional :: object
    handle = c_null_ptr
    if (present(object)) handle = merge(object%handle, transfer(1_c_intptr_t, c_null_ptr), c_associated(object%handle))
  end function

  elemental type(curvi_region) function renumbered_region(region, by)
    type(curvi_region), intent(in) :: region
    integer, intent(in) :: by
    renumbered_region = curvi_region(region%block + by, region%side + by, region%partial, region%first + by, region%last + by)
  end function

  integer function given_integer(value, otherwise)
    integer, intent(in), optional :: value
    integer, intent(in) :: otherwise
    given_integer = otherwise
    if (present(value)) given_integer = value
  end function

  real(c_double) function given_real(value, otherwise)
    real(c_double), intent(in), optional :: value
    real(c_double), intent(in) :: otherwise
    given_real = otherwise
    if (present(value)) given_real = value
  end function

  !> As C has it.
  integer function given_logical(value, otherwise)
    logical, intent(in), optional :: value
    logical, intent(in) :: otherwise
    given_logical = merge(1, 0, otherwise)
    if (present(value)) given_logical = merge(1, 0, value)
  end function

end module
