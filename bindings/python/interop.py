"""curvi with PyVista and JAX. Each is imported only by the function that needs it."""

import importlib
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

import curvi

__all__ = ["jax_metrics", "to_pyvista"]


def _structured_grid(grid: curvi.Grid, fields: Mapping[str, Any]) -> Any:
    def rows(array: Any) -> Any:
        """One for each point, with i fastest. VTK's vectors have three components."""
        flat = np.array(array, dtype=float).reshape(-1, *array.shape[grid.dimension :], order="F")
        flat = flat.reshape(len(flat), -1) if flat.ndim > 2 else flat
        return np.pad(flat, ((0, 0), (0, 3 - grid.dimension))) if flat.shape[1:] == (grid.dimension,) else flat

    nodes = np.stack(grid.coordinates, -1)
    halos = [(has - own) // 2 for has, own in zip(nodes.shape, grid.shape)]
    mesh = importlib.import_module("pyvista").StructuredGrid()
    mesh.points = rows(nodes[tuple(slice(h, h + n) for h, n in zip(halos, grid.shape))])
    mesh.dimensions = (*grid.shape, 1, 1)[:3]
    cells = tuple(n - 1 for n in grid.shape)
    for name, field in fields.items():
        array = np.asarray(field)
        shape = array.shape[: grid.dimension]
        if shape not in (cells, grid.shape):
            raise curvi.Error(f"fields[{name!r}] has the shape {array.shape}, but the grid has {cells} cells and {grid.shape} nodes")
        (mesh.cell_data if shape == cells else mesh.point_data)[name] = rows(array)
    return mesh


def to_pyvista(grids: curvi.Grid | Sequence[curvi.Grid], fields: Mapping[str, Any] | None = None) -> Any:
    """A copy of a grid on the host as a StructuredGrid, or of a list of grids as a MultiBlock.

    `fields` has arrays on the cells or the nodes, by name. With a list of grids, each is a list.
    """
    fields = fields or {}
    if isinstance(grids, curvi.Grid):
        return _structured_grid(grids, fields)
    for name, arrays in fields.items():
        if not isinstance(arrays, (list, tuple)) or len(arrays) != len(grids):
            raise curvi.Error(f"fields[{name!r}] needs one array for each block")
    blocks = [_structured_grid(grid, {name: arrays[n] for name, arrays in fields.items()}) for n, grid in enumerate(grids)]
    return importlib.import_module("pyvista").MultiBlock(blocks)


def jax_metrics(nodes: Any, scheme: str | curvi.Scheme = "central6", **options: Any) -> dict[str, Any]:
    """The metrics as a function that jax.grad can go through, by curvi.metrics_adjoint.

    `nodes` is indexed [i, j, k, coordinate]; for a domain it is a list of such arrays. The options are those of
    curvi.conservative_metrics, but for `halo`. The result is laid out as that of curvi.metrics_tangent. The work is
    done on copies on the host, in float64, and outside JAX's compiler: jax.jit and jax.vmap cannot go through it.
    """
    jax = importlib.import_module("jax")
    if options.get("halo"):
        raise curvi.Error("jax_metrics takes no halo")
    many = isinstance(nodes, (list, tuple))
    blocks = [jax.numpy.asarray(x) for x in (nodes if many else [nodes])]
    dtype = jax.numpy.result_type(float, *blocks)
    dimension = blocks[0].ndim - 1

    def as_jax(arrays: Any) -> list[Any]:
        return [jax.numpy.array(array, dtype) for array in arrays]

    def forward(given: list[Any]) -> tuple[dict[str, Any], Any]:
        if any(isinstance(x, jax.core.Tracer) for x in given):
            raise TypeError("nodes has no values here: jax_metrics works under jax.grad and jax.vjp, but not under jit or vmap")
        grids = [curvi.Grid(*np.moveaxis(np.array(x, dtype=float), -1, 0)) for x in given]
        metrics = curvi.conservative_metrics(grids, scheme, **options)
        pieces = [metrics[n] for n in range(len(grids))]
        name = "point_vectors" if metrics.has_closures else "faces"
        vectors = [as_jax(getattr(piece, name)(axis) for piece in pieces) for axis in range(dimension)]

        def pull_back(weights: dict[str, Any]) -> tuple[list[Any]]:
            return (as_jax(curvi.metrics_adjoint(metrics, **jax.tree_util.tree_map(np.asarray, weights))),)

        return {"volumes": as_jax(piece.volumes for piece in pieces), name: vectors}, jax.tree_util.Partial(pull_back)

    function: Any = jax.custom_vjp(lambda given: forward(given)[0])
    function.defvjp(forward, lambda pull_back, weights: pull_back(weights))
    result: dict[str, Any] = function([x.astype(dtype) for x in blocks])
    if many:
        return result
    return {name: arrays[0] if name == "volumes" else [axis[0] for axis in arrays] for name, arrays in result.items()}
