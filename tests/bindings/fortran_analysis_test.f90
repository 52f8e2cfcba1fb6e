! The procedures for curvi_analysis.h and curvi_operators.h give the bits of C++: fortran_analysis_test REFERENCE FOLDER.
program fortran_analysis_test
  use, intrinsic :: iso_c_binding, only: dp => c_double, sp => c_float
  use curvi
  implicit none

  real(dp), dimension(9, 9, 7, 3, 2), target :: x, change, on_nodes
  real(dp), dimension(8, 8, 6, 3, 2), target :: u, vector
  real(dp), dimension(8, 8, 6, 1, 2), target :: phi, scalar
  type(curvi_grid) :: grids(2), made(2)
  type(curvi_domain) :: domain
  type(curvi_metrics) :: metrics
  type(curvi_conditions) :: walls
  character(4096) :: reference, folder
  integer :: b, stat, failures = 0

  call get_command_argument(1, reference)
  call get_command_argument(2, folder)
  call execute_command_line("mkdir -p '"//trim(folder)//"' && '"//trim(reference)//"' '"//trim(folder)//"'", exitstat=stat)
  if (stat /= 0) error stop "the reference has failed"
  call curvi_initialize()
  do b = 1, 2
    call load("nodes", b, x(:, :, :, :, b), size(x) / 2)
    call load("change", b, change(:, :, :, :, b), size(x) / 2)
    call load("phi", b, phi(:, :, :, :, b), size(phi) / 2)
    call load("u", b, u(:, :, :, :, b), size(u) / 2)
    call grids(b)%create(x(:, :, :, 1, b), x(:, :, :, 2, b), x(:, :, :, 3, b))
  end do
  call domain%find(grids)
  call metrics%create(grids, "central4", domain)
  call test_fields()
  call test_operators()
  call test_single_precision()
  call test_one_block()
  call test_derivatives()
  call test_new_grids()
  call test_transfers()
  call test_deformation()
  call test_files()
  call curvi_finalize()
  if (failures > 0) error stop 1

contains

  subroutine expect(holds, what)
    logical, intent(in) :: holds
    character(*), intent(in) :: what
    if (holds) return
    print "(2a)", "failed: ", what
    failures = failures + 1
  end subroutine

  subroutine load(name, block, values, count)
    character(*), intent(in) :: name
    integer, intent(in) :: block, count
    real(dp), intent(out) :: values(count)
    integer :: unit
    open (newunit=unit, file=trim(folder)//"/"//name//"."//achar(iachar("0") + block - 1), access="stream", status="old")
    read (unit) values
    close (unit)
  end subroutine

  logical function same(name, block, values)
    character(*), intent(in) :: name
    integer, intent(in) :: block
    real(dp), intent(in) :: values(:)
    real(dp) :: wanted(size(values))
    call load(name, block, wanted, size(wanted))
    same = all(values == wanted)
  end function

  subroutine expect_both(name, values)
    character(*), intent(in) :: name
    real(dp), intent(in) :: values(:, :, :, :, :)
    call expect(same(name, 1, [values(:, :, :, :, 1)]), name)
    call expect(same(name, 2, [values(:, :, :, :, 2)]), name)
  end subroutine

  subroutine expect_nodes(name, block, grid)
    character(*), intent(in) :: name
    integer, intent(in) :: block
    type(curvi_grid), intent(in) :: grid
    real(dp), allocatable :: nodes(:, :, :, :)
    integer :: n(3), d
    n = reshape(grid%nodes(), [3], pad=[1])
    allocate (nodes(n(1), n(2), n(3), size(grid%nodes())))
    do d = 1, size(nodes, 4)
      call grid%copy_coordinate(d, nodes(:, :, :, d))
    end do
    call expect(same(name, block, [nodes]), name)
  end subroutine

  function each(values)
    real(dp), intent(in), target :: values(:, :, :, :, :)
    type(curvi_array) :: each(2)
    each = [curvi_array(values(:, :, :, :, 1)), curvi_array(values(:, :, :, :, 2))]
  end function

  subroutine test_fields()
    real(dp) :: points(5, 3), values(5)
    call curvi_gradient(metrics, each(phi), each(vector))
    call expect_both("gradient", vector)
    call expect(.not. same("curl", 1, [vector(:, :, :, :, 1)]), "the control")
    call curvi_curl(metrics, each(u), each(vector))
    call expect_both("curl", vector)
    call curvi_divergence(metrics, each(u), each(scalar))
    call expect_both("divergence", scalar)
    call curvi_divergence(metrics, each(u), [curvi_array(scalar(:, :, :, :, 1))], stat=stat)
    call expect(stat == curvi_error, "too few outputs")
    call load("points", 1, points, size(points))
    call curvi_probe(metrics, each(phi), points, values, outside=-7.0_dp)
    call expect(same("probe", 1, values), "probe")
    call curvi_probe(metrics, each(phi), points, points(:, 2), stat=stat)
    call expect(stat == curvi_error, "a probe into its own points")
    scalar = 0
    call walls%create(metrics)
    call walls%set(curvi_condition(curvi_normal_flux))
    call walls%set(curvi_condition(curvi_normal_flux, [0.5_dp]), curvi_region(side=curvi_kmax))
    call walls%set(curvi_condition(curvi_fixed_value, [2.0_dp]), curvi_region(side=curvi_jmin))
    call curvi_solve_poisson(metrics, each(phi), each(scalar), walls, nu=3.0_dp, sigma=0.25_dp, stat=stat)
    if (stat == curvi_ok) call expect_both("poisson", scalar)
    if (stat /= curvi_ok) call expect(index(curvi_last_error(), "without its solvers") > 0, curvi_last_error())
  end subroutine

  subroutine test_operators()
    real(dp), target :: nu(8, 8, 6, 1, 2), on_faces(8, 9, 6, 3, 2), state(-1:10, -1:10, -1:8, 3, 2)
    type(curvi_region), parameter :: floor = curvi_region(side=curvi_jmin)
    type(curvi_conditions) :: system
    type(curvi_exchange) :: exchange
    type(curvi_metrics) :: own
    real(dp) :: numbers(4)
    do b = 1, 2
      call load("nu", b, nu(:, :, :, :, b), size(nu) / 2)
    end do
    call own%create(grids, "central4", domain, store=ior(curvi_store_points, curvi_store_point_frames))
    call walls%create(own)
    call walls%set(curvi_condition(curvi_robin, [2.0_dp], transfer=0.5_dp))
    call walls%set(curvi_condition(curvi_fixed_value, arrays=each(phi)), floor)
    call walls%set(curvi_condition(curvi_normal_flux, [0.25_dp]), curvi_region(side=curvi_kmax))
    call curvi_advection(own, each(u), each(phi), each(scalar), walls)
    call expect_both("advection", scalar)
    call curvi_diffusion(own, each(phi), each(scalar), walls, nu_array=each(nu), integrated=.true.)
    call expect_both("diffusion", scalar)
    numbers(1:1) = walls%flux_through(floor)
    numbers(2) = curvi_viscous_time_step(own, walls, nu_array=each(nu), cfl=0.5_dp)
    numbers(3) = curvi_advection_time_step(own, walls, each(u), 0.5_dp)
    numbers(4) = curvi_convective_time_step(own, each(u), sound_speed_array=each(nu), cfl=0.5_dp)
    call expect(same("numbers", 1, numbers), "the flux through the floor, and the time steps")
    call curvi_face_gradient(own, 2, each(phi), each(on_faces), walls)
    call expect_both("face_gradient", on_faces)
    call curvi_local_time_steps(own, each(u), each(scalar), 2.0_dp, nu_array=each(nu), cfl=0.5_dp)
    call expect_both("local_steps", scalar)
    call curvi_change_basis(own, curvi_to_covariant, each(u), each(vector))
    call expect_both("covariant", vector)
    call walls%set(curvi_condition(curvi_fixed_value, arrays=[curvi_array(phi(:, :, :, :, 1))]), stat=stat)
    call expect(stat /= curvi_ok, "too few arrays in a condition")

    call exchange%create(domain, 3, 2)
    state = 0
    state(1:8, 1:8, 1:6, :, :) = u
    call exchange%run(each(state))
    call walls%set(curvi_condition(curvi_face_flux, [0.125_dp]))
    call own%flux_divergence(each(state), each(scalar), conditions=walls)
    call expect_both("stated_divergence", scalar)
    state = 0
    state(1:8, 1:8, 1:6, :, :) = u
    call system%create(own, 3)
    call system%set(curvi_condition(curvi_mirror))
    call system%set([curvi_condition(curvi_outflow), curvi_condition(curvi_fixed_value, [2.0_dp]), &
                     curvi_condition(curvi_normal_flux)], floor)
    call curvi_fill_ghosts(own, system, each(state))
    call curvi_fill_halo(own, each(state), curvi_jmax, curvi_fill_dirichlet, 3.0_dp)
    call curvi_fill_halo(own, each(state), curvi_kmin, curvi_fill_neumann, 0.5_dp, degree=1)
    call exchange%run(each(state))
    call curvi_derivative(own, 3, each(state), each(vector), ghosts_filled=.true.)
    call expect_both("derivative", vector)
    call curvi_reconstruct(own, 2, each(state), each(on_faces), ghosts_filled=.true.)
    call expect_both("reconstructed", on_faces)
  end subroutine

  subroutine test_single_precision()
    real(sp), target :: nodes(9, 9, 7, 3, 2), field(8, 8, 6, 2), out(8, 8, 6, 3, 2), volumes(8, 8, 6)
    real(dp) :: precise(8, 8, 6)
    type(curvi_grid) :: rounded(2)
    type(curvi_metrics) :: own
    integer :: d
    field = real(phi(:, :, :, 1, :), sp)
    do b = 1, 2
      do d = 1, 3
        call grids(b)%copy_coordinate(d, curvi_array(nodes(:, :, :, d, b)), stat)
        if (stat == curvi_ok) cycle
        call expect(index(curvi_last_error(), "built without float32") > 0, curvi_last_error())
        return
      end do
      call rounded(b)%create([(curvi_array(nodes(:, :, :, d, b)), d = 1, 3)])
    end do
    call own%create(rounded, "central4", domain)
    call curvi_gradient(own, [(curvi_array(field(:, :, :, b)), b = 1, 2)], [(curvi_array(out(:, :, :, :, b)), b = 1, 2)])
    call expect_both("single_gradient", real(out, dp))
    call own%store_in(curvi_volumes, curvi_array(volumes), piece=2)
    call metrics%store_volumes_in(precise, piece=2, once=.true.)
    call expect(maxval(abs(volumes / precise - 1)) < 1e-5_dp, "volumes in single precision")
    call own%store_volumes_in(precise, once=.true., stat=stat)
    call expect(stat == curvi_bad_type, "doubles for metrics in single precision")
  end subroutine

  subroutine test_one_block()
    type(curvi_metrics) :: alone, rings
    real(dp), target :: radii(5)
    real(dp) :: points(8, 8, 6, 3), tensor(8, 8, 6, 3, 3), out(8, 8, 6), found(1, 3)
    call alone%create(grids(1), "central4")
    call alone%points(points)
    call curvi_gradient(alone, points, tensor)
    call expect(maxval(abs(tensor(:, :, :, 2, 2) - 1) + abs(tensor(:, :, :, 1, 2))) < 1e-12_dp, "the gradient of x")
    call curvi_curl(alone, points(:, :, :, [2, 3, 1]), tensor(:, :, :, :, 1))
    call expect(maxval(abs(tensor(:, :, :, :, 1) + 1)) < 1e-12_dp, "the curl of (y, z, x)")
    call curvi_divergence(alone, points, out)
    call expect(maxval(abs(out - 3)) < 0.05_dp, "the divergence of x")
    call curvi_diffusion(alone, points(:, :, :, 1), out, nu_array=1 + points(:, :, :, 1))
    call expect(maxval(abs(out(3:6, 3:6, 3:4) - 1)) < 1e-3_dp, "div((1 + x) grad x)")
    call load("radii", 1, radii, size(radii))
    call made(1)%create(radii)
    call rings%create(made(1), "fv2", symmetry=curvi_spherical)
    call curvi_geometric_source(rings, spread(3.0_dp, 1, 4), out(:4, 1, 1))
    call expect(same("source", 1, out(:4, 1, 1)), "the geometric source")
    call curvi_probe(alone, points, reshape([4.0_dp, 3.0_dp, 2.0_dp], [1, 3]), found)
    call expect(maxval(abs(found(1, :) - [4, 3, 2])) < 1e-2_dp, "a probe of x")
    out = 0
    call curvi_solve_poisson(alone,  0 * out + 6, out, sigma=2.0_dp, stat=stat)
    if (stat == curvi_ok) call expect(maxval(abs(out - 3)) < 1e-6_dp, "2 phi = 6")
    if (stat /= curvi_ok) call expect(index(curvi_last_error(), "without its solvers") > 0, curvi_last_error())
  end subroutine

  subroutine test_derivatives()
    real(dp), target :: across_i(9, 8, 6, 3, 2), across_j(8, 9, 6, 3, 2), across_k(8, 8, 7, 3, 2)
    type(curvi_metric_arrays) :: arrays(2)
    arrays%volumes = each(scalar)
    arrays%faces(1) = each(across_i)
    arrays%faces(2) = each(across_j)
    arrays%faces(3) = each(across_k)
    call curvi_metrics_tangent(metrics, each(change), arrays)
    call expect_both("tangent_volumes", scalar)
    call expect_both("tangent_faces", across_j)
    on_nodes = 0
    call curvi_metrics_adjoint(metrics, arrays, each(on_nodes))
    call expect_both("adjoint", on_nodes)
    call curvi_metrics_adjoint(metrics, arrays, each(x), stat)
    call expect(stat == curvi_error, "a gradient on the grid's own nodes")
  end subroutine

  subroutine test_new_grids()
    real(dp) :: measures(8, 8, 6, 7)
    type(curvi_domain) :: level
    type(curvi_scheme) :: scheme
    call curvi_cell_quality(grids(1), measures)
    call expect(same("quality", 1, [measures]), "quality")
    call curvi_airfoil("2412", [24, 8], 5.0_dp, 0.01_dp, made(1))
    call expect_nodes("airfoil", 1, made(1))
    call curvi_transfinite(x(:, :, :, :, 1), made(1))
    call expect_nodes("transfinite", 1, made(1))
    call scheme%create("central4")
    call curvi_refine(domain, [2, 1, 3], level)
    call curvi_resample(domain, grids, scheme, level, made)
    call expect_nodes("refined", 2, made(2))
    call curvi_coarsen(domain, [2, 2, 2], level)
    call curvi_resample(domain, grids, scheme, level, made)
    call expect_nodes("coarsened", 2, made(2))
  end subroutine

  subroutine test_transfers()
    real(dp), allocatable, target :: fine(:, :, :, :, :)
    type(curvi_domain) :: level
    type(curvi_scheme) :: scheme
    type(curvi_metrics) :: other, alone
    allocate (fine(16, 8, 18, 3, 2))
    call scheme%create("central4")
    call curvi_refine(domain, [2, 1, 3], level)
    call curvi_resample(domain, grids, scheme, level, made)
    call other%create(made, "central4", level)
    call curvi_transfer(metrics, each(u), other, each(fine), keep=curvi_keep_values)
    call expect_both("prolonged", fine)
    call alone%create(grids(1), "central4")
    call other%create(made(1), "central4")
    scalar = 3
    call curvi_transfer(alone, scalar(:, :, :, 1, 1), other, fine(:, :, :, 1, 1), keep=curvi_keep_values)
    call expect(maxval(abs(fine(:, :, :, 1, 1) - 3)) < 1e-13_dp, "a uniform field on a finer level")

    do b = 1, 2
      call load("shifted", b, on_nodes(:, :, :, :, b), size(x) / 2)
      call made(b)%create(on_nodes(:, :, :, 1, b), on_nodes(:, :, :, 2, b), on_nodes(:, :, :, 3, b))
    end do
    call other%create(made(1), "central4")
    call curvi_remap(alone, scalar(:, :, :, 1, 1), other, vector(:, :, :, 1, 1), keep=curvi_keep_values)
    call expect(maxval(abs(vector(:, :, :, 1, 1) - 3)) < 1e-13_dp, "a uniform field on a moved grid")
    call other%create(made, "central4", domain)
    scalar = phi
    call curvi_remap(metrics, each(scalar), other, each(scalar))
    call expect_both("remapped", scalar)
  end subroutine

  subroutine test_deformation()
    type(curvi_deformation) :: body
    call body%create(grids, [curvi_region(1, curvi_jmin, 1, [4, 1, 3], [6, 1, 4])], domain)
    call body%grid(2, made(2))
    call body%move(curvi_rigid_motion(translation=[0.0_dp, 0.125_dp, 0.0_dp]))
    call expect_nodes("shifted", 2, made(2))
    call body%velocities(each(change), each(on_nodes))
    call expect_both("velocities", on_nodes)
    on_nodes = 0
    call body%adjoint(each(change), each(on_nodes))
    call expect_both("on_walls", on_nodes)
    call body%move(each(x))
    do b = 1, 2
      call load("shifted", b, on_nodes(:, :, :, :, b), size(x) / 2)
    end do
    call body%move(each(on_nodes))
    call expect_nodes("moved", 2, made(2))
  end subroutine

  subroutine test_files()
    type(curvi_solution) :: solution
    type(curvi_file) :: file
    type(curvi_field) :: fields(1)
    type(curvi_boundary), allocatable :: named(:)
    type(curvi_constant), allocatable :: constants(:)
    call file%open(trim(folder)//"/solution.cgns")
    call solution%open(trim(folder)//"/solution.cgns")
    call expect(solution%arrays() == 4, "the number of arrays")
    call solution%read(domain, solution%name(1), each(scalar))
    call expect_both("phi", scalar)
    fields(1)%name = "Copy"
    fields(1)%arrays = each(scalar)
    call curvi_write_grid(trim(folder)//"/copy.cgns", grids, domain, fields, curvi_boundaries(file, domain), solution%constants())

    call file%open(trim(folder)//"/copy.cgns")
    call file%read_grid(2, made(2))
    call expect_nodes("nodes", 2, made(2))
    allocate (named, source=curvi_boundaries(file, domain))
    call expect(size(named) == 1, "the number of boundaries")
    call expect(named(1)%name == "floor" .and. named(1)%type == "BCWall", "a boundary's name")
    call expect(named(1)%region%block == 2 .and. named(1)%region%side == curvi_jmin, "its region")
    call solution%open(trim(folder)//"/copy.cgns")
    allocate (constants, source=solution%constants())
    call expect(constants(1)%name == "Time" .and. constants(1)%value == 1.5_dp, "a constant")
    scalar = 0
    call solution%read(domain, "Copy", each(scalar))
    call expect_both("phi", scalar)
  end subroutine

end program
