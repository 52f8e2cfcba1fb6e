! Boundary conditions. <curvi/curvi_operators.h> says more.
module curvi_detail_conditions
  use curvi_detail_basics
  implicit none

  !> Its data is one value for all variables or one for each, or an array for each piece, or else 0.
  type :: curvi_condition
    integer :: kind = curvi_fixed_value
    real(c_double), allocatable :: values(:)
    type(curvi_array), allocatable :: arrays(:)
    real(c_double) :: transfer = -1  !< curvi_robin needs it.
  end type

  type, extends(curvi_object) :: curvi_conditions
    integer, private :: variables = 0, pieces = 0
  contains
    procedure, private :: set_one, set_each
    procedure :: create => create_conditions
    generic :: set => set_one, set_each
    procedure :: flux_through
  end type

contains

  !> No face has a condition yet. `kinds` is as for an exchange.
  subroutine create_conditions(self, metrics, variables, kinds, stat)
    class(curvi_conditions), intent(out) :: self
    class(curvi_object), intent(in) :: metrics
    integer, intent(in), optional :: variables
    character(*), intent(in), optional :: kinds
    integer, intent(out), optional :: stat
    type(metrics_info) :: info
    if (c_metrics_describe(metrics%handle, info) == curvi_ok) self%pieces = info%pieces
    self%memory = metrics%memory
    self%variables = given(variables, 1)
    call check(c_conditions_create(metrics%handle, self%variables, c_text(kinds), self%handle), stat)
  end subroutine

  !> One for each kind or each variable of a system. Without a region, on all physical faces.
  subroutine set_each(self, list, region, stat)
    class(curvi_conditions), intent(in) :: self
    type(curvi_condition), intent(in), target :: list(:)
    type(curvi_region), intent(in), optional :: region
    integer, intent(out), optional :: stat
    type(condition_data) :: own(size(list))
    type(curvi_array), target :: arrays(self%pieces + 1, size(list))  ! C refuses one that stays unset.
    type(curvi_region), allocatable :: where
    integer :: n, count
    do n = 1, size(list)
      own(n) = condition_data(list(n)%kind, transfer=list(n)%transfer)
      if (allocated(list(n)%values)) own(n)%count = size(list(n)%values)
      if (own(n)%count > 0) own(n)%values = c_loc(list(n)%values)
      if (.not. allocated(list(n)%arrays)) cycle
      count = merge(self%pieces, 0, size(list(n)%arrays) == self%pieces)
      if (count > 0) arrays(:count, n) = list(n)%arrays
      own(n)%arrays = c_loc(arrays(1, n))
    end do
    if (present(region)) where = renumbered_region(region, -1)
    call check(c_conditions_set(self%handle, where, size(own), own), stat)
  end subroutine

  !> One for all variables.
  subroutine set_one(self, condition, region, stat)
    class(curvi_conditions), intent(in) :: self
    type(curvi_condition), intent(in) :: condition
    type(curvi_region), intent(in), optional :: region
    integer, intent(out), optional :: stat
    type(curvi_condition) :: list(1)
    list(1) = condition
    call set_each(self, list, region, stat)
  end subroutine

  !> For each variable, what the last operator let out through a region, or through all physical faces.
  function flux_through(self, region, stat) result(fluxes)
    class(curvi_conditions), intent(in) :: self
    type(curvi_region), intent(in), optional :: region
    integer, intent(out), optional :: stat
    real(c_double), allocatable :: fluxes(:)
    type(curvi_region), allocatable :: where
    allocate (fluxes(max(self%variables, 0)), source=0.0_c_double)
    if (present(region)) where = renumbered_region(region, -1)
    call check(c_conditions_flux_through(self%handle, where, size(fluxes), fluxes), stat)
  end function

end module
