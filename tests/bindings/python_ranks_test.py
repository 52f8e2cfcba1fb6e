"""The Python module under mpirun, against the whole grid on each rank. Exit status 77 is a skip."""

import os
import sys
import tempfile

try:
    from mpi4py import MPI
except ImportError:
    print("skipped: Python has no mpi4py")
    sys.exit(77)

import curvi
import numpy as np

sys.excepthook = lambda *error: (sys.__excepthook__(*error), MPI.COMM_WORLD.Abort(1))
world = MPI.COMM_WORLD
folder = tempfile.TemporaryDirectory()
path = os.path.join(world.bcast(folder.name), "flow.cgns")
grid = curvi.airfoil(cells=(48, 24))
whole = curvi.find_joins(grid)
alone = curvi.conservative_metrics(grid, "central4", domain=whole)
phi = np.sin(alone.points()[..., 0] / 4)
if world.rank == 0:
    curvi.write_grid(path, grid, {"phi": phi}, domain=whole)
world.Barrier()

domain = whole.distribute(world)
grids = curvi.read_grid(path).grids(domain)
metrics = curvi.conservative_metrics(grids, "central4", domain=domain)
own = curvi.read_solution(path).read("phi", domain)
assert sum(array.size for array in own) < phi.size == world.allreduce(sum(array.size for array in own))
points = [(2.0 + rank, 1.0) for rank in range(world.rank)]
np.testing.assert_allclose(curvi.probe(metrics, own, points), curvi.probe(alone, phi, points), atol=1e-11)
curvi.write_grid(path, grids, {"gradient": curvi.gradient(metrics, own)}, domain=domain)
np.testing.assert_allclose(curvi.read_solution(path).read(["gradientX", "gradientY"], whole)[0], curvi.gradient(alone, phi), atol=1e-10)
coarse = whole.coarsened().distribute(world)
halves = curvi.resampled(grids, domain, coarse)
np.testing.assert_allclose(world.allreduce(sum(curvi.quality(half).volume for half in halves)), curvi.quality(grid.coarsened()).volume)
body = curvi.Deformation(grids, [curvi.Region("jmin")], domain)
shift = curvi.RigidMotion(translation=(0, 0.1, 0))
moved = curvi.Deformation(grid, [curvi.Region("jmin")], whole).move(shift).coordinates[1]
for piece, part in zip(domain.pieces, body.move(shift), strict=True):
    np.testing.assert_allclose(part.coordinates[1], moved[piece.first[0]:piece.last[0] + 1, piece.first[1]:piece.last[1] + 1], atol=1e-11)
assert len(whole.distribute(world, [1]).pieces) == (world.rank == 1)


def heat_lost(of, fields):
    walls = curvi.BoundaryConditions(of)
    walls.set(None, curvi.normal_flux(0))
    walls.set(curvi.Region("jmin"), curvi.fixed_value([field + 1 for field in fields]))
    curvi.diffusion(of, fields, walls, nu=[2 + field for field in fields])
    return walls.flux_through()


lonely = whole.distribute(world, [1])  # The other ranks have no piece.
on_one = curvi.conservative_metrics([grid] * len(lonely.pieces), "central4", domain=lonely)
for of, fields in ((metrics, own), (on_one, [phi] * len(lonely.pieces))):
    np.testing.assert_allclose(heat_lost(of, fields), heat_lost(alone, [phi]), rtol=1e-9)

first, last = 16 * world.rank, 16 * world.rank + 15  # No plane is shared, and the period's last is left out.
mine = domain.with_pieces([curvi.Piece(0, (first, 0), (last, 24))])
writer, jacobian = curvi.MetricWriter(mine, [x[first:last + 1].copy() for x in grid.coordinates], "sbp4"), np.zeros((16, 25))
writer.store_in("volumes", jacobian)
writer.update()
np.testing.assert_allclose(jacobian, curvi.conservative_metrics(grid, "sbp4", domain=whole).volumes[first:last + 1], rtol=1e-9)
world.Barrier()
