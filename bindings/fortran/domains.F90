! Joins, ranks, and the exchange of ghost layers.
module curvi_detail_domains
#ifdef CURVI_HAS_MPI_F08
  use mpi_f08, only: MPI_Comm
#endif
  use curvi_detail_grids
  implicit none

  !> Blocks, their joins, and this rank's pieces of them. Without MPI each block is a piece.
  type, extends(curvi_object) :: curvi_domain
  contains
    procedure :: create => create_domain
    procedure :: find => find_domain
    procedure :: with_pieces
    procedure :: joins
    procedure :: pieces
    procedure, private :: distribute_by_integer
    generic :: distribute => distribute_by_integer
#ifdef CURVI_HAS_MPI_F08
    procedure, private :: distribute_by_type
    generic :: distribute => distribute_by_type
#endif
  end type

  type, extends(curvi_object) :: curvi_exchange
  contains
    procedure :: create => create_exchange
    procedure, private :: exchange_one, exchange_each
    generic :: run => exchange_one, exchange_each
  end type

contains

  !> nodes(axis, block) are the extents of the blocks.
  subroutine create_domain(self, nodes, joins, stat)
    class(curvi_domain), intent(out) :: self
    integer, intent(in) :: nodes(:, :)
    type(curvi_join), intent(in), optional :: joins(:)
    integer, intent(out), optional :: stat
    type(curvi_join), allocatable :: own(:)
    integer(c_int) :: extents(3, size(nodes, 2)), used
    used = min(size(nodes, 1), 3)
    extents = 1
    extents(:used, :) = nodes(:used, :)
    allocate (own(0))
    if (present(joins)) own = renumbered_join(joins, -1)
    call check(c_domain_create(size(nodes, 1), size(nodes, 2), extents, size(own), own, self%handle), stat)
  end subroutine

  !> Finds the joins from the coordinates, also where one of the `periods` takes faces together. `tolerance` is the widest
  !> gap in local spacings.
  subroutine find_domain(self, grids, periods, tolerance, stat)
    class(curvi_domain), intent(out) :: self
    type(curvi_grid), intent(in) :: grids(..)
    type(curvi_rigid_motion), intent(in), optional :: periods(:)
    real(c_double), intent(in), optional :: tolerance
    integer, intent(out), optional :: stat
    type(curvi_rigid_motion), allocatable :: own(:)
    call take_periods(periods, own)
    call check(c_domain_find(size(handles_of(grids)), handles_of(grids), size(own), own, &
                             given(tolerance, 0.0_c_double), self%handle), stat)
  end subroutine

  !> Spreads `whole` over a communicator. `ranks` has an MPI rank for each block; without it, blocks are cut and balanced.
  subroutine distribute_by_integer(self, whole, communicator, ranks, stat, buffers)
    class(curvi_domain), intent(out) :: self
    type(curvi_domain), intent(in) :: whole
    integer, intent(in) :: communicator
    integer, intent(in), optional :: ranks(:), buffers
    integer, intent(out), optional :: stat
    integer(c_int), allocatable :: own(:)
    type(domain_info) :: info
    integer(c_int) :: status
    status = c_domain_describe(whole%handle, info)
    if (present(ranks)) own = reshape(ranks, [info%blocks], pad=[-1])
    if (status == curvi_ok) &
      status = c_domain_distribute(whole%handle, communicator, own, given(buffers, curvi_buffers_automatic), self%handle)
    call check(status, stat)
  end subroutine

#ifdef CURVI_HAS_MPI_F08
  subroutine distribute_by_type(self, whole, communicator, ranks, stat, buffers)
    class(curvi_domain), intent(out) :: self
    type(curvi_domain), intent(in) :: whole
    type(MPI_Comm), intent(in) :: communicator
    integer, intent(in), optional :: ranks(:), buffers
    integer, intent(out), optional :: stat
    call distribute_by_integer(self, whole, communicator%MPI_VAL, ranks, stat, buffers)
  end subroutine
#endif

  !> The blocks, joins and ranks of `domain`, with the boxes that each rank names, as curvi_domain_with_pieces in C.
  subroutine with_pieces(self, domain, own, stat)
    class(curvi_domain), intent(out) :: self
    type(curvi_domain), intent(in) :: domain
    type(curvi_piece), intent(in) :: own(:)
    integer, intent(out), optional :: stat
    call check(c_domain_with_pieces(domain%handle, size(own), renumbered_piece(own, -1), self%handle), stat)
  end subroutine

  !> Each from both of its sides.
  function joins(self, stat)
    class(curvi_domain), intent(in) :: self
    integer, intent(out), optional :: stat
    type(curvi_join), allocatable :: joins(:)
    type(domain_info) :: info
    integer :: n
    call check(c_domain_describe(self%handle, info), stat)
    allocate (joins(info%joins))
    do n = 1, info%joins
      call check(c_domain_join(self%handle, n - 1, joins(n)), stat)
    end do
    joins = renumbered_join(joins, 1)
  end function

  !> This rank's. Whatever takes the domain takes a grid or an array for each, in this order.
  function pieces(self, stat)
    class(curvi_domain), intent(in) :: self
    integer, intent(out), optional :: stat
    type(curvi_piece), allocatable :: pieces(:)
    type(domain_info) :: info
    integer :: n
    call check(c_domain_describe(self%handle, info), stat)
    allocate (pieces(info%pieces))
    do n = 1, info%pieces
      call check(c_domain_piece(self%handle, n - 1, pieces(n)), stat)
    end do
    pieces = renumbered_piece(pieces, 1)
  end function

  !> For arrays with so many variables or, with `fluxes`, their fluxes. `kinds` has a letter for each quantity: s for a
  !> scalar, v for a vector, t for a tensor and p for a position.
  subroutine create_exchange(self, domain, variables, depth, centering, fluxes, kinds, memory, stat)
    class(curvi_exchange), intent(out) :: self
    type(curvi_domain), intent(in) :: domain
    integer, intent(in) :: variables, depth
    integer, intent(in), optional :: centering, memory
    logical, intent(in), optional :: fluxes
    character(*), intent(in), optional :: kinds
    integer, intent(out), optional :: stat
    character(:, c_char), allocatable, target :: letters
    type(exchange_options) :: options
    letters = c_text(kinds)
    self%memory = given(memory, curvi_host)
    options%centering = given(centering, curvi_cell)
    options%memory = self%memory
    options%fluxes = given(fluxes, .false.)
    options%kinds = c_loc(letters)
    call check(c_exchange_create(domain%handle, variables, depth, options, self%handle), stat)
  end subroutine

  subroutine exchange_each(self, arrays, stat)
    class(curvi_exchange), intent(in) :: self
    type(curvi_array), intent(in) :: arrays(:)
    integer, intent(out), optional :: stat
    call check(c_exchange_run(self%handle, size(arrays), arrays), stat)
  end subroutine

  subroutine exchange_one(self, array, stat)
    class(curvi_exchange), intent(in) :: self
    real(c_double), intent(inout), target :: array(..)
    integer, intent(out), optional :: stat
    call exchange_each(self, [curvi_array(array, self%memory)], stat)
  end subroutine

  !> Between Fortran's order of a matrix and C's.
  elemental type(curvi_rigid_motion) function transposed(motion)
    type(curvi_rigid_motion), intent(in) :: motion
    transposed = curvi_rigid_motion(transpose(motion%rotation), motion%translation)
  end function

  !> As C has them.
  subroutine take_periods(periods, own)
    type(curvi_rigid_motion), intent(in), optional :: periods(:)
    type(curvi_rigid_motion), allocatable, intent(out) :: own(:)
    allocate (own(0))
    if (present(periods)) own = transposed(periods)
  end subroutine

  elemental type(curvi_join) function renumbered_join(join, by)
    type(curvi_join), intent(in) :: join
    integer, intent(in) :: by
    renumbered_join = curvi_join(join%block + by, join%donor + by, join%first + by, join%last + by, join%donor_first + by, &
                                 join%transform, transposed(join%periodic))
  end function

  elemental type(curvi_piece) function renumbered_piece(piece, by)
    type(curvi_piece), intent(in) :: piece
    integer, intent(in) :: by
    renumbered_piece = curvi_piece(piece%block + by, piece%first + by, piece%last + by)
  end function

end module
