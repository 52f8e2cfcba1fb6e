"""Reads a grid file, and prints its volume and how far it is from its jmin sides: 11_python.py FILE"""

import sys

import curvi

file = curvi.read_grid(sys.argv[1])
grids = [block.grid() for block in file.blocks]  # or curvi.Grid(x, y, z), on arrays of your own
domain = file.domain()
metrics = curvi.conservative_metrics(grids, scheme="central6", domain=domain)
print("volume", sum(metrics[b].volumes.sum() for b in range(len(metrics))))
print("gcl_residual", curvi.gcl_residual(metrics))

walls = curvi.Walls(grids, file.walls(domain) or [curvi.Region("jmin")], domain)
print("furthest", max(walls.distance(grid.centroids()).max() for grid in grids))
