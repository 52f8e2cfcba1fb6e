! Errors, arrays, and what all objects have.
module curvi_detail_basics
  use, intrinsic :: iso_fortran_env, only: error_unit
  use curvi_detail_calls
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
    module procedure array_at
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

  !> Any array or section, where it lies.
  type(curvi_array) function array_at(x, memory) result(array)
    real(c_double), intent(in), target :: x(..)
    integer, intent(in), optional :: memory
    integer :: a, p(max_rank)
    array%memory = given(memory, curvi_host)
    array%rank = rank(x)
    if (rank(x) < 1 .or. rank(x) > max_rank) return
    array%extents(:rank(x)) = shape(x, c_int64_t)
    if (any(array%extents(:rank(x)) < 1)) return
    p = 0
    array%data = transfer(address_of(x, p), c_null_ptr)
    do a = 1, rank(x)
      p(a) = merge(1, 0, array%extents(a) > 1)
      array%strides(a) = (address_of(x, p) - transfer(array%data, 0_c_intptr_t)) / c_sizeof(0.0_c_double)
      p(a) = 0
    end do
  end function

  !> The same for an array whose address outlives the call that got it. A temporary is marked, and whatever takes it fails.
  !> For device memory, call it where the compiler passes the device's address.
  !>
  !> Fortran has no inquiry for a temporary, but gfortran starts a variable at 1 here, whatever its own bounds, and a temporary
  !> at 0. A POINTER dummy would refuse expressions too, but gfortran 12 gives it the address of node%x for node%y.
  type(curvi_array) function lasting_array(x, memory) result(array)
    real(c_double), intent(in), target :: x(..)
    integer, intent(in), optional :: memory
    array = array_at(x, memory)
    if (rank(x) < 1 .or. rank(x) > max_rank) return
    if (all(first_indices(x) == 0)) array%type = temporary_type
  end function

  !> As the compiler has passed them, and 0 beyond the rank. Outside SELECT RANK, LBOUND would just say 1.
  function first_indices(x) result(p)
    real(c_double), intent(in), target :: x(..)
    integer :: p(max_rank)
    p = 0
    select rank (x)
    rank (1)
      p(:1) = lbound(x)
    rank (2)
      p(:2) = lbound(x)
    rank (3)
      p(:3) = lbound(x)
    rank (4)
      p(:4) = lbound(x)
    rank (5)
      p(:5) = lbound(x)
    end select
  end function

  !> Of the element so many steps from the first.
  integer(c_intptr_t) function address_of(x, steps) result(address)
    real(c_double), intent(in), target :: x(..)
    integer, intent(in) :: steps(max_rank)
    integer :: p(max_rank)
    p = first_indices(x) + steps
    address = 0
    select rank (x)
    rank (1)
      address = transfer(c_loc(x(p(1))), address)
    rank (2)
      address = transfer(c_loc(x(p(1), p(2))), address)
    rank (3)
      address = transfer(c_loc(x(p(1), p(2), p(3))), address)
    rank (4)
      address = transfer(c_loc(x(p(1), p(2), p(3), p(4))), address)
    rank (5)
      address = transfer(c_loc(x(p(1), p(2), p(3), p(4), p(5))), address)
    end select
  end function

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
