! Where an array of reals of kind `wp` lies. arrays.f90 includes this once for each kind.

  !> Any array or section, where it lies.
  type(curvi_array) function array_at(x, memory) result(array)
    real(wp), intent(in), target :: x(..)
    integer, intent(in), optional :: memory
    integer :: a, p(max_rank)
    array%type = merge(float32, float64, wp == c_float)
    if (present(memory)) array%memory = memory
    array%rank = rank(x)
    if (rank(x) < 1 .or. rank(x) > max_rank) return
    array%extents(:rank(x)) = shape(x, c_int64_t)
    if (any(array%extents(:rank(x)) < 1)) return
    p = 0
    array%data = transfer(address_of(x, p), c_null_ptr)
    do a = 1, rank(x)
      p(a) = merge(1, 0, array%extents(a) > 1)
      array%strides(a) = (address_of(x, p) - transfer(array%data, 0_c_intptr_t)) / c_sizeof(0.0_wp)
      p(a) = 0
    end do
  end function

  !> The same for an array whose address outlives the call that got it. A temporary is marked, and whatever takes it fails.
  !> For device memory, call it where the compiler passes the device's address.
  !>
  !> Fortran has no inquiry for a temporary, but gfortran starts a variable at 1 here, whatever its own bounds, and a temporary
  !> at 0. A POINTER dummy would refuse expressions too, but gfortran 12 gives it the address of node%x for node%y.
  type(curvi_array) function lasting_array(x, memory) result(array)
    real(wp), intent(in), target :: x(..)
    integer, intent(in), optional :: memory
    array = array_at(x, memory)
    if (rank(x) < 1 .or. rank(x) > max_rank) return
    if (all(first_indices(x) == 0)) array%type = temporary_type
  end function

  !> As the compiler has passed them, and 0 beyond the rank. Outside SELECT RANK, LBOUND would just say 1.
  function first_indices(x) result(p)
    real(wp), intent(in), target :: x(..)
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
    real(wp), intent(in), target :: x(..)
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
