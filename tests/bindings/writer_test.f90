! curvi_writer against C++, bit for bit, in each layout.
program writer_test
  use, intrinsic :: iso_c_binding
  use curvi
  implicit none

  interface
    subroutine written_in_cpp(nodes, period, x, scheme, halo, metric, axis, extents, out) bind(c)
      import
      integer(c_int), intent(in) :: nodes(3), extents(4)
      real(c_double), value :: period
      real(c_double), intent(inout) :: x(*), out(*)
      character(kind=c_char), intent(in) :: scheme(*)
      integer(c_int), value :: halo, metric, axis
    end subroutine
  end interface

  integer, parameter :: dp = c_double, n(3) = [12, 11, 10], axis = 2
  ! In the order of curvi::Metric.
  integer, parameter :: quantities(13) = [curvi_volumes, curvi_inverse_volumes, curvi_jacobians, curvi_centres, &
                                          curvi_point_vectors, curvi_scaled_vectors, curvi_faces, curvi_normals, curvi_areas, &
                                          curvi_face_centres, curvi_tangents, curvi_inverse_tangents, curvi_second_derivatives]
  integer, parameter :: components(13) = [1, 1, 1, 3, 3, 3, 3, 3, 1, 3, 3, 3, 9]
  real(dp), target :: x(n(1), n(2), n(3), 3), padded(3, -4:n(1) + 5, -4:n(2) + 5, -4:n(3) + 5)
  type(curvi_domain) :: whole, own
  integer :: i, j, k

  do concurrent (i=1:n(1), j=1:n(2), k=1:n(3))
    x(i, j, k, :) = [i, j, k] + 0.3_dp * sin(2 * acos(-1.0_dp) * i / n(1) + [0.4_dp * j, 0.5_dp * k, 0.3_dp * (j - k)])
  end do
  padded(:, 1:n(1), 1:n(2), 1:n(3)) = reshape(x, [3, n], order=[2, 3, 4, 1])
  call curvi_initialize()
  call whole%create(reshape(n + [1, 0, 0], [3, 1]), [curvi_join(first=[n(1) + 1, 1, 1], last=n + [1, 0, 0], &
                                                     periodic=curvi_rigid_motion(translation=[n(1), 0, 0] * 1.0_dp))])
  call own%with_pieces(whole, [curvi_piece(last=n)])
  do i = 1, size(quantities)
    call compare("central6", 0, i)
    call compare("fv2", 2, i)
    if (i < 7 .or. i > 9) call compare("sbp4", 0, i)
  end do
  call refuse()
  call curvi_finalize()

contains

  subroutine compare(scheme, halo, m)
    character(*), intent(in) :: scheme
    integer, intent(in) :: halo, m
    real(dp), allocatable, target :: wanted(:, :, :, :), last(:, :, :, :), first(:, :, :, :)
    type(curvi_writer) :: apart, together
    type(curvi_scheme) :: made
    integer :: e(3)
    e = n - [0, 1, 1] + 2 * halo
    if (scheme == "sbp4" .and. m /= 4 .and. m /= 10) e = n
    if (m >= 7 .and. m <= 10) e(axis) = e(axis) + 1
    allocate (wanted(e(1), e(2), e(3), components(m)), source=-1.0_dp)
    allocate (last(e(1), e(2), e(3), components(m)), first(components(m), e(1), e(2), e(3)), source=-2.0_dp)
    call written_in_cpp(n, real(n(1), dp), x, scheme//c_null_char, halo, m - 1, axis - 1, shape(wanted), wanted)

    call made%create(scheme)
    call apart%create(own, made, x(:, :, :, 1), x(:, :, :, 2), x(:, :, :, 3), halo=halo)
    call apart%store_in(quantities(m), [curvi_array(last)], axis)
    call together%create(own, scheme, padded, components_first=.true., halo=halo)
    call together%store_in(quantities(m), first, axis, components_first=.true.)
    if (halo > 0) call apart%mirror_at_walls()
    if (halo > 0) call together%mirror_at_walls()
    call apart%update()
    call together%update()
    if (any(last /= wanted) .or. any(reshape(first, shape(last), order=[4, 1, 2, 3]) /= wanted)) then
      print *, scheme, m, maxval(abs(last - wanted)), maxval(abs(reshape(first, shape(last), order=[4, 1, 2, 3]) - wanted))
      error stop "a result differs from that of C++"
    end if
    call apart%destroy()
    call together%destroy()
  end subroutine

  subroutine refuse()
    type(curvi_writer) :: writer
    type(curvi_domain) :: short
    integer :: stat
    call short%with_pieces(whole, [curvi_piece(last=n - [0, 1, 0])], stat)
    call expect(stat, curvi_error, "no box has node")
    call writer%create(own, 6, x, stat=stat)
    call expect(stat, curvi_bad_handle, "the scheme")
    call writer%create(own, "sbp4", x(2:, :, :, :), stat=stat)
    call expect(stat, curvi_error, "the array of nodes")
    call writer%create(own, "sbp4", x)
    call writer%store_in(curvi_volumes, x(:, :, :, 2), stat=stat)
    call expect(stat, curvi_error, "the nodes")
  end subroutine

  subroutine expect(stat, wanted, words)
    integer, intent(in) :: stat, wanted
    character(*), intent(in) :: words
    character(:), allocatable :: message
    message = curvi_last_error()
    if (stat == wanted .and. index(message, words) > 0) return
    print *, stat, message
    error stop "a mistake was not named"
  end subroutine

end program
