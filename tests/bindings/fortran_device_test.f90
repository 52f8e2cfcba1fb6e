! The Fortran module on arrays in device memory, which this program never touches itself.
program fortran_device_test
  use, intrinsic :: iso_c_binding, only: dp => c_double, c_int, c_ptr, c_f_pointer
  use curvi
  implicit none

  interface
    subroutine device_results(nodes, x, volumes, faces, distance, vectors) bind(c)
      import
      integer(c_int), intent(in) :: nodes(3)
      type(c_ptr), value :: x, volumes, faces, distance, vectors
    end subroutine
    integer(c_int) function default_memory() bind(c)
      import
    end function
    type(c_ptr) function copy_to_device(from, count) bind(c)
      import
      real(dp), intent(in) :: from(*)
      integer(c_int), value :: count
    end function
    subroutine copy_to_host(from, count, to) bind(c)
      import
      type(c_ptr), value :: from
      integer(c_int), value :: count
      real(dp), intent(out) :: to(*)
    end subroutine
  end interface

  type :: device_array
    type(c_ptr) :: address
    real(dp), pointer :: values(:, :, :, :)
  end type

  integer, parameter :: n(3) = [15, 12, 10]
  real(dp) :: nodes(n(1), n(2), n(3), 3)
  type(device_array) :: x, volumes(2), faces(2), distance(2), vectors(2), points, flux, divergence
  type(curvi_grid) :: grid
  type(curvi_metrics) :: metrics, closures
  type(curvi_walls) :: walls
  integer :: i, j, k

  call curvi_initialize()
  do concurrent (i=1:n(1), j=1:n(2), k=1:n(3))
    nodes(i, j, k, :) = [i, j, k] + 0.4_dp * sin(0.3_dp * [j + k, k - i, i + 2 * j])
  end do
  x = on_device(nodes)
  do i = 1, 2
    volumes(i) = filled(n - 1, 1, i)
    faces(i) = filled(n - [1, 0, 1], 3, i)
    distance(i) = filled(n - 1, 1, i)
    vectors(i) = filled(n, 3, i)
  end do
  points = filled(n - 1, 3, 0)
  flux = filled(n + 5, 3, 1)
  divergence = filled(n - 1, 1, 1)
  call device_results(n, x%address, volumes(1)%address, faces(1)%address, distance(1)%address, vectors(1)%address)

  call grid%create(x%values(:, :, :, 1), x%values(:, :, :, 2), x%values(:, :, :, 3), memory=default_memory())
  call metrics%create(grid, "central6")
  call metrics%store_volumes_in(volumes(2)%values(:, :, :, 1))
  call metrics%store_faces_in(2, faces(2)%values)
  call metrics%update()
  call metrics%flux_divergence(flux%values, divergence%values)
  call closures%create(grid, "sbp4")
  call closures%store_point_vectors_in(3, vectors(2)%values)
  call grid%centroids(points%values)
  call walls%create(grid, [curvi_region(side=curvi_jmin)])
  call walls%distance(points%values, distance(2)%values(:, :, :, 1))
  call curvi_synchronize()

  if (.not. all(on_host(volumes(1)) == on_host(volumes(2)))) error stop "the volumes differ"
  if (.not. all(on_host(faces(1)) == on_host(faces(2)))) error stop "the faces differ"
  if (.not. all(on_host(distance(1)) == on_host(distance(2)))) error stop "the distances differ"
  if (.not. all(on_host(vectors(1)) == on_host(vectors(2)))) error stop "the point vectors differ"
  if (.not. all(abs(on_host(divergence)) < 1e-12_dp)) error stop "a uniform flux has a divergence"
  call curvi_finalize()

contains

  type(device_array) function on_device(values) result(array)
    real(dp), intent(in) :: values(:, :, :, :)
    array%address = copy_to_device(values, size(values))
    call c_f_pointer(array%address, array%values, shape(values))
  end function

  type(device_array) function filled(extents, components, number)
    integer, intent(in) :: extents(3), components, number
    real(dp) :: values(extents(1), extents(2), extents(3), components)
    values = number
    filled = on_device(values)
  end function

  function on_host(array) result(values)
    type(device_array), intent(in) :: array
    real(dp) :: values(size(array%values))
    call copy_to_host(array%address, size(values), values)
  end function

end program
