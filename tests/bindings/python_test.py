"""The Python module. The command stands for C++: python_test.py CURVI."""

import gc
import os
import re
import subprocess
import sys
import threading
import unittest
import weakref
from pathlib import Path

ROOT = Path(__file__).parents[2]
sys.path.insert(0, str(ROOT / "tests/cli"))

from harness import Case, lattice, need, np

import curvi

h5py = need("h5py")
AXES = ("xi", "eta", "zeta")
SCHEMES = ("fv2", "central2", "central4", "central6", "central8", "meg6", "sbp2", "sbp4", "sbp6", "compact4", "compact6", "reduced6", "weno5")


def wavy(*nodes, time=0):
    x = lattice(*nodes)
    return x + 0.3 * np.sin(0.3 * np.roll(x, 1, -1) + 0.2 * x + time)


def grid_of(x, **options):
    return curvi.Grid(*np.moveaxis(x, -1, 0), **options)


class OnlyDLPack:
    def __init__(self, array):
        self.array = array

    def __dlpack__(self, **options):
        return self.array.__dlpack__(**options)

    def __dlpack_device__(self):
        return self.array.__dlpack_device__()


class Results(Case):
    def test_every_scheme_gives_the_bits_of_cpp(self):
        x = wavy(19, 13, 12)
        self.write("grid.xyz", x)
        for scheme in SCHEMES:
            on_nodes = SCHEMES.index(scheme) > 5
            self.curvi("metrics", "grid.xyz", "-o", "out.h5", "--scheme", scheme, "--point-vectors", "--point-metrics", "--wall-distance",
                       "--wall", "0:kmax", *(("--centering", "node") if on_nodes else ("--centroids",)))
            with h5py.File(self.folder / "out.h5") as out:
                wanted = {name: data[()].T for name, data in out["block_0"].items()}
            for grid in (grid_of(x), grid_of(np.asfortranarray(x)), curvi.read_grid(self.folder / "grid.xyz").blocks[0].grid()):
                m = curvi.conservative_metrics(grid, scheme)
                got = {"volume": lambda: m.volumes, "points": m.points, "weight": lambda: m.weights, "centroid": grid.centroids,
                       "face_eta": lambda: m.faces(1), "face_centre_xi": lambda: grid.face_centres(0),
                       "wall_distance": lambda: curvi.Walls(grid, [curvi.Region("kmax")]).distance(m.points())}
                if scheme != "fv2":
                    got["point_vector_zeta"] = lambda: m.point_vectors(2)
                for name in got.keys() & wanted.keys():
                    np.testing.assert_array_equal(got[name](), wanted[name], f"{scheme} {name}")
                self.assertLess(curvi.gcl_residual(m), 1e-13)

    def test_an_operator_of_ones_own_keeps_a_uniform_flow_in_numpy(self):
        scheme = curvi.Scheme.custom(curvi.Row([-0.5, 0, 0.5]), [curvi.Row([-1.5, 2, -0.5])])
        for own, kept in ((scheme, True), (curvi.Scheme.central([2 / 3, -1 / 12]), False)):
            m = curvi.conservative_metrics(grid_of(wavy(9, 8, 7)), own, "node")
            leak = sum(np.gradient(m.point_vectors(a), axis=a, edge_order=2) for a in range(3))
            self.assertEqual(abs(leak).max() < 1e-13, kept)

    def test_each_axis_has_its_own_scheme(self):
        x = wavy(9, 8)
        compact = curvi.Scheme.named("compact4").with_rows_at_cuts([curvi.Row([-0.5, 0, 0.5])], overlap=1)
        mixed = curvi.conservative_metrics(grid_of(x), curvi.Scheme.by_axis([compact, curvi.Scheme.named("sbp2")]), "node")
        for axis, name in ((0, "sbp2"), (1, "compact4")):  # A point vector is made of the other axis's derivative.
            np.testing.assert_allclose(mixed.point_vectors(axis), curvi.conservative_metrics(grid_of(x), name, "node").point_vectors(axis), atol=1e-14)

    def test_the_divergence_of_a_linear_flux_in_any_layout(self):
        for shape in ((14,), (14, 12), (14, 12, 13)):
            dimension = len(shape)
            slopes = np.arange(2 * dimension, dtype=float).reshape(2, dimension)
            for scheme in ("central4", "sbp4"):
                m = curvi.conservative_metrics(grid_of(2 * lattice(*shape)), scheme, "node")
                flux = (2 * (lattice(*(n + 2 * m.flux_halo for n in shape))))[..., None, :] * slopes
                for layout in (flux, np.asfortranarray(flux), np.concatenate(np.moveaxis(flux, -1, 0), -1)):
                    np.testing.assert_allclose(curvi.flux_divergence(m, layout), np.broadcast_to(slopes.sum(1), (*shape, 2)), atol=1e-12)
                out = np.zeros(shape)
                self.assertIs(curvi.flux_divergence(m, flux[..., 1, :], out, integrated=True), out)
                np.testing.assert_allclose(out, slopes[1].sum() * 2**dimension)

    def test_a_moving_grid_keeps_a_uniform_state(self):
        for scheme in ("fv2", "central6", "sbp4"):
            before, after = (curvi.conservative_metrics(grid_of(wavy(12, 11, 10, time=t)), scheme, moving=True) for t in (0, 0.2))
            motion = curvi.Motion(before)
            motion.set_step(before, after, 0.5)
            shape = [n + 2 * after.flux_halo for n in after.volumes.shape]
            rate = curvi.flux_divergence(after, np.ones((*shape, 3)), integrated=True, motion=motion, state=np.ones(shape))
            np.testing.assert_allclose(-0.5 * rate, after.volumes - before.volumes, atol=1e-12)
            motion.set_velocity(after, np.ones((*(shape if scheme == "central6" else (12, 11, 10)), 3)))
            vectors = after.point_vectors(1) if scheme == "sbp4" else after.faces(1)
            np.testing.assert_allclose(motion.swept_volumes(1), vectors.sum(-1), atol=1e-12)

    def test_joins_are_found_given_and_read(self):
        x = wavy(25, 9, 8)
        halves = [x[:13], x[12:]]
        grids = [grid_of(half) for half in halves]
        file = curvi.read_grid(self.folder / self.write("two.xyz", *halves))
        given = curvi.Domain([g.shape for g in grids], [curvi.Join(0, (12, 0, 0), (12, 8, 7), 1, (0, 0, 0))])
        whole = curvi.conservative_metrics(grid_of(x)).volumes
        for domain in (curvi.find_joins(grids), given, file.domain()):
            self.assertEqual(sorted((j.block, j.first, j.donor_first) for j in domain.joins), [(0, (12, 0, 0), (0, 0, 0)), (1, (0, 0, 0), (12, 0, 0))])
            m = curvi.conservative_metrics(grids, domain=domain)
            np.testing.assert_allclose(np.concatenate([block.volumes for block in m]), whole, atol=1e-12)
        self.assertGreater(abs(curvi.conservative_metrics(grids)[0].volumes - whole[:12]).max(), 1e-9)
        arrays = [np.pad(block.volumes, 2) for block in m]
        curvi.HaloExchange(domain, 1, 2).run(arrays)
        np.testing.assert_array_equal(arrays[0][-2:, 2:-2, 2:-2], m[-1].volumes[:2])
        self.assertEqual(len(curvi.find_joins(grid_of(lattice(4, 5)), [curvi.RigidMotion(translation=(3, 0, 0))]).joins), 2)

    def test_quality_walls_and_loads(self):
        x = lattice(5, 4, 3) * [1, 2, 1]
        grid = grid_of(x)
        found = curvi.quality(grid)
        self.assertEqual((found.volume, found.valid, found.aspect_ratio, found.first_folded_cell), (48, True, 2, ()))
        walls = curvi.Walls(grid, [curvi.Region("imax", 0, ((0, 1, 0), (0, 2, 1)))])
        distance, faces = walls.nearest(grid.centroids())
        self.assertEqual((distance[0, 2, 1], faces[0, 2, 1].tolist()), (3.5, [0, 1, 3, 2, 1]))
        np.testing.assert_allclose(walls.load(np.full((4, 3, 2), 2.0), about=(0, 4, 0)), [[16, 0, 0], [0, 16, 0]], atol=1e-13)
        x[-1, :, :, 0] = -1
        walls.update()
        self.assertEqual(walls.distance(np.full((1, 1, 1, 3), 2.0)).item(), 3)

    def test_solution_points_beside_a_curved_wall_are_told_from_other_positions(self):
        angle, heights = np.linspace(0, 3, 25)[:, None], 1e-6 * (1.2 ** np.arange(12) - 1)
        grid = curvi.Grid((1 + heights) * np.cos(angle), (1 + heights) * np.sin(angle))
        walls = curvi.Walls(grid, [curvi.Region("jmin")])
        for points in (grid.centroids(), *(curvi.conservative_metrics(grid, scheme).points() for scheme in SCHEMES[:6])):
            np.testing.assert_allclose(walls.distance(points) / (heights[1:] + heights[:-1]), 0.5, rtol=0.003)
        np.testing.assert_allclose(walls.distance(1.01 * grid.centroids()), 0.01, rtol=0.01)

    def test_an_axis_of_revolution_is_no_wall(self):
        x, y = np.moveaxis(lattice(9, 4) - [4, 0], -1, 0)
        walls = curvi.Walls(curvi.Grid(x, y + 0.5 * x.clip(0)), [curvi.Region("jmin")])
        for symmetry, wanted in (("about_x", 5), ("planar", 3)):
            walls.revolve(symmetry)
            self.assertEqual(walls.distance(np.array([[[-4.0, 3]]])).item(), wanted)

    def test_each_measure_of_a_sheared_grid(self):
        i, j = np.meshgrid(np.arange(4.0), np.arange(3.0), indexing="ij")
        grid = curvi.Grid(i + j, j)  # Every cell has the edges (1, 0) and (1, 1).
        found = curvi.quality(grid)
        golden_ratio = (1 + 5**0.5) / 2  # The eigenvalues of [[1, 1], [1, 2]] are its square and the inverse of that.
        np.testing.assert_allclose([found.mdo, found.ado, found.aspect_ratio, found.stretching_ratio, found.scaled_jacobian, found.anisotropy],
                                   [45, 45, 2**0.5, 1, 0.5**0.5, golden_ratio**4])
        self.assertEqual((grid.left_handed, curvi.Grid(j, i).left_handed), (False, True))
        self.assertAlmostEqual(curvi.quality(curvi.Grid(3**i, j)).stretching_ratio, 3)

    def test_each_defect_is_counted(self):
        def defects(x):
            found = curvi.quality(grid_of(x))
            return found.folded_cells, found.zero_cells, found.negative_corner_cells, found.collapsed_faces

        def with_columns_at(*positions):
            x = lattice(len(positions), 3)
            x[..., 0] = np.array(positions)[:, None]
            return x

        dart, wedge = lattice(2, 2), lattice(3, 4)
        dart[1, 1] = 0.4
        wedge[..., 1] *= wedge[..., 0]
        self.assertEqual([defects(x) for x in (with_columns_at(0, 2, 1, 3), dart, wedge)], [(2, 0, 0, 0), (0, 0, 1, 0), (0, 0, 0, 3)])
        self.assertEqual(defects(with_columns_at(0, 1, 1, 3))[:2], (0, 2))
        curvi.set_stream(0)
        for positions, count in (((0, 2, 1, 3), 2), ((0, 1, 2, 3), 0)):
            m = curvi.conservative_metrics(grid_of(with_columns_at(*positions)), curvi.Scheme.named("fv2"))
            curvi.synchronize()
            self.assertEqual(m.nonpositive_volumes(), count)

    def test_an_update_to_a_rougher_grid_leaves_unsound_cells(self):
        x = lattice(17, 9)
        grids = [grid_of(x[:, :5]), grid_of(x[:, 4:])]
        domain = curvi.find_joins(grids)
        m = curvi.conservative_metrics(grids, domain=domain)
        self.assertEqual(m.unsound_cells(), 0)
        x[8:, :, 0] = 8 + 8 * (x[8:, :, 0] - 8)
        m.update()
        ratio = np.concatenate([m[0].volumes, m[1].volumes], 1) / np.diff(x[:, :-1, 0], axis=0)
        far_off = np.count_nonzero((ratio < 0.5) | (ratio > 2))
        self.assertGreater(far_off, 0)
        self.assertEqual(m.unsound_cells(), far_off)
        self.assertEqual(curvi.conservative_metrics(grids, domain=domain).unsound_cells(), 0)
        for scheme in ("central2", "sbp2"):
            with self.assertRaisesRegex(ValueError, "cell-centred"):
                curvi.conservative_metrics(grids, scheme, "node").unsound_cells()

    def test_a_rotated_join_a_region_and_a_file_describe_themselves(self):
        angle, radius = np.meshgrid(np.linspace(0, np.pi / 2, 5), [1.0, 2.0, 3.0], indexing="ij")
        quarter_turn = ((0, -1, 0), (1, 0, 0), (0, 0, 1))
        domain = curvi.find_joins(curvi.Grid(radius * np.cos(angle), radius * np.sin(angle)), [curvi.RigidMotion(rotation=quarter_turn)])
        join, = (j for j in domain.joins if j.first == (4, 0, 0))
        self.assertEqual((join.donor, join.last, join.transform), (0, (4, 2, 0), (1, 2, 3)))
        np.testing.assert_array_equal(join.periodic.rotation, quarter_turn)
        self.assertEqual(curvi.Region("jmax").side, "jmax")
        (self.folder / "unnamed.dat").write_text('VARIABLES = "a", "b"\nZONE I=2, J=2, F=POINT\n0 0\n1 0\n0 1\n1 1\n')
        file = curvi.read_grid(self.folder / "unnamed.dat")
        self.assertIn("tecplot", file.format)
        self.assertEqual(len(file.notes), 1)


class Arrays(Case):
    def test_nothing_is_copied(self):
        x = lattice(6, 5)
        grid = curvi.Grid(OnlyDLPack(x[..., 0]), OnlyDLPack(x[..., 1]))
        self.assertTrue(np.shares_memory(grid.coordinates[1], x))
        m = curvi.conservative_metrics(grid, "central2")
        volumes, mine = np.from_dlpack(m.volumes), np.full((9, 9, 2), -7.0)
        m.store_in("faces", mine, axis=1)
        x *= 2
        m.update()
        np.testing.assert_array_equal(volumes, np.full((5, 4), 4))
        np.testing.assert_array_equal(mine, np.pad(np.broadcast_to([0, 2], (5, 5, 2)), ((2, 2), (2, 2), (0, 0)), constant_values=-7))
        self.assertTrue(np.shares_memory(m.faces(1), mine))

    def mapped(self, array):
        """A copy in pages that cannot be written to."""
        path = self.folder / f"{len(list(self.folder.iterdir()))}.npy"
        np.save(path, array)
        return np.load(path, mmap_mode="r")

    def test_read_only_coordinates_stay_so(self):
        x = lattice(6, 5)
        first, second = curvi.Grid(self.mapped(x[..., 0]), x[..., 1]).coordinates
        np.testing.assert_array_equal(first, x[..., 0])
        self.assertEqual((first.flags.writeable, second.flags.writeable), (False, True))
        with self.assertRaises(ValueError):
            first.flags.writeable = True

    def test_read_only_inputs_are_not_written_to(self):
        for shape in ((14,), (14, 9), (14, 9, 8)):
            grid = grid_of(lattice(*shape))
            domain = curvi.find_joins(grid, [curvi.RigidMotion(translation=(13, 0, 0))])
            m = curvi.conservative_metrics(grid, "sbp4", domain=domain, moving=True)
            motion = curvi.Motion(m)
            motion.set_velocity(m, self.mapped(np.ones((*shape, len(shape)))))
            flux = np.random.default_rng(1).random((*(n + 2 * m.flux_halo for n in shape), 2, len(shape)))
            state = flux.sum(-1)
            frozen, frozen_state = self.mapped(flux), self.mapped(state)
            got = curvi.flux_divergence(m, frozen, motion=motion, state=frozen_state)
            np.testing.assert_allclose(got, curvi.flux_divergence(m, flux, motion=motion, state=state), atol=1e-13)
            self.assertTrue((flux != frozen).any() and (state != frozen_state).any())  # The control: those were filled.
            np.testing.assert_allclose(curvi.flux_divergence(m, np.broadcast_to(1.0, flux.shape)), 0, atol=1e-13)
        for call in (lambda: m.store_in("volumes", self.mapped(m.volumes)), lambda: curvi.HaloExchange(domain, 2, 1).run(frozen_state)):
            self.assertRaises(TypeError, call)

    def test_an_output_may_lie_between_the_elements_of_an_input_but_not_on_them(self):
        for scheme in ("central2", "sbp2"):
            x = lattice(9, 8)
            grid = grid_of(x)
            m = curvi.conservative_metrics(grid, scheme, "node", moving=True)
            both = curvi.conservative_metrics([grid, grid], scheme, "node")
            h = m.flux_halo
            q = np.zeros((10 + 2 * h, 8 + 2 * h, 3))
            q[..., 0] = np.arange(len(q))[:, None]
            flux, spare = q[:-1, :, :2], np.zeros((9, 8, 3))
            np.testing.assert_allclose(curvi.flux_divergence(m, flux, q[:-1, :, 2])[h:9 + h, h:8 + h], 1)
            m.store_in("volumes", spare[..., 0])
            m.store_in("volumes", spare[..., 0])
            m.store_in("point_vectors", spare[..., 1:])
            before, twice = (q.copy(), x.copy(), spare.copy()), np.zeros((9, 8))
            with self.assertRaisesRegex(TypeError, "read-only"):
                m.store_in("volumes", np.broadcast_to(twice, twice.shape))
            for words, call in (
                    ("output overlaps the flux", lambda: curvi.flux_divergence(m, flux, q[1:, :, 1])),
                    ("output overlaps the flux", lambda: curvi.flux_divergence(both, [flux.copy(), flux], [q[:-1, :, 0], np.zeros((9, 8))])),
                    ("same output", lambda: curvi.flux_divergence(both, [flux, flux], [np.zeros((9, 8))] * 2)),
                    ("already gets that result of piece 0", lambda: [piece.store_in("volumes", twice) for piece in (both[0], both[1])]),
                    ("output overlaps the grid", lambda: curvi.flux_divergence(m, flux, x[..., 0])),
                    ("output overlaps the state", lambda: curvi.flux_divergence(m, flux, q[1:, :, 2], motion=curvi.Motion(m), state=q[:-1, :, 2])),
                    ("output overlaps an array of the metrics", lambda: curvi.flux_divergence(m, flux, m.volumes)),
                    ("array overlaps the grid", lambda: m.store_in("volumes", x[..., 1])),
                    ("array overlaps an array of the metrics", lambda: m.store_in("point_vectors", spare[..., :2], axis=1))):
                with self.subTest(words), self.assertRaisesRegex(curvi.Error, words):
                    call()
            for now, then in zip((q, x, spare), before):
                np.testing.assert_array_equal(now, then)
            spare[..., 1:] = x
            with self.assertRaisesRegex(curvi.Error, "overlaps the grid"):
                m.update(grid_of(spare[..., 1:]))

    def test_halo_nodes_are_used(self):
        x = wavy(16, 15)
        whole = curvi.conservative_metrics(grid_of(x), "central4").volumes
        np.testing.assert_allclose(curvi.conservative_metrics(grid_of(x, halo=3), "central4").volumes, whole[3:-3, 3:-3], atol=1e-13)
        self.assertEqual(grid_of(x, halo=(3, 0)).shape, (10, 15))

    def test_an_array_keeps_its_memory_alive_and_no_longer(self):
        x = 2 * lattice(40, 30)[..., 0]
        alive = weakref.ref(x)
        volumes = curvi.conservative_metrics(curvi.Grid(x, lattice(40, 30)[..., 1])).volumes
        del x
        gc.collect()
        for _ in range(3):
            curvi.conservative_metrics(grid_of(lattice(40, 30)))
        np.testing.assert_allclose(volumes, 2)
        self.assertIsNotNone(alive())
        del volumes
        self.assertIsNone(alive())

    def test_an_array_outlives_the_module_at_exit(self):
        program = """if True:
            import atexit, os
            atexit.register(lambda: print(late.volumes.sum()))
            import curvi, numpy
            class Late:
                def __del__(self, write=os.write): write(1, b"%d" % self.volumes.sum())
            late = Late()
            late.me, late.metrics = late, curvi.conservative_metrics(curvi.Grid(numpy.arange(9.)), "fv2")
            late.volumes = late.metrics.volumes
        """
        done = subprocess.run([sys.executable, "-u", "-c", program], capture_output=True, text=True)
        self.assertEqual((done.returncode, done.stdout, done.stderr), (0, "8.0\n8", ""))

    def test_errors_name_their_cause(self):
        x, y = np.moveaxis(lattice(6, 5), -1, 0)
        grid = curvi.Grid(x, y)
        m = curvi.conservative_metrics(grid, "central2")
        frozen = np.zeros((5, 4))
        frozen.flags.writeable = False
        for kind, words, call in (
                (TypeError, "float32, not float64", lambda: m.store_in("volumes", frozen.astype("f4"))),
                (TypeError, "written", lambda: curvi.flux_divergence(m, np.zeros((7, 6, 2)), frozen)),
                (TypeError, "Grid", lambda: curvi.gcl_residual(grid)),
                (ValueError, "shape of x", lambda: curvi.Grid(x)),
                (ValueError, "extents 6 x 4", lambda: curvi.Grid(x, y[:, 1:])),
                (ValueError, "stride of the array", lambda: m.store_in("volumes", frozen.copy()[::-1])),
                (ValueError, "finite", lambda: curvi.Grid(x * np.nan, y)),
                (ValueError, "halo", lambda: curvi.flux_divergence(m, np.zeros((5, 4, 2)))),
                (ValueError, "shape of the flux", lambda: curvi.flux_divergence(m, np.zeros(7))),
                (ValueError, "axis", lambda: m.faces(2)),
                (ValueError, "cell node", lambda: curvi.conservative_metrics(grid, centering="face")),
                (ValueError, "no grids", lambda: curvi.conservative_metrics([])),
                (ValueError, "several blocks", lambda: curvi.conservative_metrics([grid, grid]).volumes),
                (ValueError, "no wall", lambda: curvi.Walls(grid, [])),
                (ValueError, "bad.xyz", lambda: curvi.read_grid(self.folder / "bad.xyz")),
                (FileNotFoundError, "missing", lambda: curvi.read_grid("missing.xyz"))):
            (self.folder / "bad.xyz").write_text("1\n9 9 9\n0 1")
            with self.subTest(words), self.assertRaisesRegex(kind, words):
                call()
        self.assertTrue(issubclass(curvi.Error, ValueError))

    def test_the_package_has_its_version_stubs_and_docstrings(self):
        self.assertEqual(curvi.__version__, re.search(r'^version = "(.*)"', (ROOT / "pyproject.toml").read_text(), re.M).group(1))
        self.assertTrue(Path(curvi.__file__).with_name("py.typed").exists())
        stubs = Path(curvi.__file__).with_name("__init__.pyi").read_text()
        for name in (name for name in dir(curvi) if name[0] != "_"):
            self.assertRegex(stubs, f"(def|class) {name}\\b")
            self.assertRegex(getattr(curvi, name).__doc__, r"\.$", name)


class Concurrency(Case):
    def output_of(self, program):
        done = subprocess.run([sys.executable, "-W", "ignore", "-c", program], capture_output=True, text=True, timeout=120,
                              env={**os.environ, "OMP_NUM_THREADS": "2"})
        self.assertEqual((done.returncode, done.stderr), (0, ""))
        return done.stdout.split()

    def test_a_forked_worker_computes_before_and_after_its_parent_has(self):
        self.assertEqual(self.output_of("""if True:
            import curvi, multiprocessing, numpy
            grid = lambda: curvi.Grid(*numpy.mgrid[:65.0, :65.0])
            def area(_=None):
                metrics = kept or curvi.conservative_metrics(grid())
                metrics.update()
                return round(metrics.volumes.sum())
            kept = None
            for _ in range(2):
                with multiprocessing.get_context("fork").Pool(2) as pool:
                    print(*pool.map_async(area, [0, 1]).get(60))
                kept = curvi.conservative_metrics(grid())
                print(area())
        """), 6 * ["4096"])

    def test_other_threads_run_during_a_long_call(self):
        m = curvi.conservative_metrics(grid_of(wavy(24, 24, 24)))
        self.addCleanup(sys.setswitchinterval, sys.getswitchinterval())
        sys.setswitchinterval(1000)  # The other thread runs only if this one lets go of the GIL.
        for call, lets_go in ((m.update, True), (lambda: m.flux_halo, False)):
            gate, ran = threading.Event(), []
            other = threading.Thread(target=lambda: ran.append(gate.wait()))
            other.start()
            gate.set()
            for _ in range(10000):
                if not ran:
                    call()
            self.assertEqual(bool(ran), lets_go)
            other.join()

    def test_threads_take_turns(self):
        m = curvi.conservative_metrics(grid_of(lattice(12, 12, 12)))
        garbage = [curvi.conservative_metrics(grid_of(lattice(9, 9))) for _ in range(40)]
        errors = []

        def work():
            for _ in range(20):
                garbage.pop()
                try:
                    m.update(grid_of(2 * lattice(12, 12, 12)))
                    m.update()
                except curvi.Error as error:
                    errors.append(str(error))

        other = threading.Thread(target=work)
        other.start()
        work()
        other.join()
        self.assertLessEqual(set(errors), {"this Kokkos runs only on the thread that started it"})
        np.testing.assert_allclose(m.volumes, 8)

    def test_the_interpreter_ends_while_a_daemon_thread_computes(self):
        self.output_of("""if True:
            import numpy, threading
            busy = threading.Event()
            def work():
                import curvi
                metrics = curvi.conservative_metrics(curvi.Grid(*numpy.mgrid[:24.0, :24.0, :24.0]))
                while True:
                    metrics.update()
                    busy.set()
            threading.Thread(target=work, daemon=True).start()
            assert busy.wait(60)
        """)


if __name__ == "__main__":
    unittest.main()
