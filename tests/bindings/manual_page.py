"""Runs the code of docs/python.md in the current folder, on a flow whose vorticity is known, and checks what it writes."""

import os
import re
from pathlib import Path

import curvi
import numpy as np


def run():
    os.environ["MPLBACKEND"] = "agg"
    code, = re.findall(r"```python\n(.*?)```", (Path(__file__).parents[2] / "docs/python.md").read_text(), re.S)
    assert len(code.splitlines()) <= 30
    x, y = curvi.airfoil("0012", (96, 32), radius=5, first_spacing=0.005).coordinates
    grids = [curvi.Grid(x[part], y[part]) for part in (slice(None, 49), slice(48, None))]
    domain = curvi.find_joins(grids)
    shear = [np.stack([1 + 2 * p[..., 1] ** 2, 3 * p[..., 0]], -1) for p in curvi.conservative_metrics(grids, "central4", domain=domain).points()]
    curvi.write_grid("flow.cgns", grids, {"Velocity": shear}, domain=domain, boundaries=[curvi.Boundary("wing", curvi.Region("jmin"), "BCWall")])

    exec(code, {})

    assert Path("vorticity.png").read_bytes().startswith(b"\x89PNG")
    file = curvi.read_grid("bent.cgns")
    assert [(b.name, b.type) for b in file.boundaries(file.domain())] == 2 * [("wing", "BCWall")]
    assert len(file.domain().joins) == 4
    for old, new, vorticity in zip(grids, file.grids(), curvi.read_solution("bent.cgns").read("Vorticity", domain), strict=True):
        x, y = old.coordinates
        np.testing.assert_allclose(new.coordinates[1][:, 0], (y - 0.1 * x**2)[:, 0], atol=1e-14)
        np.testing.assert_allclose(new.coordinates[1][:, -1], y[:, -1], atol=1e-14)
        np.testing.assert_allclose(vorticity[:, :20], 3 - 4 * old.centroids()[:, :20, 1], atol=0.01)
        assert curvi.quality(new).valid


if __name__ == "__main__":
    run()
