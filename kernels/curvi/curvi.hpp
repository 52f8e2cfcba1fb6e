// All of curvi::curvi.
#pragma once

#include <curvi/block_quality.hpp>
#include <curvi/boundary.hpp>
#include <curvi/boundary_surface.hpp>
#include <curvi/bounded_divergence.hpp>
#include <curvi/centroids.hpp>
#include <curvi/device.hpp>
#include <curvi/difference_operators.hpp>
#include <curvi/diffusion.hpp>
#include <curvi/exact_frames.hpp>
#include <curvi/find_joins.hpp>
#include <curvi/halo.hpp>
#include <curvi/locate.hpp>
#include <curvi/metrics.hpp>
#include <curvi/moving_grid.hpp>
#include <curvi/multiblock.hpp>
#include <curvi/operators.hpp>
#include <curvi/orthogonal.hpp>
#include <curvi/quality.hpp>
#include <curvi/reshape.hpp>
#include <curvi/riemann.hpp>
#include <curvi/shapes.hpp>
#include <curvi/stencils.hpp>
#include <curvi/uniform.hpp>
#include <curvi/wall_distance.hpp>
#include <curvi/weno.hpp>
