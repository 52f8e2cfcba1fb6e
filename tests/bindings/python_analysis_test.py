"""The Python calls of docs/python.md, and through them those of curvi_analysis.h and curvi_operators.h: python_analysis_test.py CURVI REFERENCE [device]."""

import contextlib
import importlib
import os
import pickle
import subprocess
import sys
import tempfile
import unittest
from pathlib import Path

import curvi
import manual_page
import python_test
from curvi import interop
from python_test import SCHEMES, Case, grid_of, lattice, np, wavy

REFERENCE = sys.argv.pop(1)
HOST = sys.argv[1:2] != ["device"]
MEMORY = "host" if HOST else sys.argv.pop(1)
if not HOST:
    from emulated_arrays import OnDevice

    curvi = python_test.curvi = OnDevice(curvi)

same, close = np.testing.assert_array_equal, np.testing.assert_allclose


def optional(name):
    try:
        return importlib.import_module(name)
    except ImportError:
        raise unittest.SkipTest(f"Python has no {name}") from None


@contextlib.contextmanager
def with_solvers():
    try:
        yield
    except ValueError as error:
        if "without its solvers" not in str(error):
            raise
        raise unittest.SkipTest(str(error)) from None


def nodes_of(grid):
    return np.stack(grid.coordinates, -1)


class Bits:
    """Against analysis_reference.cpp, in either precision."""

    @classmethod
    def setUpClass(cls):
        folder = tempfile.TemporaryDirectory()
        cls.addClassCleanup(folder.cleanup)
        cls.saved = Path(folder.name)
        subprocess.run([REFERENCE, cls.saved], check=True)

    def load(self, name, *shape):
        return [np.fromfile(path).reshape(shape, order="F").astype(self.dtype) for path in sorted(self.saved.glob(self.prefix + name + ".[01]"))]

    def expect(self, name, arrays):
        self.assertEqual(arrays[0].dtype, self.dtype)
        same(arrays, self.load(name, *arrays[0].shape), name)

    def setUp(self):
        super().setUp()
        if not self.load("nu", -1):
            self.skipTest("curvi was built without single precision")
        self.nodes, self.change = self.load("nodes", 9, 9, 7, 3), self.load("change", 9, 9, 7, 3)
        self.phi, self.u = self.load("phi", 8, 8, 6), self.load("u", 8, 8, 6, 3)
        self.grids = [grid_of(x, dtype=self.dtype) for x in self.nodes]
        self.domain = curvi.find_joins(self.grids)
        self.m = curvi.conservative_metrics(self.grids, "central4", domain=self.domain)

    def test_fields(self):
        self.expect("gradient", curvi.gradient(self.m, self.phi))
        self.expect("curl", curvi.curl(self.m, self.u))
        self.expect("divergence", curvi.divergence(self.m, self.u))
        self.expect("probe", [curvi.probe(self.m, self.phi, self.load("points", 5, 3)[0], outside=-7)])
        with self.assertRaises(AssertionError):  # The control: without the join.
            self.expect("gradient", curvi.gradient(curvi.conservative_metrics(self.grids, "central4"), self.phi))

    def test_operators(self):
        m, nu, floor = self.m, self.load("nu", 8, 8, 6), curvi.Region("jmin")
        walls = curvi.BoundaryConditions(m)
        walls.set(None, curvi.robin(0.5, 2))
        walls.set(floor, curvi.fixed_value([own[:, :1] for own in self.phi]))
        walls.set([curvi.Region("kmax", block) for block in (0, 1)], curvi.normal_flux([0.25]))
        self.expect("advection", curvi.advection(m, self.u, self.phi, walls))
        self.expect("diffusion", curvi.diffusion(m, self.phi, walls, nu=nu, integrated=True))
        same([*walls.flux_through(floor), curvi.viscous_time_step(m, walls, nu=nu, cfl=0.5), curvi.advection_time_step(m, self.u, walls, cfl=0.5),
              curvi.convective_time_step(m, self.u, sound_speed=nu, cfl=0.5)], np.fromfile(self.saved / f"{self.prefix}numbers.0"))
        self.expect("face_gradient", curvi.face_gradient(m, 1, self.phi, walls))
        self.expect("local_steps", curvi.local_time_steps(m, self.u, sound_speed=2, nu=nu, cfl=0.5))
        rings = curvi.conservative_metrics(curvi.Grid(self.load("radii", 5)[0], dtype=self.dtype), "fv2", symmetry="spherical")
        self.expect("source", [curvi.geometric_source(rings, np.full(4, 3, self.dtype))])
        self.expect("covariant", curvi.change_basis(m, self.u, "to_covariant"))
        walls.set(None, curvi.face_flux(0.125))
        self.expect("stated_divergence", curvi.divergence(m, self.u, walls))
        with self.assertRaises(AssertionError):  # The control: other conditions.
            self.expect("advection", curvi.advection(m, self.u, self.phi, walls))

        state = [np.asfortranarray(np.pad(own, [(2, 2)] * 3 + [(0, 0)])) for own in self.u]
        exchange = curvi.HaloExchange(self.domain, 3, 2)
        exchange.run(state)
        self.expect("stated_divergence", curvi.flux_divergence(m, state, conditions=walls))
        state = [np.asfortranarray(np.pad(own, [(2, 2)] * 3 + [(0, 0)])) for own in self.u]
        system = curvi.BoundaryConditions(m, 3)
        system.set(None, curvi.mirror())
        system.set(floor, curvi.outflow(), curvi.fixed_value(2), curvi.normal_flux(0))
        curvi.fill_ghosts(m, state, system)
        curvi.fill_halo(m, state, "jmax", "dirichlet", 3)
        curvi.fill_halo(m, state, "kmin", "neumann", 0.5, degree=1)
        exchange.run(state)
        out = [np.zeros_like(own) for own in self.u]
        curvi.derivative(m, 2, state, out=out, ghosts_filled=True)
        self.expect("derivative", out)
        self.expect("reconstructed", curvi.reconstruct(m, 1, state, ghosts_filled=True))

    def test_derivatives(self):
        tangent = curvi.metrics_tangent(self.m, self.change)
        self.expect("tangent_volumes", tangent["volumes"])
        self.expect("tangent_faces", tangent["faces"][1])
        self.expect("adjoint", curvi.metrics_adjoint(self.m, **tangent))

    def test_transfers(self):
        domain = self.domain.refined((2, 1, 3))
        level = curvi.conservative_metrics(curvi.resampled(self.grids, self.domain, domain, "central4"), "central4", domain=domain)
        self.expect("prolonged", curvi.transfer(self.m, self.u, level, keep="values"))
        with self.assertRaises(AssertionError):  # The control: the sum is kept instead.
            self.expect("prolonged", curvi.transfer(self.m, self.u, level))
        moved = curvi.conservative_metrics([grid_of(x, dtype=self.dtype) for x in self.load("shifted", 9, 9, 7, 3)], "central4", domain=self.domain)
        self.expect("remapped", curvi.remap(self.m, self.phi, moved))
        flat = curvi.conservative_metrics(grid_of(wavy(9, 9)))
        for words, call in (("keep", lambda: curvi.transfer(self.m, self.u, level, keep="all")),
                            ("dimension", lambda: curvi.remap(self.m, self.phi, flat)),
                            ("finite", lambda: curvi.remap(self.m, [q * np.nan for q in self.phi], moved))):
            self.assertRaisesRegex(ValueError, words, call)

    def test_deformation(self):
        body = curvi.Deformation(self.grids, [curvi.Region("jmin", 0, ((3, 0, 2), (5, 0, 3)))], self.domain)
        shifted = [nodes_of(g) for g in body.move(curvi.RigidMotion(translation=(0, 0.125, 0)))]
        self.expect("shifted", shifted)
        self.expect("velocities", body.velocities(self.change))
        self.expect("on_walls", body.adjoint(self.change))
        with self.assertRaisesRegex(ValueError, "fold"):
            body.move(curvi.RigidMotion(translation=(0, 20, 0)))
        self.expect("shifted", [nodes_of(g) for g in body.grids])
        body.move(self.nodes)
        self.expect("moved", [nodes_of(g) for g in body.move(shifted)])


class BitsOfCppInSinglePrecision(Bits, Case):
    prefix, dtype = "single_", "float32"


class BitsOfCpp(Bits, Case):
    prefix, dtype = "", "float64"

    def test_poisson(self):
        walls = curvi.BoundaryConditions(self.m)
        for where, condition in ((None, curvi.normal_flux(0)), (curvi.Region("kmax"), curvi.normal_flux(0.5)), (curvi.Region("jmin"), curvi.fixed_value(2))):
            walls.set(where, condition)
        with with_solvers():
            self.expect("poisson", curvi.solve_poisson(self.m, self.phi, walls, nu=3, sigma=0.25))

    def test_grids(self):
        self.expect("quality", [np.stack(list(curvi.cell_quality(self.grids[0]).values()), -1)])
        self.expect("airfoil", [nodes_of(curvi.airfoil("2412", (24, 8), radius=5, first_spacing=0.01, memory=MEMORY))])
        self.expect("transfinite", [nodes_of(curvi.transfinite(self.nodes[0]))])
        self.expect("refined", [nodes_of(g) for g in curvi.resampled(self.grids, self.domain, self.domain.refined((2, 1, 3)), "central4")])
        self.expect("coarsened", [nodes_of(g.coarsened()) for g in self.grids])

    def test_files(self):
        floor = curvi.Boundary("floor", curvi.Region("jmin", 1), "BCWall")
        for name in ("solution.cgns", "solution.vtm"):
            curvi.write_grid(self.folder / name, self.grids, {"Density": self.phi, "Velocity": self.u}, domain=self.domain, boundaries=[floor],
                             constants={"Time": 1.5})
        self.assertEqual(*([path.read_bytes() for path in sorted(folder.glob("*/*.vts"))] for folder in (self.folder, self.saved)))
        self.assertEqual(len(list(self.folder.glob("*/*.vts"))), 2)
        for path in (self.folder / "solution.cgns", self.saved / "solution.cgns"):
            solution, file = curvi.read_solution(path), curvi.read_grid(path)
            self.assertEqual((solution.names, solution.constants), (["Density", "VelocityX", "VelocityY", "VelocityZ"], {"Time": 1.5}))
            self.expect("phi", solution.read("Density", self.domain, memory=MEMORY))
            self.expect("u", solution.read(solution.names[1:], self.domain, memory=MEMORY))
            self.expect("nodes", [nodes_of(g) for g in file.grids(self.domain, memory=MEMORY)])
            self.assertEqual([(b.name, b.type, b.region.side, b.region.block, b.region.cells) for b in file.boundaries(self.domain)],
                             [("floor", "BCWall", "jmin", 1, ((0, 0, 0), (7, 0, 5)))])


@unittest.skipUnless(HOST, "on the host")
class Analysis(Case):
    def test_a_linear_field_with_every_scheme(self):
        for shape in ((14,), (14, 13), (14, 13, 12)):
            dimension = len(shape)
            slopes = np.arange(1.0, 1 + dimension**2).reshape(dimension, dimension)
            for scheme, centering in [(scheme, None) for scheme in SCHEMES] + [("central4", "node")]:
                with self.subTest(scheme=scheme, centering=centering, dimension=dimension):
                    m = curvi.conservative_metrics(grid_of(wavy(*shape)), scheme, centering)
                    u = m.points() @ slopes.T
                    close(curvi.gradient(m, u), np.broadcast_to(slopes, (*m.shape, dimension, dimension)), atol=1e-11)
                    close(curvi.gradient(m, u[..., 0]), np.broadcast_to(slopes[0], u.shape), atol=1e-11)
                    if dimension > 1:
                        close(curvi.curl(m, u), np.broadcast_to([2, -4, 2], u.shape) if dimension == 3 else 1, atol=1e-11)
                    close(curvi.divergence(m, u), np.trace(slopes), rtol=0.02)
                    close(curvi.divergence(m, np.ones_like(u)), 0, atol=1e-12)

    def test_a_vector_is_turned_at_a_periodic_join(self):
        angle, radius = np.meshgrid(np.linspace(0, np.pi / 2, 17), np.linspace(1, 2, 13), indexing="ij")
        grid = curvi.Grid(radius * np.cos(angle), radius * np.sin(angle))
        domain = curvi.find_joins(grid, [curvi.RigidMotion(rotation=((0, -1, 0), (1, 0, 0), (0, 0, 1)))])
        for scheme in ("central4", "sbp4"):
            m = curvi.conservative_metrics(grid, scheme, domain=domain)
            swirl = m.points()[..., ::-1] * [-1, 1]
            close(curvi.curl(m, swirl), 2)
            close(curvi.divergence(m, swirl), 0, atol=1e-12)
            close(curvi.gradient(m, swirl, kinds="v")[..., 1, 0], 1)
            self.assertGreater(abs(curvi.gradient(m, swirl)[..., 1, 0] - 1).max(), 1)
            close(curvi.diffusion(m, swirl, kinds="v"), 0, atol=1e-9)
            walls = curvi.BoundaryConditions(m, 2, kinds="v")
            walls.set(None, curvi.outflow())
            close(curvi.gradient(m, swirl, walls)[..., 1, 0], 1)
            self.assertRaisesRegex(curvi.Error, "give the kinds to those", curvi.gradient, m, swirl, curvi.BoundaryConditions(m, 2), kinds="v")
            close(curvi.probe(m, swirl, [(1.5, 0.01)], kinds="v"), [[-0.01, 1.5]], atol=1e-4)

    def test_the_divergence_on_a_body_of_revolution(self):
        m = curvi.conservative_metrics(grid_of(lattice(9, 12)), "fv2", symmetry="about_x")
        close(curvi.divergence(m, m.points())[:, 3:], 3, rtol=0.01)

    def test_an_update_reaches_derivatives_and_probes(self):
        x = lattice(9, 8)
        m = curvi.conservative_metrics(grid_of(x), "central2")
        phi = m.points()[..., 0]
        for factor, value in ((1, np.nan), (2, 5)):
            close(curvi.gradient(m, phi)[..., 0], 1 / factor)
            close(curvi.probe(m, phi, [(2, 3), (10, 3)]), [2 / factor, value])
            x *= 2
            m.update()
        self.assertEqual(curvi.probe(m, phi, []).shape, (0,))

    def test_a_poisson_solve(self):
        m = curvi.conservative_metrics(grid_of(lattice(33, 5) / 32), "central2")
        x, walls = m.points()[..., 0], curvi.BoundaryConditions(m)
        walls.set(None, curvi.normal_flux(0))
        walls.set(curvi.Region("imin"), curvi.fixed_value(1))
        walls.set(curvi.Region("imax"), curvi.normal_flux(-2))
        with with_solvers():
            close(curvi.solve_poisson(m, np.full(m.shape, 4), walls, nu=2), 1 + 3 * x - x**2, atol=1e-3)
        with self.assertRaisesRegex(curvi.Error, "not converged"):
            curvi.solve_poisson(m, x, walls, tolerance=1e-30, max_iterations=1)

    def test_the_derivatives_of_the_metrics_are_those_of_differences(self):
        for scheme, name, halo in (("central6", "faces", 0), ("central4", "faces", 3), ("sbp4", "point_vectors", 0)):
            x = wavy(14, 13, 12)
            change = np.sin(x)
            m, up, down = (curvi.conservative_metrics(grid_of(x + step * change, halo=halo), scheme) for step in (0, 1e-5, -1e-5))
            tangent = curvi.metrics_tangent(m, change)
            close(tangent["volumes"], (up.volumes - down.volumes) / 2e-5, atol=1e-7)
            close(tangent[name][2], (getattr(up, name)(2) - getattr(down, name)(2)) / 2e-5, atol=1e-7)
            weight = np.cos(tangent[name][2])
            close((curvi.metrics_adjoint(m, **{name: [None, None, weight]}) * change).sum(), (weight * tangent[name][2]).sum())

    def test_quality_and_levels_of_a_sheared_grid(self):
        i, j = np.mgrid[:4.0, :3.0]
        grid = curvi.Grid(i + j, j)
        measures = curvi.cell_quality(grid)
        for name, value in {"volume": 1, "aspect_ratio": 2**0.5, "stretching_ratio": 1, "scaled_jacobian": 0.5**0.5,
                            "anisotropy": (3.5 + 1.5 * 5**0.5), "skew": 45, "defect": 0}.items():
            close(measures.pop(name), np.full((3, 2), value), err_msg=name)
        self.assertEqual(measures, {})
        same(curvi.cell_quality(curvi.Grid([0, 2, 1, 3]))["defect"], [0, 3, 0])
        self.assertEqual(grid.refined((3, 2)).shape, (10, 5))
        same(nodes_of(grid.refined().coarsened()), nodes_of(grid))

    def test_every_format_keeps_the_nodes_and_fields(self):
        for x in (wavy(5, 4), wavy(5, 4, 3)):
            grid = grid_of(x)
            for name in ("a.xyz", "a.bin", "a.cgns", "a.vtm"):
                curvi.write_grid(self.folder / name, [grid])
                same(nodes_of(curvi.read_grid(self.folder / name).grids()[0]), x)
            state = np.arange(grid.centroids()[..., 0].size * 4).reshape(*grid.centroids().shape[:-1], 4)
            curvi.write_grid(self.folder / "a.cgns", grid, {"x": x[..., 0], "q": state})
            solution, domain = curvi.read_solution(self.folder / "a.cgns"), curvi.Domain([grid.shape])
            same(solution.read("x", domain, "node")[0], x[..., 0])
            same(solution.read(["q0", "q1", "q2", "q3"], domain)[0], state)

    def test_a_neutral_map_names_the_walls_of_two_planes(self):
        path, named = self.write("plate.xyz", lattice(5, 4, 2)), self.folder / "plate.nmf"
        named.write_text("1\n1 5 4 2\nviscous_solid 1 5 1 2 2 5\n")
        file = curvi.read_grid(self.folder / path, map=named, planes_as_2d=True)
        self.assertEqual(file.blocks[0].shape, (5, 4))
        self.assertEqual([(wall.side, wall.cells) for wall in file.walls(file.domain())], [("jmin", ((1, 0, 0), (3, 0, 0)))])

    def test_errors_name_the_argument(self):
        class Tensor:
            requires_grad = True

        grid = grid_of(lattice(6, 5))
        m, phi, path = curvi.conservative_metrics(grid, "central2"), np.zeros((5, 4)), self.folder / "a.cgns"
        for kind, words, call in (
                (TypeError, "y must hold real numbers, not complex", lambda: curvi.Grid(phi, 1j * phi)),
                (TypeError, "x cannot be made an array|x must hold", lambda: curvi.Grid([[0, 1], [2]])),
                (TypeError, "phi requires gradients", lambda: curvi.gradient(m, Tensor())),
                (TypeError, r"phi\[0\] has masked", lambda: curvi.gradient(m, [np.ma.masked_equal(phi, 0)])),
                (TypeError, "out is written to", lambda: curvi.flux_divergence(m, np.zeros((7, 6, 2)), phi.tolist())),
                (TypeError, "communicator", lambda: curvi.Domain([grid.shape]).distribute(0)),
                (ValueError, "phi", lambda: curvi.gradient(m, np.zeros((6, 5)))),
                (ValueError, "phi needs one array for each", lambda: curvi.gradient(m, [phi, phi])),
                (ValueError, "u has 1 comp", lambda: curvi.curl(m, phi)),
                (ValueError, "no curl in 1D", lambda: curvi.curl(curvi.conservative_metrics(curvi.Grid(range(9))), np.zeros(8))),
                (ValueError, "phi has .* another grid", lambda: curvi.probe(m, np.pad(phi, 1), [(0, 0)])),
                (ValueError, "'p'.* another grid", lambda: curvi.write_grid(path, grid, {"p": np.pad(phi, 1)})),
                (ValueError, "to has .* another grid", lambda: curvi.Deformation(grid, [curvi.Region("jmin")]).move(nodes_of(grid.refined(3)))),
                (ValueError, "points must", lambda: curvi.probe(m, phi, [1, 2])),
                (ValueError, "faces needs", lambda: curvi.metrics_adjoint(m, faces=[phi])),
                (ValueError, "the volumes", lambda: curvi.metrics_adjoint(m, volumes=phi[1:])),
                (ValueError, "factors", lambda: grid.refined((2, 2, 2))),
                (ValueError, "field 'p'", lambda: curvi.write_grid(path, grid, {"p": phi[:, 1:]})),
                (ValueError, "without fields", lambda: curvi.write_grid(path.with_suffix(".xyz"), grid, {"p": phi})),
                (ValueError, "extension", lambda: curvi.write_grid(path.with_suffix(".txt"), grid)),
                (ValueError, "'top' has no", lambda: curvi.write_grid(path, grid, boundaries=[curvi.Boundary("top", curvi.Region("jmax", 1))])),
                (FileNotFoundError, "a.cgns", lambda: curvi.read_solution(path))):
            with self.subTest(words), self.assertRaisesRegex(kind, words):
                call()

    def test_what_cannot_be_used_in_place_is_copied(self):
        x, y = np.moveaxis(lattice(6, 5) * [2, 3], -1, 0)
        packed = np.zeros(x.shape, [("flag", "i1"), ("x", "f8")])
        packed["x"] = x
        for other in (x.astype("f4"), x.astype(">f8"), x.astype(int), x[::-1].copy()[::-1], x.tolist(), list(x), packed["x"]):
            grid = curvi.Grid(other, y)
            same(grid.coordinates[0], x)
            self.assertTrue(grid.coordinates[0].flags.writeable and np.shares_memory(grid.coordinates[1], y))
        m = curvi.conservative_metrics(grid, "central2")
        close(curvi.gradient(m, m.points()[..., 0].tolist())[..., 0], 1)
        close(curvi.flux_divergence(m, lattice(7, 6).astype("f4")), 1 / 2 + 1 / 3)
        distance, faces = curvi.Walls(grid, [curvi.Region("jmin")]).nearest([(1, 2), (5, 7), (9, 4)])
        self.assertEqual((distance.tolist(), faces[:, 2].tolist()), ([2, 7, 4], [0, 2, 4]))

    def test_a_grid_pickles_with_its_halo(self):
        grid = pickle.loads(pickle.dumps(grid_of(wavy(9, 8), halo=(2, 0))))
        self.assertEqual(grid.shape, (5, 8))
        same(nodes_of(grid), wavy(9, 8))

    def test_the_small_objects_pickle(self):
        grid = curvi.airfoil(cells=(16, 8))
        domain, wall = curvi.find_joins(grid), curvi.Region("jmin", 0, ((1, 0), (3, 0)))
        for own in (wall, domain.joins[0], domain.pieces[0], curvi.RigidMotion(translation=(1, 2, 3)), curvi.Boundary("wing", wall, "BCWall")):
            self.assertEqual(repr(pickle.loads(pickle.dumps(own))), repr(own))

    def test_every_object_describes_itself(self):
        grid, wall = curvi.airfoil(cells=(16, 8)), curvi.Region("jmin")
        domain = curvi.find_joins(grid)
        m = curvi.conservative_metrics(grid, "fv2", domain=domain, moving=True)
        curvi.write_grid(self.folder / "a.cgns", grid, {"V": m.volumes})
        file = curvi.read_grid(self.folder / "a.cgns")
        self.assertEqual([repr(own) for own in (grid, domain, m, wall)],
                         ["Grid(shape=(17, 9), left_handed=False)", "Domain(2D, blocks=1, joins=2, pieces=1)",
                          "Metrics(scheme='fv2', centering='cell', shape=(16, 8))", "Region(side='jmin', block=None, cells=None)"])
        for own in (m[0], file, file.blocks[0], domain.joins[0], domain.pieces[0], curvi.quality(grid), curvi.RigidMotion(), curvi.Row([1]),
                    curvi.Scheme.named("sbp2"), curvi.Motion(m), curvi.HaloExchange(domain, 1, 1), curvi.Walls(grid, [wall]),
                    curvi.BoundaryConditions(m), curvi.mirror(), curvi.MetricWriter(domain, grid.coordinates),
                    curvi.Boundary("wing", wall), curvi.Deformation(grid, [wall], domain), curvi.read_solution(self.folder / "a.cgns")):
            self.assertRegex(repr(own), rf"^{type(own).__name__}\(\w+=.*\)$")

    def test_the_page_of_the_manual(self):
        optional("matplotlib")
        self.addCleanup(os.chdir, os.getcwd())
        os.chdir(self.folder)
        manual_page.run()


@unittest.skipUnless(HOST, "on the host")
class OtherPackages(Case):
    def test_xarray(self):
        x, y = (optional("xarray").DataArray(own, dims=("i", "j")) for own in np.moveaxis(wavy(6, 5), -1, 0))
        self.assertTrue(np.shares_memory(curvi.Grid(x, y).coordinates[0], x.values))

    def test_pytorch(self):
        x = optional("torch").arange(5.0).double()
        self.assertTrue(np.shares_memory(curvi.Grid(x).coordinates[0], x.numpy()))
        same(curvi.Grid(x.float()).coordinates[0], range(5))
        with self.assertRaisesRegex(TypeError, "x requires gradients"):
            curvi.Grid(x.requires_grad_())

    def test_pyvista(self):
        optional("pyvista")
        for x in (wavy(8, 7), wavy(8, 7, 6)):
            grid = grid_of(x, halo=1)
            fields = {"centroid": grid.centroids(), "x": x[(slice(1, -1),) * grid.dimension][..., 0]}
            mesh = interop.to_pyvista(grid, fields)
            close(mesh.cell_data["centroid"], mesh.cell_centers().points, atol=0.01)
            same(mesh.point_data["x"], mesh.points[:, 0])
            same(interop.to_pyvista([grid, grid], {"x": [fields["x"], -fields["x"]]})[1]["x"], -mesh["x"])
        with self.assertRaisesRegex(curvi.Error, r"fields\['x'\]"):
            interop.to_pyvista(grid, {"x": x})

    def test_jax(self):
        jax = optional("jax")
        jax.config.update("jax_enable_x64", True)
        x = wavy(25, 12)
        halves = [x[:13], x[12:]]
        domain = curvi.find_joins([grid_of(half) for half in halves])
        for scheme, nodes, options in (("central6", x, {}), ("sbp4", x, {}), ("central4", halves, {"domain": domain})):
            def loss(given):
                return sum((array**3).sum() for array in jax.tree.leaves(interop.jax_metrics(given, scheme, **options)))

            gradient = jax.tree.leaves(jax.grad(loss)(nodes))
            up, down = (loss(jax.tree.map(lambda own: own + step * np.sin(own), nodes)) for step in (1e-6, -1e-6))
            close(sum((g * np.sin(own)).sum() for g, own in zip(gradient, jax.tree.leaves(nodes))), (up - down) / 2e-6, rtol=1e-6)
        same(interop.jax_metrics(x)["faces"][1], curvi.conservative_metrics(grid_of(x)).faces(1))
        with self.assertRaisesRegex(TypeError, "not under jit"):
            jax.jit(interop.jax_metrics)(x)


if __name__ == "__main__":
    unittest.main()
