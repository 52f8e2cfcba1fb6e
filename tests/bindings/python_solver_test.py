"""What a solver in Python uses: conditions, operators, single precision and the writer. python_solver_test.py CURVI."""

import gc
import pickle
import unittest

import curvi
from python_test import Case, grid_of, lattice, np, wavy

same, close = np.testing.assert_array_equal, np.testing.assert_allclose


def single_grid(x):
    try:
        return grid_of(x, dtype=np.float32)
    except TypeError as error:
        if "built without" not in str(error):
            raise
        raise unittest.SkipTest(str(error)) from None


def cell_sizes(m):
    return m.volumes * m.weights if m.has_closures else m.volumes


class Operators(Case):
    def test_a_march_gains_the_heat_that_the_wall_lets_in(self):
        airfoil, body = curvi.airfoil(cells=(32, 12), radius=2, first_spacing=0.02), curvi.Region("jmin")
        ring = np.exp(np.add.outer(2j * np.pi * np.linspace(0, 1, 25), np.linspace(0, 1, 11)))
        for scheme, grid in (("fv2", airfoil), ("central6", airfoil), ("sbp4", curvi.Grid(ring.real, 0.5 * ring.imag))):
            with self.subTest(scheme):
                m = curvi.conservative_metrics(grid, scheme, domain=curvi.find_joins(grid))
                walls = curvi.BoundaryConditions(m)
                walls.set(None, curvi.normal_flux(0))
                walls.set(body, curvi.fixed_value(1))
                dt, heat, lost = curvi.viscous_time_step(m, walls, nu=0.1), np.zeros(m.shape), 0
                for _ in range(50):
                    heat += dt * curvi.diffusion(m, heat, walls, nu=0.1)
                    lost += dt * walls.flux_through(body)[0]
                close((cell_sizes(m) * heat).sum(), -lost, rtol=1e-12)
                self.assertTrue(lost < 0 and abs(heat).max() < 1.5)

    def test_without_conditions_a_quadratic_has_its_derivatives(self):
        for scheme, centering in (("central4", None), ("central4", "node"), ("sbp4", None), ("compact4", None)):
            with self.subTest(scheme=scheme, centering=centering):
                m = curvi.conservative_metrics(grid_of(lattice(14, 13) @ [[2, 0.5], [0, 1]]), scheme, centering, faces_only=scheme == "central4")
                x, y = np.moveaxis(m.points(), -1, 0)
                close(curvi.diffusion(m, x**2 + x * y, nu=np.full(m.shape, 3)), 6)
                close(curvi.advection(m, np.ones((*m.shape, 2)), x**2)[2:-2, 2:-2], 2 * x[2:-2, 2:-2])
                close(curvi.derivative(m, 0, x**2), 4 * x, atol=1e-10)
                close(curvi.change_basis(m, np.broadcast_to([2, 0.5], (*m.shape, 2)), "to_contravariant")[..., 0], 1)
                if not m.has_closures:
                    close(curvi.face_gradient(m, 0, 2 * x - y), np.broadcast_to([2, -1], (m.shape[0] + 1, m.shape[1], 2)))

    def test_the_geometric_source_cancels_a_uniform_pressure(self):
        m = curvi.conservative_metrics(grid_of(wavy(9, 8) + [0, 1]), "fv2", symmetry="about_x")
        radial = np.broadcast_to([0, 3], (10, 9, 2))
        close(curvi.geometric_source(m, np.full(m.shape, 3)), curvi.divergence(m, radial, ghosts_filled=True))

    def test_a_second_set_of_metrics_follows_updates_as_stored_ones_do(self):
        x = wavy(12, 11)
        lean, full = (curvi.conservative_metrics(grid_of(x), "central4", **how) for how in ({"faces_only": True}, {"store": "point_frames"}))
        walls, phi = curvi.BoundaryConditions(lean), np.sin(lean.volumes)
        walls.set(None, curvi.fixed_value(1))
        for time in (1, 2):
            x[...] = wavy(12, 11, time=time)
            lean.update()
            full.update()
            for operator in (curvi.gradient, curvi.diffusion):
                same(operator(lean, phi, walls), operator(full, phi, walls))

    def test_a_face_flux_is_read_anew_and_kept_alive(self):
        m = curvi.conservative_metrics(grid_of(lattice(5, 4)), "fv2")
        walls, given = curvi.BoundaryConditions(m, 2), np.ones((4, 1, 2))
        walls.set(None, curvi.normal_flux([0, 1]))
        walls.set(curvi.Region("jmax"), curvi.face_flux(given))
        given *= [2, 3]
        del given
        gc.collect()
        curvi.flux_divergence(m, np.zeros((6, 5, 2, 2)), conditions=walls)
        self.assertEqual(walls.flux_through(), [8, 12 + 10])

    def test_a_wall_without_slip(self):
        m = curvi.conservative_metrics(grid_of(lattice(5, 4)), "fv2")
        walls, state = curvi.BoundaryConditions(m, 4, kinds="svs"), np.ones((6, 5, 4))
        walls.set(None, curvi.mirror())
        walls.set(curvi.Region("jmin"), curvi.normal_flux(0), curvi.no_slip([3, 0]), curvi.fixed_value(4))
        curvi.fill_ghosts(m, state, walls)
        same([state[2, 0], state[0, 2]], [[1, 5, -1, 7], [1, -1, 1, 1]])

    def test_mistakes_are_named(self):
        m = curvi.conservative_metrics(grid_of(lattice(6, 5)), "central2")
        walls, phi, padded = curvi.BoundaryConditions(m), np.zeros((5, 4)), np.zeros((7, 6))
        other = curvi.BoundaryConditions(curvi.conservative_metrics(curvi.Grid(range(9))))
        for words, call in (("no boundary condition", lambda: curvi.diffusion(m, phi, walls)),
                            ("differ in dimension", lambda: curvi.diffusion(m, phi, other)),
                            ("give the kinds to those", lambda: curvi.flux_divergence(m, np.zeros((7, 6, 2)), conditions=walls, kinds="s")),
                            ("not finite", lambda: walls.set(None, curvi.fixed_value(np.nan))),
                            ("2 values", lambda: walls.set(None, curvi.fixed_value([1, 2]))),
                            ("0 conditions", lambda: walls.set(None)),
                            ("condition's array", lambda: walls.set(None, curvi.fixed_value(phi[1:]))),
                            ("halo", lambda: curvi.gradient(m, phi, ghosts_filled=True)),
                            ("overlaps the input", lambda: curvi.derivative(m, 0, padded, out=padded[1:-1, 1:-1], ghosts_filled=True)),
                            ("overlaps an array of the metrics", lambda: curvi.derivative(m, 0, phi, out=m.volumes)),
                            ("axis", lambda: curvi.reconstruct(m, 2, phi)),
                            ("negative", lambda: curvi.diffusion(m, phi, nu=-1)),
                            ("store is", lambda: curvi.conservative_metrics(grid_of(lattice(6, 5)), store="all"))):
            with self.subTest(words), self.assertRaisesRegex(curvi.Error, words):
                call()


class SinglePrecision(Case):
    def test_everything_has_the_type_of_the_grid(self):
        x = wavy(13, 9, 7).astype("f4")
        grid, precise = single_grid(x), grid_of(x)
        self.assertTrue(np.shares_memory(grid.coordinates[0], x))
        self.assertEqual(pickle.loads(pickle.dumps(grid)).coordinates[0].dtype, "f4")

        def results(own):
            m = curvi.conservative_metrics(own, "central4", moving=True)
            walls, motion = curvi.Walls(own, [curvi.Region("jmin")]), curvi.Motion(m)
            motion.set_velocity(m, np.ones((16, 12, 10, 3)))
            curvi.write_grid(self.folder / "a.cgns", own, {"V": m.volumes})
            same(curvi.read_solution(self.folder / "a.cgns").read("V", curvi.Domain([own.shape]))[0], m.volumes)
            return (m.volumes, m.faces(2), m.points(), own.centroids(), own.refined().coordinates[0], curvi.cell_quality(own)["skew"],
                    *walls.nearest(own.centroids()), motion.swept_volumes(0), curvi.flux_divergence(m, lattice(16, 12, 10)))

        for got, wanted in zip(results(grid), results(precise), strict=True):
            self.assertEqual(got.dtype, "f4")
            close(got, wanted, rtol=1e-4, atol=1e-4)

    def test_types_are_not_mixed(self):
        x = wavy(9, 8)
        m = curvi.conservative_metrics(single_grid(x))
        for words, call in (("float64, not float32", lambda: m.store_in("volumes", np.zeros(m.shape))),
                            ("grid 0 is float64", lambda: m.update(grid_of(x))),
                            ("only float64|without its solvers", lambda: curvi.solve_poisson(m, m.volumes))):
            with self.subTest(words), self.assertRaisesRegex((TypeError, curvi.Error), words):
                call()


class Writer(Case):
    def check(self, dtype):
        x = wavy(21, 12).astype(dtype)
        m = curvi.conservative_metrics(grid_of(x, dtype=dtype), "sbp4")
        halves = curvi.Domain([(21, 12)]).with_pieces([curvi.Piece(0, (0, 0), (9, 11)), curvi.Piece(0, (10, 0), (20, 11))])
        writer, volumes, vectors = curvi.MetricWriter(halves, [x[:10], x[10:]], "sbp4"), np.zeros((21, 12), dtype), np.zeros((2, 21, 12), dtype)
        writer.store_in("inverse_volumes", [volumes[:10], volumes[10:]])
        writer.store_in("point_vectors", np.split(np.moveaxis(vectors, 0, -1), [10]), axis=1)
        writer.update()
        close(volumes * m.volumes, 1, rtol=100 * np.finfo(dtype).eps)
        close(np.moveaxis(vectors, 0, -1), m.point_vectors(1), atol=100 * np.finfo(dtype).eps)

    def test_boxes_without_a_shared_plane(self):
        self.check("f8")

    def test_in_single_precision(self):
        single_grid(lattice(2, 2))
        self.check("f4")

    def test_one_piece_gives_the_bits_of_the_metrics_and_mirrors_them(self):
        x = wavy(9, 8)
        writer, volumes = curvi.MetricWriter(curvi.Domain([(9, 8)]), x, "fv2", halo=1), np.zeros((10, 9))
        writer.store_in("volumes", volumes)
        writer.mirror_at_walls()
        writer.update()
        same(volumes, np.pad(curvi.conservative_metrics(grid_of(x), "fv2").volumes, 1, "edge"))
        self.assertRaisesRegex(TypeError, "nodes is written to", curvi.MetricWriter, curvi.Domain([(9, 8)]), x.tolist())


if __name__ == "__main__":
    unittest.main()
