"""Marches the heat equation between two circles to its steady state, and prints the heat that the inner one gives."""

import curvi
import numpy as np

angle, radius = np.meshgrid(np.linspace(0, 2 * np.pi, 49), np.linspace(1, 2, 9), indexing="ij")
grid = curvi.Grid(radius * np.cos(angle), radius * np.sin(angle))
metrics = curvi.conservative_metrics(grid, "central4", domain=curvi.find_joins(grid))
T, rate = np.zeros(metrics.shape), np.zeros(metrics.shape)

walls = curvi.BoundaryConditions(metrics)
walls.set(None, curvi.fixed_value(0))  # on all physical faces
walls.set(curvi.Region("jmin"), curvi.fixed_value(1))
dt = curvi.viscous_time_step(metrics, walls, nu=0.02)
for step in range(500):
    curvi.diffusion(metrics, T, walls, nu=0.02, out=rate)
    T += dt * rate
heat_in = -walls.flux_through(curvi.Region("jmin"))[0]
print("heat_in", heat_in)
