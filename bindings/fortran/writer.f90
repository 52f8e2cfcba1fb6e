! Metrics straight into the arrays of a solver that has its own decomposition: <curvi/curvi_writer.h>.
module curvi_detail_writer
  use curvi_detail_domains
  use curvi_detail_schemes
  implicit none
  private

  integer, parameter, public :: curvi_inverse_volumes = 4, curvi_jacobians = 5, curvi_centres = 6, curvi_scaled_vectors = 7, &
                                curvi_normals = 8, curvi_areas = 9, curvi_face_centres = 10, curvi_tangents = 11, &
                                curvi_inverse_tangents = 12, curvi_second_derivatives = 13

  !> It keeps the addresses of all arrays that it gets: give them the TARGET attribute, and keep them. It may overwrite their
  !> ghost layers. With `components_first`, an array is indexed (component, i, j, k).
  type, extends(curvi_object), public :: curvi_writer
    integer, private :: dimension = 0
  contains
    procedure, private :: writer_of_one, writer_of_each, store_in_one, store_in_each
    generic :: create => writer_of_one, writer_of_each
    generic :: store_in => store_in_one, store_in_each
    procedure :: mirror_at_walls
    procedure :: update => update_writer
  end type

  interface
    integer(c_int) function c_writer_create(domain, count, nodes, scheme, options, writer) bind(c, name="curvi_writer_create")
      import
      type(c_ptr), value :: domain, scheme
      integer(c_int), value :: count
      type(curvi_array), intent(in) :: nodes(*)
      type(metric_options), intent(in) :: options
      type(c_ptr), intent(out) :: writer
    end function
    integer(c_int) function c_writer_store_in(writer, quantity, axis, count, arrays) bind(c, name="curvi_writer_store_in")
      import
      type(c_ptr), value :: writer
      integer(c_int), value :: quantity, axis, count
      type(curvi_array), intent(in) :: arrays(*)
    end function
    integer(c_int) function c_writer_mirror_at_walls(writer) bind(c, name="curvi_writer_mirror_at_walls")
      import
      type(c_ptr), value :: writer
    end function
    integer(c_int) function c_writer_update(writer) bind(c, name="curvi_writer_update")
      import
      type(c_ptr), value :: writer
    end function
  end interface

contains

  !> `scheme` is a name or a curvi_scheme. `nodes` has, for each piece in turn, one array with a component for each coordinate,
  !> or one array for each coordinate. The options are those of curvi_metric_options in C.
  subroutine writer_of_each(self, domain, scheme, nodes, components_first, centering, form, symmetry, halo, blend, &
                            penalty_joins, stat)
    class(curvi_writer), intent(out) :: self
    type(curvi_domain), intent(in) :: domain
    class(*), intent(in) :: scheme
    type(curvi_array), intent(in) :: nodes(:)
    logical, intent(in), optional :: components_first, blend, penalty_joins
    integer, intent(in), optional :: centering, form, symmetry, halo
    integer, intent(out), optional :: stat
    type(metric_options) :: options
    type(domain_info) :: info
    type(curvi_scheme) :: named
    type(c_ptr) :: handle
    options = metric_options(given(centering, curvi_usual_centering), given(form, curvi_symmetric), &
                             given(symmetry, curvi_planar), given(halo, 0), 1 - given(blend, .true.), 0, 0, &
                             given(penalty_joins, .false.))
    handle = c_null_ptr
    select type (scheme)
    type is (character(*))
      call named%create(scheme, stat)
      if (.not. c_associated(named%handle)) return
      handle = named%handle
    class is (curvi_scheme)
      handle = scheme%handle
    end select
    if (c_domain_describe(domain%handle, info) == curvi_ok) self%dimension = info%dimension
    if (size(nodes) > 0) self%memory = nodes(1)%memory
    call check(c_writer_create(domain%handle, size(nodes), as_c_has(nodes, self%dimension, given(components_first, .false.)), &
                               handle, options, self%handle), stat)
    call named%destroy()
  end subroutine

  !> For one piece: from x with a component for each coordinate, or from x, y and z.
  subroutine writer_of_one(self, domain, scheme, x, y, z, components_first, centering, form, symmetry, halo, blend, &
                           penalty_joins, memory, stat)
    class(curvi_writer), intent(out) :: self
    type(curvi_domain), intent(in) :: domain
    class(*), intent(in) :: scheme
    real(c_double), intent(inout), target :: x(..)
    real(c_double), intent(in), target, optional :: y(..), z(..)
    logical, intent(in), optional :: components_first, blend, penalty_joins
    integer, intent(in), optional :: centering, form, symmetry, halo, memory
    integer, intent(out), optional :: stat
    type(curvi_array) :: nodes(3)
    nodes(1) = lasting_array(x, memory)
    if (present(y)) nodes(2) = lasting_array(y, memory)
    if (present(z)) nodes(3) = lasting_array(z, memory)
    call writer_of_each(self, domain, scheme, nodes(:merge(3, merge(2, 1, present(y)), present(z))), components_first, &
                        centering, form, symmetry, halo, blend, penalty_joins, stat)
  end subroutine

  !> Makes every update write a quantity, such as curvi_volumes, to an array for each piece. Call it before the first.
  subroutine store_in_each(self, quantity, arrays, axis, components_first, stat)
    class(curvi_writer), intent(in) :: self
    integer, intent(in) :: quantity
    type(curvi_array), intent(in) :: arrays(:)
    integer, intent(in), optional :: axis
    logical, intent(in), optional :: components_first
    integer, intent(out), optional :: stat
    call check(c_writer_store_in(self%handle, quantity, given(axis, 1) - 1, size(arrays), &
                                 as_c_has(arrays, self%dimension, given(components_first, .false.))), stat)
  end subroutine

  subroutine store_in_one(self, quantity, array, axis, components_first, stat)
    class(curvi_writer), intent(in) :: self
    integer, intent(in) :: quantity
    real(c_double), intent(inout), target :: array(..)
    integer, intent(in), optional :: axis
    logical, intent(in), optional :: components_first
    integer, intent(out), optional :: stat
    call store_in_each(self, quantity, [lasting_array(array, self%memory)], axis, components_first, stat)
  end subroutine

  !> Makes the ghost cells beyond physical faces the mirror images of those within. Call it before the first update.
  subroutine mirror_at_walls(self, stat)
    class(curvi_writer), intent(in) :: self
    integer, intent(out), optional :: stat
    call check(c_writer_mirror_at_walls(self%handle), stat)
  end subroutine

  !> Fills the arrays, from the nodes as they are now.
  subroutine update_writer(self, stat)
    class(curvi_writer), intent(in) :: self
    integer, intent(out), optional :: stat
    call check(c_writer_update(self%handle), stat)
  end subroutine

  !> With the indices of the components last.
  elemental type(curvi_array) function as_c_has(array, dimension, components_first) result(turned)
    type(curvi_array), intent(in) :: array
    integer, intent(in) :: dimension, components_first
    turned = array
    if (components_first == 0 .or. array%rank <= dimension .or. array%rank > max_rank) return
    turned%extents(:array%rank) = cshift(array%extents(:array%rank), array%rank - dimension)
    turned%strides(:array%rank) = cshift(array%strides(:array%rank), array%rank - dimension)
  end function

end module
