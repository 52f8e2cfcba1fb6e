! The Fortran module. An argument names a grid file to write and to read; without one, files are left out.
program fortran_test
  use, intrinsic :: iso_c_binding, only: dp => c_double, c_int
  use curvi
  implicit none

  interface
    subroutine reference_results(nodes, x, volumes, faces, distance, vectors) bind(c)
      import
      integer(c_int), intent(in) :: nodes(3)
      real(dp), intent(in) :: x(*)
      real(dp), intent(out) :: volumes(*), faces(*), distance(*), vectors(*)
    end subroutine
  end interface

  integer, parameter :: ni = 21, nj = 12, nk = 10
  real(dp), target :: x(-2:ni + 3, -2:nj + 3, -2:nk + 3, 3)
  type(curvi_grid) :: grid
  integer :: stat, failures = 0

  call place_nodes(0.0_dp)
  call grid%create(x(:, :, :, 1), stat=stat)
  call expect(stat == curvi_not_started, "a call before curvi_initialize")
  call curvi_initialize()
  call grid%create(x(1:ni, 1:nj, 1:nk, 1), x(1:ni, 1:nj, 1:nk, 2), x(1:ni, 1:nj, 1:nk, 3))
  call test_same_bits()
  call test_face_centres()
  call test_own_operator()
  call test_motion()
  call test_joins()
  call test_errors()
  call test_temporaries()
  call test_unsound_cells()
  if (command_argument_count() > 0) call test_files()
  call curvi_finalize()
  call curvi_initialize(stat)
  call expect(stat /= curvi_ok, "a second start")
  if (failures > 0) error stop 1

contains

  subroutine expect(holds, what)
    logical, intent(in) :: holds
    character(*), intent(in) :: what
    if (holds) return
    print "(4a)", "FAILED: ", what, "; the last error was: ", curvi_last_error()
    failures = failures + 1
  end subroutine

  subroutine place_nodes(time)
    real(dp), intent(in) :: time
    integer :: i, j, k
    do concurrent (i=-2:ni + 3, j=-2:nj + 3, k=-2:nk + 3)
      x(i, j, k, :) = [i, j, k] + 0.4_dp * sin(0.3_dp * [j + k, k - i, i + 2 * j] + time)
    end do
  end subroutine

  subroutine test_face_centres()
    real(dp), target :: plane(3, 2, 2)
    real(dp) :: centres(3, 1, 2)
    type(curvi_grid) :: strip
    plane(:, :, 1) = spread([0, 1, 4], 2, 2)
    plane(:, :, 2) = spread([2, 6], 1, 3)
    call strip%create(plane(:, :, 1), plane(:, :, 2))
    call strip%face_centres(1, centres)
    call expect(all(abs(centres(:, 1, 1) - [0, 1, 4]) + abs(centres(:, 1, 2) - 4) < 1e-14_dp), "the centres of straight faces")
    call strip%destroy()
  end subroutine

  subroutine test_same_bits()
    real(dp) :: volumes(ni - 1, nj - 1, nk - 1), faces(ni - 1, nj, nk - 1, 3), vectors(ni, nj, nk, 3)
    real(dp), dimension(ni - 1, nj - 1, nk - 1), target :: distance, own_distance, early
    real(dp) :: centroids(ni - 1, nj - 1, nk - 1, 3), nearest(ni - 1, nj - 1, nk - 1, 5)
    real(dp), allocatable, target :: own_volumes(:, :, :), own_faces(:, :, :, :), own_vectors(:, :, :, :)
    type(curvi_metrics) :: central, sbp
    type(curvi_walls) :: walls
    allocate (own_volumes(-1:ni + 1, -1:nj + 1, -1:nk + 1), own_faces(0:ni, 0:nj + 1, 0:nk, 3), own_vectors(ni, nj, nk, 6))
    own_volumes = -7
    call central%create(grid, "central6")
    call sbp%create([grid], "sbp4")
    call walls%create(grid, [curvi_region(block=1, side=curvi_jmin)])
    call central%store_volumes_in(own_volumes)
    call central%store_faces_in(2, own_faces)
    call central%store_faces_in(2, own_faces)
    call central%store_volumes_in(early, once=.true.)
    call expect(all(own_volumes(1:ni - 1, 1:nj - 1, 1:nk - 1) == early), "a copy")
    call sbp%store_point_vectors_in(3, own_vectors(:, :, :, 2::2))

    call place_nodes(1.0_dp)
    call reference_results([ni, nj, nk], x(1:ni, 1:nj, 1:nk, :), volumes, faces, distance, vectors)
    call expect(any(own_volumes(1:ni - 1, 1:nj - 1, 1:nk - 1) /= volumes), "the control: volumes before the update")
    call central%update()
    call sbp%update(grid)
    call walls%update()
    call grid%centroids(centroids)
    call walls%distance(centroids, own_distance, nearest)
    call walls%distance(centroids, centroids(:, :, :, 2), stat=stat)
    call expect(failed(curvi_error, "distance overlaps the points"), "a distance within the points")
    call expect(all(own_volumes(1:ni - 1, 1:nj - 1, 1:nk - 1) == volumes), "the bits of the volumes")
    call expect(any(early /= volumes), "a copy that an update leaves alone")
    call expect(count(own_volumes /= -7) == size(volumes), "untouched ghost layers")
    call expect(all(own_faces(1:ni - 1, 1:nj, 1:nk - 1, :) == faces), "the bits of the faces")
    call expect(all(own_vectors(:, :, :, 2::2) == vectors), "the bits of the point vectors")
    call expect(all(own_distance == distance), "the bits of the wall distance")
    call expect(all(nint(nearest(5, 1, 4, :)) == [1, curvi_jmin, 5, 1, 4]), "the nearest face, from 1")
    call central%destroy()
    call sbp%destroy()
  end subroutine

  subroutine test_own_operator()
    real(dp), dimension(ni, nj, nk), target :: own, named, weights
    type(curvi_scheme) :: scheme, axes(2)
    type(curvi_metrics) :: metrics(2)
    call scheme%create(curvi_row([-0.5_dp, 0.0_dp, 0.5_dp]), [curvi_row([-1.0_dp, 1.0_dp], quadrature=0.5_dp)])
    call metrics(1)%create(grid, scheme)
    call metrics(2)%create(grid, "sbp2")
    call metrics(1)%store_volumes_in(own)
    call metrics(2)%store_volumes_in(named)
    call metrics(1)%store_weights_in(weights)
    call expect(all(own == named), "sbp2, written out")
    call expect(sum(weights) == (ni - 1) * (nj - 1) * (nk - 1), "the quadrature")
    call axes(1)%create("compact4")
    call axes(2)%create(axes(1), [curvi_row([-0.5_dp, 0.0_dp, 0.5_dp])], overlap=2)
    call scheme%create([axes(1), axes(2), axes(1)])
    call metrics(1)%create(grid, scheme)
    call metrics(2)%create(grid, axes(1))
    call metrics(1)%store_volumes_in(own)
    call metrics(2)%store_volumes_in(named)
    call expect(all(own == named), "a scheme for each axis, whose rows at cuts leave a whole block alone")
    call scheme%create([0.5_dp])
    call metrics(1)%create(grid, scheme, centering=curvi_node)
    call expect(metrics(1)%flux_halo() == 1, "a central scheme of one coefficient")
    call scheme%create(curvi_row([-0.5_dp, 0.0_dp, 0.5_dp]), [curvi_row([-1.0_dp, 2.0_dp])], stat=stat)
    call expect(stat == curvi_error, "a row that is not exact")
  end subroutine

  subroutine test_motion()
    real(dp), dimension(ni - 1, nj - 1, nk - 1), target :: old, new, out
    real(dp) :: flux(-1:ni + 1, -1:nj + 1, -1:nk + 1, 1, 3), state(-1:ni + 1, -1:nj + 1, -1:nk + 1)
    real(dp) :: velocity(-1:ni + 1, -1:nj + 1, -1:nk + 1, 3), swept(ni, nj - 1, nk - 1)
    real(dp), target :: faces(ni, nj - 1, nk - 1, 3)
    type(curvi_metrics) :: before, after
    type(curvi_motion) :: motion
    call before%create(grid, "central4", moving=.true.)
    call place_nodes(1.2_dp)
    call after%create(grid, "central4", moving=.true.)
    call before%store_volumes_in(old)
    call after%store_volumes_in(new)
    call motion%create(before)
    call motion%set_step(before, after, 0.5_dp)
    flux = 3
    state = 2
    call after%flux_divergence(flux, out, integrated=.true., motion=motion, state=state)
    call expect(maxval(abs(out + 2 * (new - old) / 0.5_dp)) < 1e-11_dp .and. maxval(abs(out)) > 0.01_dp, "the change of volume")
    velocity = 1
    call motion%set_velocity(after, velocity)
    call motion%swept_volumes(1, swept)
    call after%store_faces_in(1, faces)
    call expect(maxval(abs(swept - sum(faces, 4))) < 1e-12_dp, "the volumes that a translation sweeps")
  end subroutine

  !> A sector of a ring that repeats under a turn.
  subroutine test_joins()
    real(dp), parameter :: turn = 0.5_dp
    real(dp), target :: ring(9, 6, 2), points(-1:10, -1:7, 2)
    real(dp) :: force(3), moment(3), pressure(8, 5)
    type(curvi_rigid_motion) :: period
    type(curvi_grid) :: sector
    type(curvi_domain) :: found, given
    type(curvi_join), allocatable :: joins(:)
    type(curvi_exchange) :: exchange
    type(curvi_metrics) :: metrics
    type(curvi_walls) :: walls
    type(curvi_quality) :: quality
    integer :: i, j
    do concurrent (i=1:9, j=1:6)
      ring(i, j, :) = j * [cos(turn * (i - 1) / 8), sin(turn * (i - 1) / 8)]
    end do
    period%rotation = reshape([cos(turn), sin(turn), 0.0_dp, -sin(turn), cos(turn), 0.0_dp, 0.0_dp, 0.0_dp, 1.0_dp], [3, 3])
    call sector%create(ring(:, :, 1), ring(:, :, 2))
    quality = sector%quality()
    call expect(abs(quality%volume + 35 * 4 * sin(turn / 8)) < 1e-13_dp .and. quality%mdo < 1e-9_dp, "the quality")
    call found%find(sector, [period])
    allocate (joins, source=found%joins())
    call expect(size(joins) == 2, "a join from both sides")
    i = maxloc(joins%first(1), 1)
    call expect(all([joins(i)%first, joins(i)%last, joins(i)%donor_first] == [9, 1, 1, 9, 6, 1, 1, 1, 1]), "its nodes, from 1")
    call expect(maxval(abs(joins(i)%periodic%rotation - period%rotation)) < 1e-14_dp, "its rotation")

    call given%create(reshape([9, 6], [2, 1]), [curvi_join(first=[9, 1, 1], last=[9, 6, 1], periodic=period)])
    call metrics%create(sector, "fv2", given)
    call expect(metrics%gcl_residual() < 1e-14_dp, "the residual")
    call expect(metrics%nonpositive_volumes() == 0, "the volumes")
    call metrics%points(points)
    call exchange%create(given, 2, 2, kinds="p")
    call exchange%run(points)
    call expect(maxval(abs(points(10, 3, :) - matmul(period%rotation(:2, :2), points(2, 3, :)))) < 1e-14_dp, "a ghost cell")

    pressure = 2
    call walls%create(sector, [curvi_region(side=curvi_jmin, partial=1, first=[1, 1, 1], last=[4, 1, 1])], given)
    call walls%load(1 + pressure / 2, force, moment)
    call expect(abs(norm2(force) - 4 * sin(turn / 4)) < 1e-14_dp .and. force(1) < 0, "the force on half of the hub")
  end subroutine

  subroutine test_errors()
    real(dp), target :: small(3, 3, 3), volumes(ni - 1, nj - 1, nk - 1)
    type(curvi_metrics) :: metrics, never
    type(curvi_domain) :: none
    call metrics%create(grid, "central7", stat=stat)
    call expect(failed(curvi_error, "central7"), "an unknown scheme")
    call metrics%create(grid, "central2", none, stat=stat)
    call expect(failed(curvi_bad_handle, "domain"), "a domain that was never made")
    call metrics%create(grid, "central2", stat=stat)
    call expect(stat == curvi_ok, "a call that works")
    call metrics%store_volumes_in(small, stat=stat)
    call expect(failed(curvi_error, "shape"), "a wrong shape")
    call metrics%store_volumes_in(volumes(ni - 1:1:-1, :, :), stat=stat)
    call expect(failed(curvi_error, "stride"), "a wrong stride")
    call never%update(stat=stat)
    call expect(failed(curvi_bad_handle, "handle"), "a wrong handle")
  end subroutine

  !> An array whose address is kept is either the caller's own or refused. Which of the two is up to the compiler.
  subroutine test_temporaries()
    type point
      real(dp) :: x, y
    end type
    type block
      real(dp), allocatable :: x(:, :, :)
    end type
    type(point), target :: node(0:4, 0:3), cell(4, 3), flux(0:5, 0:4)
    type(block), target :: zone
    real(dp), target :: px(0:4, 0:3), py(0:4, 0:3), volumes(0:3, 0:2), fluxes(0:5, 0:4, 2)
    type(curvi_grid) :: plane
    type(curvi_metrics) :: metrics
    integer :: i, j
    do concurrent (i=0:4, j=0:3)
      node(i, j) = point(i, j)
    end do
    cell = point(7, 7)
    px = node%x
    py = node%y
    call plane%create(node%x, node%y, stat=stat)
    if (stat == curvi_ok) then
      node%x = 2 * px
      call metrics%create(plane, "fv2")
      call metrics%store_volumes_in(volumes, once=.true.)
      call expect(all(volumes == 2), "components, in place")
    else
      call expect(failed(curvi_error, "x is a temporary"), "components")
    end if
    call plane%create(px, 2 * py, stat=stat)
    call expect(failed(curvi_error, "y is a temporary"), "an expression")
    call plane%create(px([0, 1, 4], :), py(:2, :), stat=stat)
    call expect(failed(curvi_error, "x is a temporary"), "a vector subscript")

    allocate (zone%x(0:4, 0:3, 0:1), source=reshape([px, py], [5, 4, 2]))
    call plane%create(zone%x(:, :, 0), py)  ! The control: whole arrays and sections that start at 0.
    call metrics%create(plane, "central2")
    call metrics%store_volumes_in(volumes)
    call metrics%store_volumes_in(cell%y, once=.true.)
    call expect(all(cell%y == 1), "a copy into a component")
    call metrics%store_volumes_in(cell%x, stat=stat)
    if (stat /= curvi_ok) call expect(failed(curvi_error, "array is a temporary"), "a component to store in")
    zone%x = 3 * zone%x
    call metrics%update()
    call expect(all(volumes == 3) .and. (stat /= curvi_ok .or. all(cell%x == 3)), "kept arrays after an update")

    fluxes = 1
    call metrics%flux_divergence([curvi_array(2 * fluxes)], [curvi_array(volumes)], stat=stat)
    call expect(failed(curvi_error, "flux is a temporary"), "an expression in a list")
    flux = point(7, 7)
    call metrics%flux_divergence([curvi_array(fluxes)], [curvi_array(flux%y)], stat=stat)
    if (stat == curvi_ok) then
      call expect(all(abs(flux(1:4, 1:3)%y) < 1e-14_dp), "a component in a list, in place")
    else
      call expect(failed(curvi_error, "output is a temporary"), "a component in a list")
    end if
    call metrics%flux_divergence(fluxes, flux%y)
    call expect(all(abs(flux(1:4, 1:3)%y) < 1e-14_dp), "a component for the length of a call")
    call metrics%flux_divergence(fluxes, fluxes(:3, :2, 2), stat=stat)
    call expect(failed(curvi_error, "output overlaps the flux"), "an output within the input")
  end subroutine

  subroutine test_unsound_cells()
    real(dp), target :: line(17), volumes(16)
    type(curvi_grid) :: rod
    type(curvi_metrics) :: metrics
    integer :: i, far_off
    line = [(i, i=-8, 8)]
    call rod%create(line)
    call metrics%create(rod, "central6")
    call metrics%store_volumes_in(volumes)
    call expect(metrics%unsound_cells() == 0, "sound cells")
    line(9:) = 8 * line(9:)
    call metrics%update()
    far_off = count(abs(log(abs(volumes) / (line(2:) - line(:16)))) > log(2.0_dp) .or. volumes < 0)
    call expect(far_off > 0, "the control: cells that are far off")
    call expect(metrics%unsound_cells() == far_off, "unsound cells after an update")
  end subroutine

  !> Whether the last call had that status, and named its cause.
  logical function failed(status, word)
    integer, intent(in) :: status
    character(*), intent(in) :: word
    failed = index(curvi_last_error(), word) > 0
    if (stat /= status) failed = .false.
  end function

  subroutine test_files()
    character(1024) :: path
    real(dp) :: y(ni - 10, nj, nk)
    type(curvi_file) :: file
    type(curvi_grid) :: blocks(2), piece
    type(curvi_domain) :: domain
    type(curvi_metrics) :: metrics
    integer :: unit
    call get_command_argument(1, path)
    open (newunit=unit, file=path, form="unformatted", status="replace")
    write (unit) 2
    write (unit) 11, nj, nk, ni - 10, nj, nk
    write (unit) x(1:11, 1:nj, 1:nk, :)
    write (unit) x(11:ni, 1:nj, 1:nk, :)
    close (unit)
    call file%open(path)
    call expect(file%blocks() == 2, "the blocks of a file")
    call expect(all(file%block_nodes(2) == [ni - 10, nj, nk]), "their nodes")
    call expect(file%notes()//file%block_name(1) == "", "no notes and no names")
    call file%read_grid(1, blocks(1))
    call file%read_grid(2, blocks(2))
    call blocks(2)%copy_coordinate(2, y)
    call expect(all(y == x(11:ni, 1:nj, 1:nk, 2)), "a coordinate")
    call file%read_grid(curvi_piece(2, [2, 1, 3], [5, nj, nk]), piece)
    call expect(all(piece%nodes() == [4, nj, nk - 2]), "a piece")
    call file%read_domain(domain)
    call expect(size(domain%joins()) == 2, "its join")
    call expect(size(file%walls(domain)) == 0, "no walls")
    call metrics%create(blocks, "sbp4", domain)
    call expect(metrics%flux_halo() > 0, "stencils through the join")
    call file%open("no such file", stat)
    call expect(failed(curvi_error, "no such file"), "a missing file")
  end subroutine

end program
