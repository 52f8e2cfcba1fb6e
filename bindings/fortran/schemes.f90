! Schemes by name, and the caller's own.
module curvi_detail_schemes
  use curvi_detail_basics
  implicit none

  !> below f'(i - 1) + f'(i) + above f'(i + 1) = sum(weights * f). `quadrature` is the weight of a closure row's node in
  !> a conservative scheme.
  type :: curvi_row
    real(c_double), allocatable :: weights(:)
    real(c_double) :: below = 0, above = 0, quadrature = 0
  end type

  type, extends(curvi_object) :: curvi_scheme
  contains
    procedure, private :: named_scheme, central_scheme, custom_scheme, scheme_at_cuts, scheme_by_axis
    generic :: create => named_scheme, central_scheme, custom_scheme, scheme_at_cuts, scheme_by_axis
  end type

contains

  subroutine named_scheme(self, name, stat)
    class(curvi_scheme), intent(out) :: self
    character(*), intent(in) :: name
    integer, intent(out), optional :: stat
    call check(c_scheme_named(c_text(name), self%handle), stat)
  end subroutine

  !> D f(i) = the sum over m of coefficients(m) * (f(i + m) - f(i - m)).
  subroutine central_scheme(self, coefficients, stat)
    class(curvi_scheme), intent(out) :: self
    real(c_double), intent(in) :: coefficients(:)
    integer, intent(out), optional :: stat
    call check(c_scheme_central(size(coefficients), coefficients, self%handle), stat)
  end subroutine

  !> The interior row is centred. The weights of a lower row start at the first node, and those of an upper row end at
  !> the last. Without upper rows, the lower ones are mirrored.
  subroutine custom_scheme(self, interior, lower, upper, stat)
    class(curvi_scheme), intent(out) :: self
    type(curvi_row), intent(in), target :: interior, lower(:)
    type(curvi_row), intent(in), target, optional :: upper(:)
    integer, intent(out), optional :: stat
    type(row_data), allocatable :: last(:)
    integer :: n
    allocate (last(0))
    if (present(upper)) last = [(data_of(upper(n)), n = 1, size(upper))]
    call check(c_scheme_custom(data_of(interior), size(lower), [(data_of(lower(n)), n = 1, size(lower))], size(last), last, &
                               self%handle), stat)
  end subroutine

  !> Another compact scheme, with the first rows of a line at a cut, each centred on its node. The line starts `overlap`
  !> nodes inside the halo.
  subroutine scheme_at_cuts(self, compact, at_cuts, overlap, stat)
    class(curvi_scheme), intent(out) :: self
    type(curvi_scheme), intent(in) :: compact
    type(curvi_row), intent(in), target :: at_cuts(:)
    integer, intent(in) :: overlap
    integer, intent(out), optional :: stat
    integer :: n
    call check(c_scheme_with_rows_at_cuts(compact%handle, size(at_cuts), [(data_of(at_cuts(n)), n = 1, size(at_cuts))], &
                                          overlap, self%handle), stat)
  end subroutine

  !> One scheme with closures for each axis.
  subroutine scheme_by_axis(self, axes, stat)
    class(curvi_scheme), intent(out) :: self
    type(curvi_scheme), intent(in) :: axes(:)
    integer, intent(out), optional :: stat
    integer :: n
    call check(c_scheme_by_axis(size(axes), [(axes(n)%handle, n = 1, size(axes))], self%handle), stat)
  end subroutine

  type(row_data) function data_of(row)
    type(curvi_row), intent(in), target :: row
    data_of = row_data(0, c_null_ptr, row%below, row%above, row%quadrature)
    if (.not. allocated(row%weights)) return
    data_of%count = size(row%weights)
    if (data_of%count > 0) data_of%weights = c_loc(row%weights)
  end function

end module
